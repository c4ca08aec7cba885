"""The Poisson, logistic and Huber losses, and the band."""

import decimal
import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import expit

import paperkit as pk
from benchmarks.fuzz import other_loss
from benchmarks.signals import mean
from paperkit.simulation import Errors, equispaced, spline_signal
from paperkit.solver import newton
from paperkit.solver.losses import LOSSES, Logistic, separable
from tests import high_precision_losses
from tests.reference import dense_operator
from tools.layout import ROOT

low_orders = pytest.mark.parametrize("k", [1, 2, 3, 4])
losses = pytest.mark.parametrize("loss", ["poisson", "logistic", "huber"])


def sample(loss, x, seed=0):
    """y, its weights, and the options of the fit."""
    rng, link = np.random.default_rng(seed), 2 * np.sin(x / 8)
    w = rng.integers(1, 4, len(x))
    if loss == "poisson":
        return rng.poisson(w * np.exp(link)) / w, w, {"loss": loss}
    if loss == "logistic":
        return rng.binomial(w, expit(link)) / w, w, {"loss": loss}
    return (
        link + rng.standard_cauchy(len(x)) / 3,
        w,
        {"loss": loss, "delta": 0.7},
    )


@low_orders
@losses
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_tied_and_weighted_against_cvxpy(k, loss):
    x = np.random.default_rng(k).choice(40, 70) * 1.0
    y, w, options = sample(loss, x, k)
    fit = pk.trend_filter(y, k, 0.02, x, w, **options)
    points, group = np.unique(x, return_inverse=True)
    link = cp.Variable(len(points))
    f = link[group]
    values = {
        "poisson": cp.exp(f) - cp.multiply(y, f),
        "logistic": cp.logistic(f) - cp.multiply(y, f),
        "huber": cp.huber(y - f, 0.7) / 2,
    }[loss]
    penalty = cp.norm1(dense_operator(len(points), k, points) @ link)
    least = cp.Problem(cp.Minimize(w @ values / 35 + 0.04 * penalty)).solve(
        cp.CLARABEL
    )
    assert fit.objective == pytest.approx(least, abs=1e-6)
    assert np.allclose(fit.link, f.value, atol=5e-3)


@low_orders
@losses
@pytest.mark.parametrize("share", [0.3, 0.003])
@pytest.mark.slow
def test_against_high_precision(k, loss, share):
    x = np.cumsum(np.random.default_rng(k).uniform(0.5, 2, 36))
    y, w, options = sample(loss, x, k)
    share = share if k > 1 else share**0.5
    lam = share * pk.lambda_max(y, k, x, w, **options)
    fit = pk.trend_filter(y, k, lam, x, w, **options)
    exact = high_precision_losses.optimum(fit, y, x, w, **options)
    assert fit.link == pytest.approx(exact, rel=1e-8, abs=1e-8)
    assert fit.kkt_violation <= 2e-11
    score = (y - fit.fitted).clip(
        *(-0.7, 0.7) if loss == "huber" else (None, np.inf)
    )
    assert np.allclose(
        dense_operator(36, k, x).T @ fit.dual, w * score, 0, 1e-8
    )
    assert np.array_equal(fit.predict(x), fit.fitted)


@low_orders
@pytest.mark.parametrize("share", [1e-2, 1e-5])
@pytest.mark.parametrize("shape", ["middle", "ends"])
def test_long_runs_of_zeros(k, share, shape):
    t = np.linspace(-1, 1, 300)
    rate = (
        40 * np.exp(-((t / 0.08) ** 2))
        if shape == "middle"
        else 9.0 * (abs(t) > 0.8)
    )
    y = np.random.default_rng(k).poisson(rate)
    lam = share * pk.lambda_max(y, k, loss="poisson")
    fit, D = pk.trend_filter(y, k, lam, loss="poisson"), dense_operator(300, k)
    rounding = max(1e-7, 2**k * 1e-12 * 300 * lam)  # as the manual states it
    assert np.allclose(D.T @ fit.dual, y - fit.fitted, 0, rounding)
    assert abs(fit.dual).max() <= 300 * lam * (1 + 1e-12)
    assert np.allclose(fit.dual[fit.knots - k - 1], 300 * lam * fit.signs)
    jumps = np.zeros(300 - k)
    jumps[fit.knots - k - 1] = fit.jumps
    assert np.allclose(D @ fit.link, jumps, 0, 1e-12 * abs(fit.link).max())
    beside = fit.predict(np.arange(300) + 1 - 1e-9)
    assert np.allclose(beside, fit.fitted, 0, 1e-6)


def test_a_link_far_below_zero_hides_no_knot():
    # The link sinks to -3e5, and a check relative to that misses a knot.
    assert other_loss(1169, 2000) is None


