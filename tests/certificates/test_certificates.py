"""Profiles, interpolating vectors and the effective sparsity."""

import math
from decimal import Decimal, getcontext, localcontext
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from scipy import optimize

import paperkit as pk
from paperkit.certificates import profiles, sparsity
from paperkit.solver import Knots, Solver
from tests import high_precision
from tests.reference import U, dense_operator, example, printed_sum, random_set

# lambda_min, lambda_1_1, the noiseless and noisy Γ², and the energy of q.
REFERENCE = {
    1: (0.08584089, 0.2427947, 24, 33.45518, 87.13775),
    2: (0.5114126, 4.825733, 0.1704503, 0.1901322, 1.032313),
    3: (2.140694, 455.6147, 0.002424616, 0.00242707, 0.03495932),
    4: (6.818777, 54179.46, 4.704412e-05, 4.704447e-05, 0.004632056),
}


@pytest.fixture(autouse=True)
def own_decimal_context():
    with localcontext():
        yield


@pytest.mark.parametrize("k", REFERENCE)
def test_reference_values(k):
    S = example(k)
    lam = pk.lambda_1_1(S, U)
    w = pk.noise_weights(S, lam, U)
    gammas = pk.effective_sparsity(S), pk.effective_sparsity(S, w)
    values = pk.lambda_min(S, U), lam, *gammas, pk.certificate(S, w).energy
    assert values == pytest.approx(REFERENCE[k], rel=1e-6)


def test_remark_1_2():
    profiles._match.cache_clear()  # or a broken solve would go unseen
    constants = ["2", "2", "19/2", "341/6", "1315/8", "63979/40"]
    assert [pk.profile(k).c for k in range(1, 7)] == [
        *map(Fraction, constants)
    ]
    assert pk.profile(2, "general").c == 5


def test_profiles_are_the_printed_ones():
    x = np.linspace(0, 0.5, 101)
    half = 0.5 - x
    printed = {
        (1, "paper"): 1 - np.sqrt(2 * x),
        (1, "noiseless"): 1 - 2 * x,
        (2, "paper"): 1 - (2 * x) ** 1.5,
        (2, "general"): np.where(
            x < 0.25, 1 - 0.4 * (4 * x) ** 1.5, 2.4 * half
        ),
        (3, "paper"): np.where(
            x < 0.25,
            1 - 4 / 19 * (4 * x) ** 2.5,
            (35 * 4 * half - 5 * 64 * half**3) / 38,
        ),
    }
    for arguments, values in printed.items():
        shape = pk.profile(*arguments)
        assert np.allclose([shape(x), -shape(1 - x)], values, atol=1e-7)


@pytest.mark.parametrize("k", range(2, 7))
@pytest.mark.parametrize("scheme", ["general", "noiseless"])
def test_profile_solves_the_matching_system(k, scheme):
    profiles._match.cache_clear()
    shape, t = pk.profile(k, scheme), sympy.Symbol("t")
    pieces = [1 - sympy.Rational(shape.a0) * t ** sympy.Rational(shape.power)]
    for left, piece in enumerate(shape.pieces, 1):
        pieces.append(
            sum(
                sympy.Rational(c) * (t - left) ** p
                for p, c in enumerate(piece)
            )
        )
        for order in range(k):
            assert (pieces[-1] - pieces[-2]).diff(t, order).subs(t, left) == 0
    assert sympy.expand(pieces[-1] + pieces[-1].subs(t, shape.N - t)) == 0


@pytest.mark.slow
def test_profile_is_monotone_for_every_k():
    for k in range(2, 31):
        shape = pk.profile(k, "general")
        assert shape.a0 > 0 == sum(shape.pieces[-1])  # from 1 down to 0
        assert max(max(piece) for piece in shape.slope_bernstein()) < 0


