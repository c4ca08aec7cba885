"""The bound without a projection (chapter 18)."""

import pickle

import mpmath
import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import sparse

import paperkit as pk
from paperkit import difference_operator as delta
from paperkit.dictionary import ridge
from paperkit.simulation import filter_at, simulate
from paperkit.solver.augmented import AugmentedSystem
from tests.chapters.source import definitions
from tests.penalties import awkward_matrix, hardy_krause
from tests.reference import U

mp = mpmath.MPContext()
mp.dps = 100
KINKED = np.sin(np.arange(40) / 6) + 2 * abs(np.arange(40) - 25)


def exactly(values):
    return mp.matrix(np.asarray(values, float).tolist())


def theorem(bound, D, f0, sigma, u):
    """Theorem 18.2 in 100 digits, after a strict check of its hypothesis."""
    n, kept = len(f0), np.flatnonzero(np.isfinite(bound.ridge))
    D, mu, sigma = exactly(D), n * mp.mpf(bound.lam), mp.mpf(sigma)
    f, q, Psi = exactly(bound.f), exactly(bound.q), mp.zeros(n, len(bound.q))
    if len(kept):
        rows = mp.matrix([D.tolist()[j] for j in kept])
        gram = rows * rows.T + mp.diag(bound.ridge[kept].tolist())
        columns = rows.T * mp.inverse(gram)
        for place, j in enumerate(kept.tolist()):
            Psi[:, j] = columns[:, place]
    noise = sigma * mp.sqrt(2 * mp.log(2 * max(len(kept), 1)) + 2 * u) / mu
    for j in range(len(q)):
        assert abs(q[j]) + noise * mp.norm(Psi[:, j]) <= 1
    H, jumps, bias = mp.eye(n) - Psi * D, D * f, mu * D.T * q
    mean = mp.norm(f - exactly(f0)) ** 2 + mp.norm(bias) ** 2
    mean += 2 * mu * sum(abs(j) - c * j for j, c in zip(jumps, q, strict=True))
    mean += (sigma * mp.mnorm(H, "f")) ** 2
    V = (sigma * mp.mnorm(H * H.T, "f")) ** 2
    V += 2 * mp.norm(H * bias + Psi * jumps) ** 2
    return float((mean + 2 * sigma * mp.sqrt(u * V) + 2 * u * sigma**2) / n)


def check_in_high_precision(seed):
    rng = R(seed)
    D = awkward_matrix(rng) if seed % 2 else delta(16, seed % 5 + 1).toarray()
    D *= 10 ** rng.uniform(-1, 1, (len(D), 1)) ** rng.choice([1, 9])
    D *= 10 ** rng.uniform(-20, 20)
    sigma, level = 10 ** rng.uniform(-20, 20), rng.uniform(0.01, 0.999)
    f0 = sigma * rng.normal(size=D.shape[1]) * 10 ** rng.uniform(-3, 0.5)
    f0[0] *= rng.choice([1, 1e4, 1e20])
    bound, u = pk.ridge_bound(f0, D, sigma, level), np.log(2 / (1 - level))
    assert 1 <= bound.total / theorem(bound, D, f0, sigma, u) <= 1 + 1e-6
    assert bound.total <= sigma**2 * (1 + np.sqrt(2 * u / len(f0))) ** 2
    assert bound.probability == pytest.approx(level)


@pytest.mark.parametrize("seed", range(6))
def test_the_ridge_bound_in_high_precision(seed):
    check_in_high_precision(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6, 24))
def test_more_ridge_bounds_in_high_precision(seed):
    check_in_high_precision(seed)


@pytest.mark.parametrize("seed", range(10))
def test_lemma_18_1(seed):
    rng = R(seed)
    D = awkward_matrix(rng)
    f0, f, noise = rng.normal(size=(3, D.shape[1]))
    fit = pk.analysis_estimator(f0 + noise, D, 0.3 / len(f0))
    error = np.sum((fit.fitted - f0) ** 2)

    def bound(f, z):
        penalty = 2 * (0.3 * abs(D @ f).sum() - z @ D @ f)
        return np.sum((f - f0) ** 2 + (noise - D.T @ z) ** 2) + penalty

    for z in (fit.dual, *rng.uniform(-0.3, 0.3, (20, len(D)))):
        assert error <= min(bound(g, z) for g in (f0, f, fit.fitted)) + 1e-9
    # With the fit's own f and z, only the factor 2 is given away.
    assert bound(fit.fitted, fit.dual) == pytest.approx(2 * error)


