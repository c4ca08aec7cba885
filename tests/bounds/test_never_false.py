"""A bound is at least what Theorem 2.2 gives in 100 digits, or is refused."""

import mpmath
import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import sparse

import paperkit as pk
from paperkit import GeneralActiveSet as G
from paperkit import difference_operator as delta
from paperkit.certificates.sparsity import interpolate
from tests.reference import U

ROWS = np.arange(1000)
mp = mpmath.MPContext()
mp.dps = 100


def exactly(values):
    return mp.matrix(np.asarray(values, float).tolist())


def inverse(A):
    """The pseudo-inverse, by a ridge far below any weight in these tests."""
    return mp.inverse(A.T * A + mp.mpf(10) ** -70 * mp.eye(A.cols)) * A.T


def without(D, rows):
    rest = D.toarray()
    rest[rows] = 0
    return exactly(rest)


def theorem(S, lam, f, f0, sigma):
    """The least value for f, and for f without its rounding errors."""
    D, n = exactly(S.D.toarray()), S.n
    # Our Ψ, corrected to satisfy the identity exactly. A dictionary needs
    # Ψ D to be a projection, whose trace gives the dimension.
    Psi = exactly(pk.dictionary_matrix(S))
    image = Psi * without(S.D, S.positions)
    left, values, right = mp.svd_r(image)
    rank = n - S.r_bar
    assert all(
        abs(value - (i < rank)) < 0.02 for i, value in enumerate(values)
    )
    scaling = mp.diag([1 / values[i] if i < rank else 0 for i in range(n)])
    Psi = right.T * scaling * left.T * Psi
    level = sigma * mp.sqrt(2 * mp.log(2 * (S.m - S.s)) + 2 * U) / n
    w = [mp.norm(Psi[:, j]) * level / lam for j in range(S.m)]
    assert max(w) <= 1 + 1e-9, "lam is below the threshold"

    q = interpolate(S, S.signs, pk.noise_weights(S, lam, U, sigma=sigma)).q
    assert all(abs(q[j]) <= 1 - w[j] + 1e-9 * w[j] for j in range(S.m))
    radius = sigma * (mp.sqrt(S.r_bar) + mp.sqrt(2 * U)) / mp.sqrt(n)
    radius += lam * mp.sqrt(n) * mp.norm(D.T * exactly(q))

    def total(g):
        jumps = D * g
        for row, sign in zip(S.positions, S.signs, strict=True):
            jumps[int(row)] = min(int(sign) * jumps[int(row)], 0)
        miss = mp.norm(g - exactly(f0)) ** 2 / n
        return miss + 4 * lam * mp.norm(jumps, 1) + radius**2

    try:
        rest = without(S.D, G.from_signal(S.D, f).positions)
    except ValueError:
        return total(exactly(f))
    cleaned = exactly(f) - inverse(rest) * rest * exactly(f)
    return min(total(exactly(f)), total(cleaned))


def random_problem(seed):
    """With an offset, units, row weights and renumbered nodes."""
    rng, n = R(seed), 8
    D = [
        pk.incidence_matrix(rng.integers(0, n, (12, 2)), n),
        delta(n, 2),
        sparse.vstack([delta(n, 1), delta(n, 2)]),
        sparse.csr_array(rng.integers(-2, 3, (5, n)) * 1.0),
    ][seed % 4]
    span = rng.choice([0, 4, 20, 60])
    weights = 2.0 ** -rng.integers(0, span + 1, D.shape[0])
    order, sigma = rng.permutation(n), 10 ** rng.uniform(-6, 6)
    f0 = sigma * np.repeat(rng.normal(size=2), 4) * 10 ** rng.uniform(0, 3)
    f0 += sigma * rng.choice([0, 1e6, 1e13]) * (seed % 4 != 3)
    D = sparse.csr_array(sparse.diags_array(weights) @ D)[:, order]
    return D, f0[order], sigma


@pytest.mark.parametrize("seed", range(40))
def test_a_random_bound_in_high_precision(seed):
    D, f0, sigma = random_problem(seed)
    row = int(np.argmax(abs(D @ (f0 - f0[0]))))
    sign = np.sign(D @ (f0 - f0[0] * (seed % 4 != 3)))[row] or 1
    V = R(seed).normal(size=(8, seed % 3))
    S = G(D, [row], [sign], mock_vectors=V)
    try:
        lam = 1.5 * pk.lambda_min(S, U, sigma=sigma)
    except pk.SolverError as error:
        assert "mock rows" in str(error)
        assert abs(D).max(axis=1).toarray().min() < 1e-9
        return
    bound = pk.adaptive_bound(S, lam, U, U, f0, sigma=sigma)
    assert bound.total >= theorem(S, lam, f0, f0, sigma) * (1 - 1e-7)


@pytest.mark.parametrize("seed", range(40, 64))
def test_a_random_oracle_in_high_precision(seed):
    D, f0, sigma = random_problem(seed)
    bound = pk.oracle_bound(f0, sigma=sigma, D=D)
    assert bound.total <= sigma**2 * (1 + np.sqrt(U / 4)) ** 2 * (1 + 1e-9)
    exact = theorem(bound.S, bound.lam, bound.f, f0, sigma)
    assert bound.total >= exact * (1 - 1e-7)


@pytest.mark.parametrize("weak", 10.0 ** -np.arange(2, 40, 3))
def test_a_weak_bridge_to_a_cycle(weak):
    edges = [(0, 1), (1, 2), (1, 3), (2, 3)]
    D = pk.incidence_matrix(edges, weights=[weak, 1, 1, 1])
    try:
        longest = pk.column_lengths(G(D, [], [])).max()
    except pk.SolverError as error:
        assert weak < 1e-12 and "mock rows" in str(error)
    else:
        assert 1 - 1e-12 <= longest * weak / np.sqrt(0.75) <= 1.02
    assert pk.column_lengths(G(D, [], [], mock=[0])).max() < 1