@pytest.mark.parametrize("scheme", ["paper", "general"])
@pytest.mark.parametrize("k", range(1, 11))
def test_the_constant_2_serves_for_every_k(k, scheme):
    """With Lemma 3.1's bound on the weights, on intervals of any length."""
    rng = np.random.default_rng(k)
    for _ in range(10):
        lengths = np.append(60, rng.integers(1, 61, rng.integers(1, 5)))
        t = k + np.cumsum(lengths)
        S = pk.ActiveSet(t[-1] - 1, k, t[:-1], rng.choice([-1, 1], len(t) - 1))
        distance = abs(np.arange(k + 1, S.n + 1)[:, None] - S.t).min(axis=1)
        most = (2 * distance / S.n_max) ** (k - 0.5)
        two, less = (
            pk.certificate(S, most / c, scheme, any_lengths=True).feasible
            for c in (2 + 1e-12, 1.99)
        )
        assert two and not less


def test_bernstein_coefficients_describe_the_slope():
    shape, t = pk.profile(6), Fraction(2, 7)
    for piece, weights in zip(
        shape.pieces, shape.slope_bernstein(), strict=True
    ):
        slope = sum(p * c * t ** (p - 1) for p, c in enumerate(piece))
        basis = [math.comb(5, i) * t**i * (1 - t) ** (5 - i) for i in range(6)]
        assert np.dot(weights, basis) == slope


def literal_q(S, scheme="paper"):
    """Section 3.3, row by row."""
    ends, Q, q = [0, *S.signs, 0], pk.profile(S.k, scheme), []
    for left, right, n_i in zip(ends, ends[1:], S.n_i, strict=False):
        for j in range(1, n_i + 1):
            dip = (4 * j * (n_i - j) / (n_i * S.n_max)) ** (S.k - 0.5)
            if left == right:
                q.append(left * (1 - dip * (scheme != "noiseless")))
            else:
                q.append(right + (left - right) * (1 + Q(j / n_i)) / 2)
    return q[:-1]


@pytest.mark.parametrize("scheme", ["paper", "general", "noiseless"])
def test_energy_over_the_sum(scheme):
    getcontext().prec = 6
    for k in (1, 2, 3):
        S = random_set(np.random.default_rng(k), k, shortest=15)
        proof, q = pk.certificate(S, scheme=scheme), literal_q(S, scheme)
        energy = S.n * np.sum((dense_operator(S.n, k).T @ q) ** 2)
        assert proof.C_ratio == pytest.approx(energy / printed_sum(S))
        assert np.allclose(pk.interpolating_vector(S, scheme), q, atol=1e-7)


@pytest.mark.parametrize("k", range(1, 7))
def test_q_fits_its_envelope_for_any_lengths(k):
    rng = np.random.default_rng(k)
    for _ in range(12):
        S = random_set(rng, k)
        signs, w = S.signs, pk.noise_weights(S, pk.lambda_1_1(S, U), U)
        q = pk.interpolating_vector(S, any_lengths=True)
        proof = pk.certificate(S, w, any_lengths=True)
        assert np.allclose(q, literal_q(S), rtol=0, atol=1e-7)
        room = np.delete(1 - w - abs(q), S.positions)
        assert proof.margin == pytest.approx(room.min(), abs=1e-12)
        assert np.array_equal(q[S.positions], signs)
        assert proof.feasible and (abs(q) <= 1 - w + 1e-15).all()
        assert np.allclose(q, proof.q, rtol=0, atol=1e-14)
        literal = S.n * np.sum((dense_operator(S.n, k).T @ q) ** 2)
        assert proof.energy == pytest.approx(literal, rel=1e-6)
        assert pk.effective_sparsity(S, w) <= proof.energy