@pytest.mark.slow
def test_a_lam_at_which_the_first_knot_is_about_to_enter():
    y = 1.0 * np.isin(np.arange(200), [0, 6, 66, 135, 138, 139, 142])
    top = pk.lambda_max(y, 4, loss="poisson")
    cubic = pk.trend_filter(y, 4, 2 * top, loss="poisson")
    x, w = np.arange(200), np.ones(200)
    exact = high_precision_losses.optimum(cubic, y, x, w, "poisson")
    for below in (0, 1e-12, 1e-11, 1e-10):
        fit = pk.trend_filter(y, 4, (1 - below) * top, loss="poisson")
        assert fit.link == pytest.approx(exact, abs=1e-8)


def test_the_callers_decimal_precision_does_not_matter():
    t = np.linspace(-1, 1, 1000)
    y = np.random.default_rng(0).poisson(9.0 * (abs(t) > 0.8))
    with decimal.localcontext(prec=3):  # this fit ends in decimals
        fit = pk.trend_filter(y, 4, 0.0021, loss="poisson")
    assert abs(fit.dual).max() == pytest.approx(2.1, rel=1e-12)


def test_a_lone_event_where_the_fit_is_nearly_impossible():
    x = np.arange(1200)
    y = (abs(x - 600) < 200) | (x == 5)
    fit = pk.trend_filter(y, 3, np.inf, loss="logistic")
    assert fit.link[5] < -40
    powers = np.vander(x / 1200, 3)
    assert np.allclose((y - fit.fitted) @ powers, 0, 0, 1e-9)


@losses
def test_path_and_lambda_max(loss):
    y, w, options = sample(loss, np.arange(60.0))
    top = pk.lambda_max(y, 2, weights=w, **options)
    lams = top * np.array([0.01, 1.001, 0.999])
    path = pk.trend_filter_path(y, 2, lams, weights=w, **options)
    assert path[1].df == 2 < path[2].df
    exact = high_precision_losses.optimum(
        path[0], y, np.arange(60), w, **options
    )
    assert np.allclose(path[0].link, exact, 0, 1e-8)


