"""The search for the best bound of Theorem 2.2."""

import pickle
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from paperkit import difference_operator as delta
from paperkit.simulation import filter_at, simulate, spline_signal
from tests.reference import U

X = np.arange(1, 2001) / 2000
SMOOTH = np.sin(2 * np.pi * X) + np.exp(-50 * (X - 0.6) ** 2)


def recomputed(bound, f0, sigma):
    theorem = pk.adaptive_bound if bound.sparsity else pk.non_adaptive_bound
    return theorem(bound.S, bound.lam, U, U, bound.f, f0, sigma=sigma)


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_it_beats_equally_spaced_knots(k):
    f0 = SMOOTH[::4]
    bound, n = pk.oracle_bound(f0, k, 0.3), len(f0)
    assert recomputed(bound, f0, 0.3).total == pytest.approx(bound.total)
    for s in (0, 2, 4, 8, 16, 32, 64):
        S = pk.simulation.equispaced(n, k, np.ones(s))
        lam = pk.lambda_min(S, U, sigma=0.3)
        f = pk.trend_filter(f0, k, 2 * lam).fitted
        rival = pk.non_adaptive_bound(S, lam, U, U, f, f0, sigma=0.3)
        assert bound.total <= rival.total * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_it_matches_the_bound_at_a_spline_s_own_knots(seed):
    rng, k, s = R(seed), 1 + seed % 4, 1 + seed
    knots = np.sort(rng.choice(np.arange(k + 1, 401), s, replace=False))
    S = pk.ActiveSet(400, k, knots, rng.choice([1, -1], s))
    f0 = spline_signal(S, 1e6)
    bound = pk.oracle_bound(f0, k)
    assert bound.total <= pk.best_bound(S).total * (1 + 1e-6)
    assert recomputed(bound, f0, 1).total == pytest.approx(bound.total)


@pytest.mark.slow
def test_it_finds_a_large_jump_on_a_smooth_signal():
    f0 = SMOOTH / 20 + 1e3 * (X > 0.3)
    bound = pk.oracle_bound(f0, 1, 0.3)
    assert bound.sparsity > 0 and 601 in bound.S.knots and bound.total < 0.04


def test_the_oracle_bound_holds():
    bound = pk.oracle_bound(SMOOTH, 3, 0.3)
    settings = [(SMOOTH, filter_at(3, c * bound.lam)) for c in (1, 1e-4, 1e3)]
    right, *wrong = simulate(settings, 20, sigma=0.3).values
    assert right.max() < bound.total < np.min(wrong)
    assert 5 < bound.total / right.mean() < 15


def test_units_and_origin():
    f0 = SMOOTH[::10]
    total = pk.oracle_bound(f0, 3, 0.3).total
    scaled = pk.oracle_bound(1e-20 * f0, 3, 3e-21).total
    assert scaled * 1e40 == pytest.approx(total)
    assert pk.oracle_bound(f0 + 1e6, 3, 0.3).total == pytest.approx(
        total, 1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 2, 3, 6])
@pytest.mark.parametrize("rows", [1, 2, 7])
@pytest.mark.parametrize("size", [0, 1, 1e9])
def test_tiny_signals(k, rows, size):
    f0 = size * R(0).normal(size=k + rows)
    bound, n = pk.oracle_bound(f0, k), len(f0)
    assert recomputed(bound, f0, 1).total == pytest.approx(bound.total)
    raw_data = (1 + np.sqrt(2 * U / n)) ** 2
    assert bound.total <= raw_data * (1 + 1e-9)
    noise = R(1).normal(size=(40, n))
    fits = [pk.trend_filter(f0 + e, k, bound.lam).fitted for e in noise]
    assert np.quantile(np.mean((fits - f0) ** 2, axis=1), 0.95) < bound.total


@pytest.mark.parametrize("operator", [{"k": 2}, {"D": delta(100, 2)}])
def test_the_level(operator):
    f0 = SMOOTH[::20]
    bounds = [pk.oracle_bound(f0, level=p, **operator) for p in (0.5, 0.999)]
    assert [bound.probability for bound in bounds] == pytest.approx(
        [0.5, 0.999]
    )
    assert bounds[0].total < bounds[1].total


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("n", [199, 200])
@pytest.mark.slow
def test_it_is_never_above_the_bound_of_the_raw_data(k, n):
    raw = 1e-6 * (1 + np.sqrt(2 * U / n)) ** 2
    for f0 in (np.sin(6 * np.arange(n) / 200), 1e9 * R(0).normal(size=n)):
        bound = pk.oracle_bound(f0, k, 1e-3)
        assert bound.total <= raw * (1 + 1e-9)
        again = recomputed(bound, f0, 1e-3)
        assert again.total / bound.total == pytest.approx(1)
    assert "no better than the raw data" in str(bound)
    assert "Γ²" not in str(bound)


def test_s_and_f_are_fields():
    bound = pk.oracle_bound(SMOOTH[::20], 2, 0.01)
    for copy in (replace(bound), pickle.loads(pickle.dumps(bound))):
        assert [each.name for each in fields(copy)][-2:] == ["S", "f"]
        assert np.array_equal(copy.f, bound.f) and str(copy) == str(bound)
    assert b"_OracleBound" not in pickle.dumps(bound)
    plain = pk.best_bound(pk.ActiveSet(400, 1, [201], [1]))
    assert plain.S is plain.f is None and type(plain) is type(bound)
    assert "raw data" not in str(plain)
