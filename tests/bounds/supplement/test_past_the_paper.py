"""The log-free bound, and the exact worst case."""

import math
from fractions import Fraction
from math import comb, perm

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import paperkit as pk
from paperkit.bounds.supplement import log_free
from paperkit.simulation import equispaced, filter_at, simulate, spline_signal
from tests.reference import U, dense_operator, example, random_set, terms

high_orders = pytest.mark.parametrize("k", [3, 4, 6])


def distances(S):
    return abs(np.arange(S.k + 1, S.n + 1)[:, None] - S.t).min(axis=1)


@high_orders
def test_log_free_theorem(k):
    """Each step of the proof, with the chapter's constants."""
    rng = np.random.default_rng(k)
    S = random_set(rng, k, shortest=8)
    H, h, w = S.n_max / 2, S.n_i.min() / 2, log_free.parabolas(S)
    assert np.allclose(w, (distances(S) / H) ** 2)
    tau2 = 2 * np.log(4 * (S.s + 1)) + 2 * U
    threshold = H ** (k - 1) * np.sqrt((S.n_max + k - 1) * tau2)
    assert np.exp(log_free.log_maximal_threshold(S, 0.025)) == pytest.approx(
        threshold
    )
    noise = rng.normal(size=(400, S.n)) @ pk.dictionary_matrix(S)
    assert (abs(noise) <= threshold * w).all(axis=1).mean() >= 0.975

    offsets = np.arange(k + 1, S.n + 1)[:, None] - S.knots
    q = (1 - (offsets / h) ** 2).clip(0) ** k @ S.signs
    bump = (np.polynomial.Polynomial([1, 0, -1]) ** k).deriv(k)
    integral = integrate.quad(bump**2, -1, 1)[0]
    G2 = np.exp(log_free.log_bump_energy(S))
    assert (
        pytest.approx(S.n * S.s * integral / h ** (2 * k - 1), 1e-9, 0) == G2
    )
    assert (abs(q) <= 1 - w + 1e-12).all()
    assert S.n * np.sum((dense_operator(S.n, k).T @ q) ** 2) <= G2


@high_orders
def test_crossing_threshold(k):
    S = pk.ActiveSet(90, k, [30, 31, 70], [1, 1, -1])
    Psi, w = pk.dictionary_matrix(S), log_free.parabolas(S)
    lengths = np.linalg.norm(Psi, axis=0)
    level, chance = log_free.threshold(S, w, 0.1), 0
    for j in np.flatnonzero(lengths):
        z = level * w[j] / lengths[j]
        if j == 0 or not lengths[j - 1]:
            chance += stats.norm.sf(z)
            continue
        angle = np.arccos(
            Psi[:, j] @ Psi[:, j - 1] / lengths[j] / lengths[j - 1]
        )
        rise = stats.norm.sf(z) - stats.norm.sf(
            level * w[j - 1] / lengths[j - 1]
        )
        chance += angle / 2 / np.pi * np.exp(-z * z / 2) + max(rise, 0)
    assert 2 * chance == pytest.approx(0.1)
    noise = np.random.default_rng(k).normal(size=(20_000, S.n)) @ Psi
    assert 0.03 < (abs(noise) > level * w).any(axis=1).mean() < 0.1


@pytest.mark.parametrize("k", [3, 6, 7, 25])
def test_log_free_terms(k):
    S = example(k, 60)
    bound, w = pk.log_free_bound(S, 0.9), log_free.parabolas(S)
    least = log_free.threshold(S, w, 0.05) / S.n

    def bias(lam):
        if k > 6:
            return lam * np.sqrt(np.exp(log_free.log_bump_energy(S)))
        return lam * np.sqrt(pk.effective_sparsity(S, w * least / lam))

    dimension = np.sqrt(S.r_bar / S.n)
    rest = np.sqrt(stats.chi2.ppf(0.95, S.r_bar) / S.n) - dimension
    expected = 0.9, 0, 0, dimension, rest, bias(bound.lam)
    assert terms(bound)[1:] == pytest.approx(expected)
    assert least <= bound.lam * (1 + 1e-12)
    assert bound.sparsity <= 1.005 * min(
        map(bias, least * np.geomspace(1.001, 3, 9))
    )