@pytest.mark.slow
def test_energy_on_long_intervals():
    """Against the printed profile for k = 3, in mpmath."""
    length = 100_000
    with mpmath.workdps(50):
        t = [mpmath.mpf(4 * j) / length for j in range(length // 2 + 1)]
        half = [
            1 - 4 * s**2.5 / 19
            if s < 1
            else (35 * (2 - s) - 5 * (2 - s) ** 3) / 38
            for s in t
        ]
        fall = (1 + np.array(half + [-value for value in half[-2::-1]])) / 2
        q = np.concatenate([[0, 0], fall[:0:-1], fall, [0, 0]])
        energy = float(np.sum(np.diff(q, 3) ** 2))
    S = pk.ActiveSet(2 * length + 2, 3, [length + 3], [1])
    assert pk.certificate(S).energy == pytest.approx(
        S.n * energy, rel=1e-9, abs=0
    )


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_lemma_2_4(k):
    """Both witnesses by their definitions, and the box problem by scipy."""
    S = example(k, 12)
    D, rest = dense_operator(S.n, k), np.delete(np.arange(S.m), S.positions)
    w = pk.noise_weights(S, 1.2 * pk.lambda_min(S, U), U)
    best, room = pk.optimal_interpolation(S, w), 1 - w[rest]
    Df = D @ best.f
    gain = S.signs @ Df[S.positions] - room @ abs(Df[rest])
    box = optimize.lsq_linear(
        D[rest].T,
        -D[S.positions].T @ S.signs,
        (-room, room),
        "bvls",
        tol=1e-15,
        max_iter=999,
    )
    assert np.mean(best.f**2) == pytest.approx(1)
    assert (abs(best.q[rest]) <= room + 1e-15).all()
    assert np.array_equal(best.q[S.positions], S.signs)
    assert best.lower == pytest.approx(gain**2, rel=1e-7)
    values = [gain**2, S.n * np.sum((D.T @ best.q) ** 2), 2 * S.n * box.cost]
    assert values == pytest.approx([pk.effective_sparsity(S, w)] * 3, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    "S",
    [
        example(2, 300),
        example(3, 1200),
        example(4, 25_000),
        # Beside this cluster, rounding 1 - w to float64 changes the answer.
        pk.ActiveSet(30_000, 4, [9000, 9001, 9002, 9003, 21_000], [1] * 5),
    ],
)
def test_effective_sparsity_in_high_precision(S):
    k, w = S.k, pk.noise_weights(S, 1.5 * pk.lambda_min(S, U), U)
    zero, pinned = np.zeros(S.n), Knots(S.positions, S.signs)
    start = Solver(zero, k).solve(1 - w, pinned=pinned).knots
    with localcontext(prec=60):  # 1 - w in float64 would round small weights
        room = [1 - Decimal(weight) for weight in w]
    f, _ = high_precision.optimum(zero, k, room, *start, pinned=S.positions)
    exact = S.n * f @ f
    assert pk.effective_sparsity(S, w) == pytest.approx(exact, rel=1e-8, abs=0)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_lemma_3_6(k):
    getcontext().prec = 6  # the caller's precision must not matter
    small = np.sum(np.diff(np.arange(31) ** (k - 0.5), k) ** 2)
    assert pk.power_energy(k, 30) == pytest.approx(small, rel=1e-8)
    growth = pk.power_energy(k, 8000) - pk.power_energy(k, 4000)
    rho = math.gamma(k + 0.5) / math.gamma(0.5)
    assert growth == pytest.approx(rho**2 * math.log(2), rel=1e-3)


@pytest.mark.parametrize("d", [2, 4, 25])
def test_lemma_3_7(d):
    getcontext().prec = 6
    a0, a1, a3 = pk.discrete_matching(d)
    t = np.arange(d, d + 3) / d
    assert np.allclose(
        1 - a0 * t**2.5, a1 * (2 - t) - a3 * (2 - t) ** 3, 0, 1e-14
    )


def test_remark_3_1():
    for signs, changes in (([1, 1, 1], 0), ([1, -1, -1], 1), ([1, -1, 1], 2)):
        S = pk.ActiveSet(160, 1, [41, 81, 121], signs)
        assert pk.effective_sparsity(S) == pytest.approx(4 * (2 + 4 * changes))


def test_unmet_hypotheses():
    with pytest.raises(
        ValueError, match=r"k\(k\+2\) = 15 on S±, but n_1 = 14"
    ):
        pk.interpolating_vector(example(3, 14))
    with pytest.raises(ValueError, match="n_4 = 14"):
        pk.certificate(pk.ActiveSet(61, 3, [18, 33, 48], [1, 1, 1]))
    assert pk.certificate(example(3, 15)).feasible
    assert (
        pk.certificate(
            pk.ActiveSet(3, 1, [2, 3], [1, 1]), any_lengths=True
        ).margin
        == 1
    )
    for call, message in (
        (lambda: pk.profile(0), "k must be at least 1"),
        (lambda: pk.profile(2, "other"), "scheme must"),
        (lambda: pk.profile(2, "noiseless").c, "no constant"),
        (lambda: pk.profile(2)(1.01), "x must lie"),
        (lambda: pk.profile(2)(-0.01), "x must lie"),
        (lambda: pk.power_energy(0, 9), "k must be at least 1"),
        (lambda: pk.power_energy(3, 5), "d must be at least 6"),
        (lambda: pk.discrete_matching(1), "d must be at least 2"),
        (
            lambda: pk.compatibility_constant(pk.ActiveSet(9, 1, [], [])),
            "1 to 12",
        ),
        (
            lambda: pk.compatibility_constant(
                pk.ActiveSet(20, 1, range(2, 15), [1] * 13)
            ),
            "1 to 12",
        ),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    for w in (np.full(159, 1.01), np.full(159, -0.01), np.zeros(160)):
        with pytest.raises(ValueError, match="w must"):
            pk.effective_sparsity(example(1), w)


def test_no_knots_cost_nothing():
    best = pk.optimal_interpolation(pk.ActiveSet(9, 2, [], []))
    assert (best.upper, best.lower) == (0, 0)
    assert (best.q.tolist(), best.f.tolist()) == ([0] * 7, [0] * 9)


def test_witnesses_that_disagree_are_an_error(monkeypatch):
    solve = sparsity._through_solver

    def spoilt(*arguments):
        q, f, gain = solve(*arguments)
        return q, f, gain * (1 - 1e-5)

    monkeypatch.setattr(sparsity, "_through_solver", spoilt)
    with pytest.raises(pk.SolverError, match="only known to lie between"):
        pk.effective_sparsity(example(3))
    assert pk.best_bound(example(3)).total > 0  # it needs the upper value only


def test_enough_digits_for_a_high_order():
    growth = pk.power_energy(12, 4000) - pk.power_energy(12, 2000)
    rho = math.gamma(12.5) / math.gamma(0.5)
    assert growth == pytest.approx(rho**2 * math.log(2), rel=0.01)


def test_decimal_weights_give_the_same_witnesses(monkeypatch):
    S = example(2, 8)
    w = pk.noise_weights(S, 1.1 * pk.lambda_min(S, U), U)
    best = pk.optimal_interpolation(S, w)
    monkeypatch.setattr(sparsity, "MAX_GAP", -1)  # so any rounding matters
    q, f, gain = sparsity._through_solver(S, S.signs, w)
    assert np.allclose(q, best.q) and gain == pytest.approx(f @ f)


def printed_profile(k, x):
    """The left halves, as Sections 3.3.2 to 3.3.5 print them."""
    if k <= 2:
        return 1 - (2 * x) ** (k - 0.5)
    if k == 3:
        cubic = -5 / 38 * 4**3 * (0.5 - x) ** 3 + 35 / 38 * 4 * (0.5 - x)
        return np.where(x <= 1 / 4, 1 - 4 / 19 * (4 * x) ** 2.5, cubic)
    quartic = np.polyval([44.34, -46.19, 10.16, -1.10, 1.05], x)
    cubic = -12.93 * (0.5 - x) ** 3 + 4.23 * (0.5 - x)
    pieces = [1 - 18.62 * x**3.5, quartic]
    return np.select([x <= 1 / 6, x <= 1 / 3], pieces, cubic)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_the_printed_constructions(k):
    S = pk.ActiveSet(239 + k, k, k + np.array([60, 120, 180]), [1, -1, -1])
    x = np.arange(1, 61) / 60
    fall = np.sign(0.5 - x) * printed_profile(k, np.minimum(x, 1 - x))
    dip = 1 - (4 * x * (1 - x)) ** (k - 0.5)
    expected = np.concatenate([(1 - fall) / 2, fall, -dip, -(1 + fall) / 2])
    decimals = 0.005 if k == 4 else 1e-12
    q = pk.interpolating_vector(S)
    assert q == pytest.approx(expected[:-1], abs=decimals)