def test_the_oracle_follows_that_advice():
    triangles = 3 * np.arange(30)[:, None, None] + [(0, 1), (1, 2), (0, 2)]
    bridges = 3 * np.arange(29)[:, None] + [2, 3]
    edges = np.vstack([*triangles, bridges])
    D = pk.incidence_matrix(edges, weights=[1] * 90 + [1e-20] * 29)
    bound = pk.oracle_bound(np.zeros(90), D=D)
    assert bound.S.r_bar == 30 and bound.total < 1
    for noise in R(0).normal(size=(20, 90)):
        fitted = pk.analysis_estimator(noise, D, bound.lam).fitted
        assert bound.total / 6 < np.mean(fitted**2) < bound.total


def both_sets(f, k):
    yield lambda: pk.ActiveSet.from_signal(f, k)
    yield lambda: G.from_signal(delta(len(f), k), f)


@pytest.mark.parametrize("offset", [0, 1e3, 1e6, 1.7e9, 1e12, 1e7 * ROWS])
@pytest.mark.parametrize(
    "k, shape",
    [
        (3, np.maximum(ROWS - 500, 0) ** 2 / 5e4),
        (4, np.sin(2 * np.pi * ROWS / 1000)),
    ],
)
def test_an_active_set_describes_its_signal(offset, k, shape):
    for find in both_sets(offset + shape, k):
        try:
            rows = find().positions
        except ValueError as error:
            assert np.max(offset) > 1e3 and "oracle_bound" in str(error)
            continue
        S = pk.ActiveSet(1000, k, rows + k + 1, np.ones(len(rows)))
        miss = abs(pk.anti_projection(S, shape, mock=False)).max()
        assert miss <= 1e-10 + 1e-12 * np.max(offset)


def test_small_true_differences_are_knots():
    """They are as small as errors of cancellation, but they add up."""
    f = 1000 + np.sin(2 * np.pi * ROWS / 1000)
    assert pk.ActiveSet.from_signal(f, 4).s > 900
    bump = (ROWS > 800) * np.sin(np.pi * ROWS / 200) ** 4 / 100
    assert 180 < pk.ActiveSet.from_signal(1000 + bump, 4).s <= 200


@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_signal_of_many_sizes_has_a_knot_in_every_row(k):
    for find in both_sets(np.exp(ROWS[:300] / 10), k):
        assert find().s == 300 - k


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("n", [300, 3000, 30_000])
def test_a_smooth_signal_is_answered_though_part_of_it_is_tiny(n, k):
    x = np.arange(n) / n
    bump = np.exp(-(((x - 0.5) / 0.03) ** 2))
    for f in (bump, np.sin(6 * x).astype(np.float32)):
        S = pk.ActiveSet.from_signal(f, k)
        miss = abs(pk.anti_projection(S, f, mock=False)).max()
        assert miss < 1e-11 + 200 * np.finfo(f.dtype).eps


@pytest.mark.parametrize("huge", [1e9, 1e15, 1e17, 1e20, 1e300])
def test_huge_values_hide_no_jump(huge):
    for find in both_sets(np.repeat([0, 5, 30, huge], 2), 1):
        assert find().positions.tolist() == [1, 3, 5]


@pytest.mark.parametrize("unit", [1e-30, 1e-3, 1, 1e9])
def test_what_cancellation_leaves_of_zero_is_no_jump(unit):
    ramps = np.maximum(ROWS[:, None] - [100, 200, 300], 0) / 7
    tent = unit * ramps @ [1, -2, 1]
    assert tent[400:].any()
    for find in both_sets(tent, 2):
        assert find().positions.tolist() == [99, 199, 299]


def test_rounding_is_that_of_the_type():
    f = np.interp(ROWS, [0, 300, 700, 999], [0, 20, -10, 5])
    for find in both_sets(f.astype(np.float32), 2):
        assert find().positions.tolist() == [299, 699]
    for find in both_sets(10**15 + np.array([0, 0, 1, 1]), 1):
        assert find().positions.tolist() == [1]


@pytest.mark.parametrize("k", [2, 3, 4])
def test_the_rounding_of_d_itself_is_no_jump(k):
    x = np.sort(R(k).uniform(0, 300, 300))
    piece = np.prod([x - x[150 + r] for r in range(k - 1)], axis=0)
    spline = piece * (x > x[150]) / 30 ** (k - 2)
    for f, s in ((spline + 100, 1), (np.full(300, 7.3), 0), (0.3 * x, 0)):
        assert G.from_signal(delta(300, k, x), f).s == s


@pytest.mark.parametrize("offset", [1e10, 1e13, 1e14, 1e15])
def test_an_offset_drops_no_term(offset):
    f = np.round(8 * np.sin(6 * np.arange(200) / 200)) / 4
    for sigma in (0.1, 3):
        plain = pk.oracle_bound(f, 1, sigma).total
        assert pk.oracle_bound(f + offset, 1, sigma).total >= 0.999 * plain


@pytest.mark.parametrize(
    "S", [pk.ActiveSet(200, 1, [], []), G(delta(200, 1), [], [])]
)
def test_what_is_removed_counts_as_approximation(S):
    steps = R(0).integers(0, 3, 200) / 64  # the last place of 1e14
    bound = pk.adaptive_bound(S, 100, U, U, 1e14 + steps)
    assert bound.penalty == 0
    assert bound.approximation == pytest.approx(np.var(steps))
