"""Paths, the choice of lam, and the square-root filter."""

import cvxpy as cp
import numpy as np
import pytest

import paperkit as pk
from tests.problems import Case, doppler, exact_error, workload
from tests.reference import TIGHT, dense_operator

low_orders = pytest.mark.parametrize("k", [1, 2, 3, 4])


@low_orders
@pytest.mark.parametrize("weighted", [False, True])
def test_path_in_any_order_in_high_precision(k, weighted):
    y, lam = workload(400, k, 20)
    rng = np.random.default_rng(k)
    w = rng.uniform(0.5, 2, 400) if weighted else None
    lams = rng.permutation([0, 0, lam, *lam * np.geomspace(1e-3, 1e3, 25)])
    path = pk.trend_filter_path(y, k, lams, weights=w)
    assert [fit.lam for fit in path] == list(lams)
    for fit in path:
        if fit.lam:
            assert exact_error(Case(y, k, fit.lam, None, w), fit) < 1e-9
        else:
            assert np.array_equal(fit.fitted, y)


@low_orders
def test_default_grid_runs_from_a_polynomial_to_the_noise(k):
    path = pk.trend_filter_path(workload(3000, k, 50)[0], k)
    assert len(path) == 50 and path[0].df == k and path[-1].df > 1500


@low_orders
@pytest.mark.parametrize("rule", ["auto", "cv", "cv-1se", "sure"])
def test_choice_is_near_the_best(k, rule):
    y, _ = workload(1500, k, 50)
    best = min(
        np.mean((fit.fitted - doppler(1500)) ** 2)
        for fit in pk.trend_filter_path(y, k)
    )
    error = np.mean((pk.tune(y, k, rule).fitted - doppler(1500)) ** 2)
    assert error < (3 if rule == "cv-1se" else 1.5) * best


def test_cross_validation_against_its_definition():
    y, lam = workload(62, 2, 10)
    x, lams = np.arange(62.0), lam * np.array([0.1, 10, 1])
    errors = np.empty((3, 3))
    for fold, i in np.ndindex(3, 3):
        held = (x % 3 == fold) & (x > 0) & (x < 61)
        fit = pk.trend_filter(y[~held], 2, lams[i], x[~held])
        errors[fold, i] = np.mean((fit.predict(x[held]) - y[held]) ** 2)
    mean, spread = errors.mean(axis=0), errors.std(axis=0, ddof=1) / 3**0.5
    chosen = pk.tune(y, 2, lams=lams, folds=3).selection
    assert np.allclose([chosen.errors, chosen.standard_errors], [mean, spread])
    assert chosen.lam == lams[mean.argmin()]
    within = mean <= mean.min() + spread[mean.argmin()]
    assert (
        pk.tune(y, 2, "cv-1se", lams=lams, folds=3).lam == lams[within].max()
    )


def test_sure_against_its_definition():
    y, lam = workload(200, 2, 20)
    fit = pk.tune(y, 2, "sure", lams=[lam], sigma=1.5)
    risk = np.mean((y - fit.fitted) ** 2) + 1.5**2 * (2 * fit.df / 200 - 1)
    assert fit.selection.errors[0] == pytest.approx(risk)


@low_orders
@pytest.mark.parametrize("rule", ["auto", "cv", "sure"])
def test_choice_does_not_depend_on_units(k, rule):
    y, _ = workload(300, k, 50)
    x = np.cumsum(np.random.default_rng(0).uniform(0.5, 2, 300))
    fit = pk.tune(y, k, rule, x=x)
    other = pk.tune(1e-7 * y + 1e-5, k, rule, x=3600 * x + 1e6)
    assert np.allclose((other.fitted - 1e-5) * 1e7, fit.fitted, atol=1e-6)


def test_without_lam_the_fit_says_what_it_chose():
    fit = pk.trend_filter(workload(200, 1, 20)[0], 1)
    assert "chosen by 5-fold cross-validation" in repr(fit)
    curve, choice = fit.selection.plot().lines
    assert sorted(curve.get_ydata()) == sorted(fit.selection.errors)
    assert choice.get_xdata()[0] == fit.lam


@pytest.mark.parametrize(
    "y",
    [
        np.ones(30),
        np.arange(30),
        abs(np.arange(30) - 9),
        abs(np.arange(90) - 40),
    ],
)
def test_noiseless_data_are_reproduced(y):
    assert np.abs(pk.trend_filter(y, 2).fitted - y).max() < 0.02


def test_sigma_is_robust_and_knows_weights():
    rng = np.random.default_rng(0)
    x, w = rng.uniform(0, 1, 20_000), rng.uniform(0.1, 10, 20_000)
    y = 50 * np.sign(x - 0.5) + 2 * rng.normal(size=20_000) / np.sqrt(w)
    y[::1000] = 1e6
    assert pk.estimate_sigma(y, x=x, weights=w) == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"rule": "aic"}, "rule must be"),
        ({"folds": 1}, "folds must be"),
        ({"lams": [1, -1]}, "lams must"),
        ({"sigma": 0}, "sigma must"),
        ({"y": [1, 2, 4]}, "too few"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        pk.tune(**{"y": np.arange(20) ** 2, "k": 2} | options)


@low_orders
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("lam0", [0, 1e-4, 0.004, 0.02, 0.3, 1e3])
@pytest.mark.parametrize("noise", [0, 1])
def test_sqrt_filter_against_cvxpy(k, lam0, noise):
    y = 5.0 * (np.arange(50) > 20) + noise * np.random.default_rng(k).normal(
        size=50
    )
    f = cp.Variable(50)
    cost = cp.norm2(y - f) / 50**0.5 + lam0 * cp.norm1(
        dense_operator(50, k) @ f
    )
    least = cp.Problem(cp.Minimize(cost)).solve(cp.CLARABEL, **TIGHT)
    fit = pk.sqrt_trend_filter(y, k, lam0)
    assert np.abs(fit.fitted - f.value).max() < 1e-3
    f.value = fit.fitted
    assert cost.value <= least + 1e-8
    assert fit.lam == pytest.approx(
        lam0 * np.sqrt(np.mean((y - fit.fitted) ** 2))
    )
    if lam0 <= 1e-4:
        assert np.array_equal(fit.fitted, y)


def test_sqrt_filter_scales_with_y():
    y, _ = workload(300, 2, 50)
    small, large = (
        pk.sqrt_trend_filter(c * y, 2, 0.1).fitted / c for c in (1e-9, 1e9)
    )
    assert np.abs(small - large).max() < 1e-9


def test_a_polynomial_needs_no_search():
    x = np.random.default_rng(0).uniform(size=2000)
    fit = pk.trend_filter(2 * x + 1, 3, x=x)
    assert (
        np.array_equal(fit.fitted, 2 * x + 1) and len(fit.selection.lams) == 1
    )