def test_cross_validation_uses_the_deviance():
    x = np.arange(62.0)
    y, w, options = sample("poisson", x)
    errors = []
    for fold in range(3):
        held = (x % 3 == fold) & (x > 0) & (x < 61)
        fit = pk.trend_filter(y[~held], 2, 0.1, x[~held], w[~held], **options)
        m, seen = fit.predict(x[held]), y[held]
        deviance = 2 * (seen * np.log(seen / m + (seen == 0)) - seen + m)
        errors.append(np.average(deviance, weights=w[held]))
    chosen = pk.tune(y, 2, lams=[0.1], folds=3, weights=w, **options)
    assert chosen.selection.errors[0] == pytest.approx(np.mean(errors), 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("loss", ["poisson", "logistic"])
def test_other_losses_adapt(loss):
    """With λ of the adaptive order, and not with that of the minimax rate."""
    ns = np.array([256, 2048, 16384])

    def error(n, growth, seed):
        S, rng = equispaced(n, 2, [1, -1, 1]), np.random.default_rng([n, seed])
        link, w = spline_signal(S, 0.7), np.full(n, 25)
        if loss == "poisson":
            events, sigma = rng.poisson(w * np.exp(link)), 5
        else:
            events, sigma = rng.binomial(w, expit(link)), 2.5
        lam = sigma * (3 * (n / 256) ** growth) ** 1.5 / n
        fit = pk.trend_filter(events / w, 2, lam, weights=w, loss=loss)
        return np.mean((fit.link - link) ** 2)

    for growth, adapts in ((1, True), (4 / 5, False)):
        values = [[error(n, growth, seed) for seed in range(20)] for n in ns]
        slope = Errors(np.array(values)).slope(ns)
        assert (slope.value + 3 * slope.standard_error < -4 / 5) == adapts


def test_huber_ignores_gross_outliers():
    (k, f0), rng = mean("corners", 300), np.random.default_rng(0)
    y = f0 + rng.normal(size=300) / 2
    spoilt = y.copy()
    spoilt[rng.choice(300, 9, replace=False)] = -9999
    fits = pk.trend_filter(y, k), pk.trend_filter(spoilt, k, loss="huber")
    assert np.mean((fits[1].fitted - f0) ** 2) < 0.25 / 5
    assert "neighbours:" not in repr(fits[0]) + repr(fits[1])
    delta = 1.345 * pk.estimate_sigma(spoilt)
    assert f"delta = {delta:.4g}" in repr(fits[1])
    assert 'loss="huber"' in repr(pk.trend_filter(spoilt, k, 1))


@pytest.mark.slow
@pytest.mark.parametrize("spoilt", [[], [40, 100, 160]])
def test_huber_keeps_the_peaks_of_a_real_series(spoilt):
    path = ROOT / "notebooks/data/us_economy.csv"
    y = pk.read_series(path, y="inflation").y[1:].copy()
    y[spoilt] = -99
    fitted = pk.trend_filter(y, 2, loss="huber").fitted
    assert min(fitted[55:65].max(), fitted[78:88].max()) > 9  # 1974 and 1980


@pytest.mark.parametrize("k", [1, 2, 3])
def test_separability_against_a_linear_program(k):
    powers = np.vander(np.arange(5.0), k)
    for y in map(np.array, itertools.product([0, 0.5, 1], repeat=5)):
        pushes = (2 * y - 1)[:, None] * powers
        best = linprog(
            -pushes.sum(axis=0),
            -pushes,
            np.zeros(5),
            powers * (y == 0.5)[:, None],
            np.zeros(5),
            (-1, 1),
        )
        assert separable(Logistic(), y, k) == (best.fun < -1e-7)


@pytest.mark.parametrize(
    "y, options, message",
    [
        (
            [1, 2, -3, 4],
            {"loss": "poisson"},
            r"never negative, but y\[2\] is -3",
        ),
        ([0, 2, 1, 0], {"loss": "logistic"}, r"in \[0, 1\], but y\[1\] is 2"),
        (
            [0, 0, 0, 0],
            {"loss": "poisson"},
            "no minimiser, since every y is 0",
        ),
        ([0, 0, 1, 1], {"loss": "logistic"}, "separable"),
        ([0, 0, 0, 7], {"loss": "poisson"}, "separable"),
        ([0, 2, 1, 0], {"loss": "poisson", "lams": [0]}, "lam = 0"),
        ([1, 2, 3, 4], {"loss": "l1"}, "loss must be one of"),
        ([1, 2, 3, 4], {"delta": 1}, "delta applies to"),
        (
            [1, 2, 3, 4],
            {"loss": "huber", "delta": 0},
            "delta must be positive",
        ),
        ([1, 2, 3, 4], {"loss": "poisson", "rule": "sure"}, "SURE needs"),
        (
            [0, 1, 0, 0, 0, 0],
            {"loss": "poisson", "folds": 2},
            "too few events",
        ),
    ],
)
def test_errors_name_the_cause(y, options, message):
    with pytest.raises(ValueError, match=message):
        pk.tune(y, 2, **options)


@pytest.mark.parametrize("name", LOSSES)
def test_the_score_is_the_slope_of_the_value(name):
    loss = LOSSES[name](0.7) if name == "huber" else LOSSES[name]()
    y, f = np.linspace(0.1, 0.9, 9), np.linspace(2, -2, 9)
    slope = (loss.value(y, f + 1e-6) - loss.value(y, f - 1e-6)) / 2e-6
    assert loss.score(y, f) == pytest.approx(-slope, abs=1e-6)


@pytest.mark.parametrize("fill", [1e11, -1e20, 9.97e36])
@pytest.mark.parametrize("ties", [1, 3])
@pytest.mark.slow
def test_the_size_of_an_outlier_does_not_matter_to_huber(fill, ties):
    x = np.arange(300) // ties * ties
    y = np.sin(x / 30) + 0.3 * np.random.default_rng(0).normal(size=300)
    results = []
    for y[100] in (np.sign(fill) * 1e3, fill):
        fit = pk.trend_filter(y, 2, x=x, loss="huber")
        pieces = pk.find_breaks(y, 2, x=x, loss="huber")
        results.append(np.r_[fit.fitted, pieces.fitted, *fit.band(draws=19)])
    assert results[1] == pytest.approx(results[0], abs=0.02)


def test_huber_follows_a_far_outlier_at_a_tiny_lam():
    y = np.r_[np.zeros(5), 1e9, np.zeros(5)]
    fit = pk.trend_filter(y, 1, 0.01, loss="huber", delta=1)
    assert y[5] - fit.fitted[5] == pytest.approx(2 * 11 * 0.01, abs=1e-4)


@low_orders
@pytest.mark.parametrize("margin", [1e-2, 1e-4, 1e-6])
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_huber_where_the_penalty_nearly_balances_an_outlier(k, margin):
    """A spike of height h adds 2^k h to the variation, and saves delta h."""
    n, rng = 300, np.random.default_rng(k)
    y = rng.normal(size=n)
    y[10::29] += 10 ** rng.uniform(1, 3, 10)
    mu = (1 - margin) / 2**k
    fit = pk.trend_filter(y, k, mu / n, loss="huber", delta=1)
    assert np.abs(y - fit.fitted)[10::29].max() < 1

    f = cp.Variable(n)
    objective = cp.sum(cp.huber(y - f, 1)) + 2 * mu * cp.norm1(cp.diff(f, k))
    cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL)
    rival = objective.value  # which stops short on so flat an objective
    f.value = fit.fitted
    assert objective.value <= rival * (1 + 1e-10)


def test_an_unfinished_descent_is_an_error(monkeypatch):
    monkeypatch.setattr(newton, "MAX_STEPS", 1)
    with pytest.raises(pk.SolverError, match="Newton"):
        pk.trend_filter([0, 9, 1, 4, 0, 30], 2, 0.1, loss="poisson")
