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


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This bound is valid")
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
    with pytest.warns(RuntimeWarning, match="cannot find the dictionary"):
        bound = pk.oracle_bound(np.zeros(90), D=D)
    assert bound.S.r_bar == 30 and bound.total < 1
    for noise in R(0).normal(size=(20, 90)):
        fitted = pk.analysis_estimator(noise, D, bound.lam).fitted
        assert bound.total / 6 < np.mean(fitted**2) < bound.total


@pytest.mark.parametrize("offset", [1e10, 1e13, 1e14, 1e15])
@pytest.mark.slow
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