@high_orders
def test_log_free_bound_is_flat_and_holds(k):
    short, long = example(k, 100), example(k, 1200)
    bound = pk.log_free_bound(short)
    assert (
        long.n * pk.log_free_bound(long).total < 1.05 * short.n * bound.total
    )
    high = np.quantile(pk.worst_case_error(short, bound.lam, 60), 0.95)
    assert high < bound.total < 5 * high and bound.probability == 0.95


def test_log_free_refusals():
    for k in (1, 2):
        with pytest.raises(ValueError, match="needs k >= 3"):
            pk.log_free_bound(example(k))
    with pytest.raises(ValueError, match="no row"):
        pk.log_free_bound(pk.ActiveSet(6, 3, [4], [1]))
    with pytest.raises(ValueError, match="level must"):
        pk.log_free_bound(example(3), 1)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("share", [0.01, 1, 1e4])
def test_worst_case_is_exact(k, share):
    S = example(k, 10)
    lam, D = share * pk.lambda_min(S, U), dense_operator(S.n, k)
    worst = pk.worst_case_error(S, lam, 3, seed=2)
    noise = np.random.default_rng((2, 0, 1)).normal(size=S.n)
    box = optimize.lsq_linear(
        S.n * lam * np.delete(D, S.positions, 0).T,
        noise - S.n * lam * S.signs @ D[S.positions],
        (-1, 1),
        "bvls",
        tol=1e-15,
        max_iter=999,
    )
    assert worst[1] == pytest.approx(2 * box.cost / S.n)
    large, small = (
        simulate(
            [(spline_signal(S, size), filter_at(k, lam))], 3, 2, 1
        ).values[0]
        for size in (1e5 * max(share, 1), 0.5)
    )
    assert (
        large == pytest.approx(worst) and (small <= worst * (1 + 1e-9)).all()
    )


@pytest.mark.parametrize("k, signs", [(1, [1] * 9), (3, [1]), (6, [1, -1, 1])])
def test_bound_from_the_median_is_within_two(k, signs):
    S = equispaced(40 * (len(signs) + 1), k, signs)
    lam = pk.lambda_min(S, U)
    median = np.median(pk.worst_case_error(S, lam, 40, seed=1))
    bound = (math.sqrt(median) + 1.645 / math.sqrt(S.n)) ** 2
    errors = simulate(
        [(spline_signal(S, 1e7), filter_at(k, lam))], 100, workers=1
    )
    assert np.mean(errors.values <= bound) >= 0.95 - 3 * 0.022
    assert bound < 2 * np.quantile(errors.values, 0.95)


def test_worst_case_arguments():
    S = example(1, 5)
    noise = np.random.default_rng((0, 0, 199)).normal(size=S.n)
    assert pk.worst_case_error(S, 0)[-1] == np.mean(noise**2)
    assert len(pk.worst_case_error(S, 1, draws=1)) == 1
    for options in ({"lam": -1}, {"lam": np.inf}, {"lam": 1, "draws": 0}):
        with pytest.raises(ValueError, match=f"{[*options][-1]} must"):
            pk.worst_case_error(S, **options)


@pytest.mark.slow
@pytest.mark.parametrize("k", [22, 60])
def test_angles_of_a_high_order_against_exact_arithmetic(k):
    n, row = 100_000, 30_000

    def squared_length(m, k, rows):
        """Gohberg and Semencul's sum, as ``column_lengths`` is tested on."""
        top = sum(
            (m - 2 * b)
            * (comb(b + k - 1, k - 1) * perm(m - b + k - 1, k - 1)) ** 2
            for b in range(rows)
        )
        return Fraction(top, perm(m + 2 * k - 1, 2 * k - 1))

    m, p, j = n - k, k - 1, row + k
    a, b = (squared_length(m, k, rows) for rows in (row, row + 1))
    chord = squared_length(m + 1, p, row + 1) - Fraction(
        (comb(j - 1, p) * comb(n - j + p, p)) ** 2,
        comb(2 * p, p) * comb(n + p, 2 * p + 1),
    )
    sine = float(1 - (a + b - chord) ** 2 / (4 * a * b)) ** 0.5
    S = pk.ActiveSet(n, k, [], [])
    assert np.sin(log_free.angles(S)[row]) == pytest.approx(sine, rel=1e-6)
    assert 0 < pk.log_free_bound(S).lam < np.inf


def test_what_float64_cannot_hold_is_refused():
    S = pk.ActiveSet(20_000, 200, [], [])
    for call in (pk.log_free_bound, pk.column_lengths):
        with pytest.raises(ValueError, match="overflows? float64"):
            call(S)
