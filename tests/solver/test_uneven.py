"""Uneven x, weights, gaps, dates, and prediction."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import KroghInterpolator

import paperkit as pk
from paperkit.solver import Solver, finish
from paperkit.solver.gaussian import DRAFT
from tests import high_precision
from tests.problems import GRIDS, Case, exact_error, workload
from tests.reference import cvxpy_fit, dense_operator

low_orders = pytest.mark.parametrize("k", [1, 2, 3, 4])


@low_orders
def test_operator_follows_its_recurrence(k):
    x = np.cumsum(np.random.default_rng(k).uniform(0.1, 2, 12))
    D = pk.difference_operator(12, k, x).toarray()
    assert np.allclose(D, dense_operator(12, k, x))


@low_orders
def test_unsorted_tied_and_weighted_against_cvxpy(k):
    rng = np.random.default_rng(k)
    x = rng.choice(np.cumsum(rng.uniform(0.5, 2, 40)), 70)
    y, w = np.sin(x / 4) + rng.normal(size=70), rng.uniform(0.2, 3, 70)
    fit = pk.trend_filter(y, k, 0.02, x, w)
    fitted, objective = cvxpy_fit(y, k, 0.02, x, w)
    assert np.abs(fit.fitted - fitted).max() < 1e-6
    assert fit.objective == pytest.approx(objective, rel=1e-8)


@low_orders
def test_x_from_1_to_n_is_the_even_grid(k):
    y, lam = workload(500, k, 40)
    even, given = (
        pk.trend_filter(y, k, lam, x) for x in (None, range(1, 501))
    )
    assert np.abs(even.fitted - given.fitted).max() < 1e-11
    assert np.array_equal(even.knot_locations, given.knot_locations)


@pytest.mark.parametrize("k", range(1, 7))
@pytest.mark.parametrize("grid", ["uneven", "wild"])
@pytest.mark.slow
def test_in_high_precision(k, grid):
    y, _ = workload(3000, k, 50)
    x, w = GRIDS[grid](np.random.default_rng(k), 3000)
    for share in (0.5, 30.0**-k):
        case = Case(y, k, share * pk.lambda_max(y, k, x, w), x, w)
        assert exact_error(case, pk.trend_filter(*case)) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("k", range(2, 7))
def test_light_points_do_not_hide_behind_heavy_ones(k):
    # With ties in y and a tiny lam, a heavy point's residual is pure rounding,
    # and can mask a violation that matters to its light neighbours.
    for seed in range(60):
        rng = np.random.default_rng(seed)
        y = rng.integers(2, size=k + 1 + seed % 6).astype(float)
        case = Case(
            y, k, 10 ** rng.uniform(-25, -5), *GRIDS["wild"](rng, len(y))
        )
        assert exact_error(case, pk.trend_filter(*case)) < 1e-9


def test_a_constant_stays_exactly_constant():
    x, w = GRIDS["wild"](np.random.default_rng(0), 14)
    assert (
        pk.trend_filter(np.full(14, 0.3), 4, 1e-18, x, w).fitted == 0.3
    ).all()


@low_orders
def test_dropped_rows(k):
    y, lam = workload(200, k, 25)
    x, kept = np.arange(1, 201), np.arange(200) % 7 != 0
    short = pk.trend_filter(y[kept], k, lam, x[kept])
    for fit in (
        pk.trend_filter(np.where(kept, y, np.nan), k, lam, nan_policy="omit"),
        pk.trend_filter(np.where(kept, y, 1e300), k, lam, weights=kept),
    ):
        assert np.array_equal(fit.fitted[kept], short.fitted)
        assert np.array_equal(fit.fitted[~kept], short.predict(x[~kept]))
        assert fit.objective == pytest.approx(short.objective)


@low_orders
@pytest.mark.parametrize("lam", [0, 0.05, np.inf])
def test_predict_is_the_local_polynomial(k, lam):
    rng = np.random.default_rng(k)
    x = np.cumsum(rng.uniform(0.5, 2, 30))
    fit = pk.trend_filter(np.sin(x / 3) + rng.normal(size=30), k, lam, x)
    assert np.array_equal(fit.predict(x), fit.fitted)
    for point in rng.uniform(x[0] - 3, x[-1] + 3, 40):
        stop = np.clip(np.searchsorted(x, point) + 1, k, 30)
        local = KroghInterpolator(
            x[stop - k : stop], fit.fitted[stop - k : stop]
        )
        assert fit.predict(point) == pytest.approx(local(point), abs=1e-9)


def test_knot_location_is_the_corner():
    x = np.array([0, 1, 2.5, 4, 4.5, 7, 8, 10])
    fit = pk.trend_filter(abs(x - 4), 2, 1e-3, x)
    assert fit.knot_locations[np.argmax(fit.jumps)] == 4


@pytest.mark.parametrize(
    "convert",
    [
        np.asarray,
        pd.Series,
        lambda dates: dates.tolist(),
        lambda dates: dates.astype("datetime64[ns]"),
        lambda dates: pd.DatetimeIndex(dates).tz_localize("UTC"),
        lambda dates: pd.DatetimeIndex(dates).to_period("D"),
    ],
)
def test_dates_count_in_days(convert):
    weeks, ppm = (values[:150] for values in pk.datasets.co2())
    dated = pk.trend_filter(ppm, 2, 0.1, convert(weeks), nan_policy="omit")
    plain = pk.trend_filter(ppm, 2, 0.1, weeks.astype(int), nan_policy="omit")
    assert np.array_equal(dated.fitted, plain.fitted)
    assert np.array_equal(dated.predict(convert(weeks)), dated.fitted)
    days = dated.knot_locations.astype("datetime64[D]").astype(int)
    assert np.array_equal(days, plain.knot_locations)
    with pytest.raises(TypeError, match="x_new must hold dates"):
        dated.predict([1.0])


def awkward_x(kind):
    inner = np.sort(np.random.default_rng(0).uniform(size=299))
    bursts = np.arange(30)[:, None] / 30 + 1e-8 * np.arange(10)
    return {
        "bursts": bursts.ravel(),
        "stray on the right": np.append(inner, 1000),
        "stray on the left": np.append(-1000, inner),
    }[kind]


@pytest.mark.slow
@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize(
    "kind", ["bursts", "stray on the right", "stray on the left"]
)
def test_bursts_and_strays_are_tuned_in_float64(k, kind, monkeypatch):
    slow, in_decimal = [], finish.in_decimal
    monkeypatch.setattr(
        finish, "in_decimal", lambda *a: slow.append(a) or in_decimal(*a)
    )
    x = awkward_x(kind)
    f0 = np.sin(6 * x.clip(0, 1))
    y = f0 + 0.3 * np.random.default_rng(k).normal(size=300)
    fit = pk.trend_filter(y, k, x=x)
    assert len(slow) <= 1  # only the last fit needs every digit
    assert np.mean((fit.fitted - f0) ** 2) < 0.1**2
    assert exact_error(Case(y, k, fit.lam, x), fit) < 1e-9
    assert np.allclose(
        fit.predict(x[1:-1] + 1e-12), fit.fitted[1:-1], atol=1e-4
    )


def test_a_signal_within_bursts_is_resolved():
    x = (1000 * np.arange(10)[:, None] + np.arange(40) / 40).ravel()
    f0 = np.sin(6 * (x % 1))
    y = f0 + 0.1 * np.random.default_rng(0).normal(size=400)
    assert np.std(pk.trend_filter(y, 2, x=x).fitted - f0) < 0.1


def test_a_draft_that_cycles_is_solved_mirrored(monkeypatch):
    usual, (y, lam) = finish._finish, workload(150, 3, 20)
    x, w = GRIDS["uneven"](np.random.default_rng(0), 150)

    def only_mirrored(search, *arguments):
        if search.problem.x[0] > 0:
            raise pk.SolverError("this direction is switched off")
        return usual(search, *arguments)

    monkeypatch.setattr(finish, "_finish", only_mirrored)
    draft = Solver(y, 3, x, w, DRAFT).solve(150 * lam)
    exact, dual = high_precision.optimum(y, 3, 150 * lam, *draft.knots, x, w)
    assert np.allclose(draft.fitted, exact) and np.allclose(draft.dual, dual)