@pytest.mark.slow
def test_the_ridge_bound_is_within_three_times_the_truth():
    f0 = 5 * abs(np.arange(200) - 80.0)
    bound = pk.ridge_bound(f0, delta(200, 2))
    errors = simulate([(f0, filter_at(2, bound.lam))], 400).values
    assert 1 < bound.total / np.quantile(errors, 0.95) < 3
    assert bound.total < 0.7 * pk.oracle_bound(f0, D=delta(200, 2)).total
    without_H = bound.total - bound.variance - bound.deviation
    assert np.mean(errors > without_H) > 0.2


def test_the_ridge_bound_pays_for_the_union_bound():
    D, noise = sparse.eye_array(100), R(0).normal(size=(2000, 100))
    bound = pk.ridge_bound(20.0 * (np.arange(100) < 5), D)  # these hold λ down
    z = 100 * bound.lam * bound.q + noise / (1 + bound.ridge)
    assert np.mean(abs(z).max(axis=1) > 100 * bound.lam) < 0.025


@pytest.mark.slow
def test_the_rate_for_a_rectangle():
    study = definitions("18").study
    (small, few), (large, many) = study(8, 30), study(20, 30)
    growth = (20 / 8) ** 2
    assert 1.3 < growth * large.total / small.total < growth / 2
    assert 1.3 < growth * many.mean() / few.mean() < growth / 2
    assert np.quantile(many, 0.95) < large.total


@pytest.fixture(scope="module")
def plain():
    return pk.ridge_bound(KINKED, delta(40, 3))


@pytest.mark.slow
@pytest.mark.parametrize(
    "of_y, of_D, offset",
    [(1e-30, 1, 0), (7, 1e25, 0), (1, 0.3, 0), (1, 1, 1e9)],
)
def test_units_and_an_offset(plain, of_y, of_D, offset):
    f0 = of_y * KINKED + offset * (np.arange(40) - 3) ** 2 / 1024
    bound = pk.ridge_bound(f0, of_D * delta(40, 3), of_y)
    assert bound.total / of_y**2 == pytest.approx(plain.total, rel=1e-4)
    assert bound.lam * of_D / of_y == pytest.approx(plain.lam, rel=1e-3)


def test_every_run_and_a_pickle_give_the_same(plain):
    again = pk.ridge_bound(KINKED, delta(40, 3).toarray())
    for other in (again, pickle.loads(pickle.dumps(plain))):
        assert (other.total, repr(other)) == (plain.total, repr(plain))
        assert np.array_equal(other.q, plain.q)
    assert "variance" in repr(plain) and "raw data" not in repr(plain)


def test_a_large_jump_gets_a_zero_column():
    D, f0 = hardy_krause(8)
    bound = pk.ridge_bound(1e9 * f0, D)
    assert np.array_equal(np.isinf(bound.ridge), D @ f0 != 0)
    assert (
        bound.q[D @ f0 != 0].tolist() == np.sign(D @ f0)[D @ f0 != 0].tolist()
    )


@pytest.mark.parametrize("rows", [0, 2])
def test_no_penalty_gives_the_raw_data(rows):
    bound = pk.ridge_bound([1, 2, 4], np.zeros((rows, 3)), sigma=2)
    assert bound.total == pytest.approx(
        4 * (1 + 2 * (U / 3) ** 0.5 + 2 * U / 3)
    )
    assert "raw data" in repr(bound)


def test_few_probes_are_unbiased():
    regression = ridge.Ridge(delta(30, 2), np.full(28, 0.01), checked=True)
    exact, rng = regression.norms(30, R(0)), R(1)
    estimates = [regression.norms(3, rng) for _ in range(200)]
    assert np.std([each.H for each in estimates]) > 0.05 * exact.H
    assert np.mean([e.H for e in estimates]) == pytest.approx(exact.H, rel=0.1)


@pytest.mark.slow
def test_an_inaccurate_solve_is_mended_or_refused(monkeypatch):
    solve, D = AugmentedSystem.solve, delta(12, 2)

    def too_small(*arguments):
        return tuple(0.99 * part for part in solve(*arguments))

    monkeypatch.setattr(AugmentedSystem, "solve", too_small)
    bound = pk.ridge_bound(KINKED[:12], D)
    assert bound.total >= theorem(bound, D.toarray(), KINKED[:12], 1, U)
    monkeypatch.setattr(ridge, "REFINEMENTS", 2)
    with pytest.raises(pk.SolverError, match="accurate ridge regression"):
        pk.ridge_bound(KINKED[:12], D)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((np.zeros(20_001), delta(20_001, 2)), "limits are 20,000"),
        (([1, 2], np.eye(3)), "f0 must have length 3"),
        (([1, np.nan], np.eye(2)), "f0 must be finite"),
        (([1, 2], np.eye(2), 0), "sigma must be positive"),
        (([1, 2], np.eye(2), 1, 95), "level must lie between"),
    ],
)
def test_bad_arguments_of_the_ridge_bound(arguments, message):
    with pytest.raises(ValueError, match=message):
        pk.ridge_bound(*arguments)
