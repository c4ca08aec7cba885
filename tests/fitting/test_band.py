"""Bands, against the spread of estimators whose law is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng as R
from scipy.special import expit
from scipy.stats import norm

import paperkit as pk
from benchmarks.kinds import KINDS
from benchmarks.signals import NOISES, SIGNALS
from paperkit.fitting import constants
from paperkit.fitting.bootstrap import samples
from paperkit.fitting.noise.model import NoiseModel
from tests.solver.test_losses import sample
from tools.layout import ROOT

Z = 1.96


def width(fit, count=400):
    lower, upper = fit.band(draws=count)
    return upper - lower


@pytest.mark.parametrize("phi", [0, 0.5])
def test_a_line_has_the_width_of_least_squares(phi):
    n = 2000
    spread = np.linspace(0.2, 2, n)
    y = spread * NOISES["AR(1) 0.5" if phi else "white"](R(0), n)
    X = np.vander(np.linspace(-1, 1, n), 2)
    ends = X[[0, -1]] @ np.linalg.pinv(X)
    deviation = np.linalg.norm(ends * spread, axis=1)
    deviation *= np.sqrt((1 + phi) / (1 - phi))
    seen = width(pk.trend_filter(y, 2, np.inf))[[0, -1]]
    assert seen == pytest.approx(2 * Z * deviation, rel=0.2)


def test_a_weighted_line_in_any_order():
    rng = R(0)
    x = rng.uniform(0, 1, 500)
    w = 100 * np.exp(6 * x)
    y = rng.normal(size=500) / np.sqrt(w)
    X = np.vander(x, 2)
    variance = np.diag(X @ np.linalg.inv(X.T @ (w[:, None] * X)) @ X.T)
    seen = width(pk.trend_filter(y, 2, np.inf, x, w))
    assert seen == pytest.approx(2 * Z * np.sqrt(variance), rel=0.2)


@pytest.mark.parametrize("loss", ["poisson", "logistic"])
def test_a_rate_has_the_width_of_its_law(loss):
    w = R(0).integers(20, 200, 300)
    events = R(1).poisson(0.4 * w)
    variance = 0.4
    if loss == "logistic":
        events, variance = R(1).binomial(w, 0.4), 0.4 * 0.6
    fit = pk.trend_filter(events / w, 1, np.inf, weights=w, loss=loss)
    expected = 2 * Z * np.sqrt(variance / w.sum())
    assert width(fit) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("phi", [0, 0.5])
def test_counts_with_more_spread_than_their_law(phi):
    extra = NOISES["AR(1) 0.5" if phi else "white"](R(0), 1000)
    y = R(1).poisson(100 + 20 * extra)
    variance = 100 + 400 * (1 + phi) / (1 - phi)
    fit = pk.trend_filter(y, 1, np.inf, loss="poisson")
    expected = 2 * Z * np.sqrt(variance / 1000)
    assert width(fit) == pytest.approx(expected, rel=0.15)


def test_the_draws_restore_the_noise_that_the_pilot_absorbed():
    n, variances = 100, []
    mean = 10 * np.sin(np.arange(n) / 6)
    for seed in range(60):
        fit = pk.trend_filter(mean + R(seed).normal(size=n), 3, 1)
        drawn = samples.sampler(NoiseModel(fit._series), 3, mean)(R(0))
        variances.append(np.mean((drawn.y - mean) ** 2))
    assert np.mean(variances) == pytest.approx(1, abs=0.12)


def test_the_band_allows_for_the_bias_of_the_fit(monkeypatch):
    """At three times the default lam, the tops of the waves are cut off."""
    mean = 3 * np.sin(np.arange(300) / 15)
    data = mean + R(0).normal(size=(8, 300))
    fits = [pk.trend_filter(y, 1, 3 * pk.trend_filter(y, 1).lam) for y in data]

    def coverage():
        lower, upper = np.stack([fit.band(draws=59) for fit in fits], axis=1)
        return np.mean((lower < mean) & (mean < upper))

    allowing = coverage()
    monkeypatch.setattr(constants, "SHARPER", 1)
    assert allowing > coverage() + 0.03


def test_a_fit_that_copies_the_data_has_the_band_of_the_noise():
    y = np.arange(400) + R(0).normal(size=400)
    seen = width(pk.trend_filter(y, 2, 0))
    quartiles = np.quantile(seen, [0.25, 0.75])
    assert quartiles == pytest.approx(2 * Z, rel=0.2)


@pytest.mark.parametrize("loss", ["poisson", "logistic", "huber"])
def test_a_band_follows_the_loss_and_the_input(loss):
    x = R(0).choice(60, 150) * 1.0
    y, w, options = sample(loss, x)
    y[7] = np.nan
    fit = pk.trend_filter(y, 2, 0.05, x, w, "omit", **options)
    lower, upper = band = fit.band(0.9, 40)
    inverse_link = {"poisson": np.exp, "logistic": expit}.get(loss, np.array)
    truth = inverse_link(2 * np.sin(x / 8))
    error = np.sqrt(np.mean((fit.fitted - truth) ** 2))
    assert error < np.mean(upper - lower) < 8 * error
    assert loss == "huber" or lower.min() >= 0
    assert np.array_equal(band, fit.band(0.9, 40))
    assert not np.array_equal(band, fit.band(0.9, 40, seed=1))
    assert len(fit.plot(band=band).collections) == 1
    for bad in ({"level": 1}, {"draws": 5}, {"seed": -1}):
        with pytest.raises(ValueError, match=f"{[*bad][0]} must"):
            fit.band(**bad)


def test_the_innovations_allow_for_the_pilot_s_degrees_of_freedom():
    """A quintic takes a quarter of the degrees of freedom of 24 points."""
    variances = []
    for seed in range(150):
        fit = pk.trend_filter(R(seed).normal(size=24), 6, np.inf)
        found = samples._residuals(NoiseModel(fit._series), 6, fit.fitted)
        variances.append(np.mean(found.innovations**2))
    assert np.mean(variances) == pytest.approx(1, abs=0.1)  # which is σ²


def test_few_draws_do_not_narrow_the_band():
    """The largest of 19 errors exceeds a new one with probability 95%."""
    y = R(0).normal(size=200)
    fit = pk.trend_filter(y, 1, np.inf)
    halves = [
        np.diff(fit.band(draws=19, seed=s), axis=0)[0, 0] / 2
        for s in range(60)
    ]
    coverage = 2 * norm.cdf(np.array(halves) * 200**0.5 / y.std()) - 1
    assert coverage.mean() == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("signal", ["peak", "rise, in steps"])
@pytest.mark.parametrize("kind", ["very small", "ties of 5"])
def test_signal_that_the_pilot_leaves_is_not_noise(kind, signal, seed):
    """A fit near the data needs no band much wider than that of the data."""
    k, function = SIGNALS[signal]
    data = KINDS[kind](R(seed), function, 300)
    fit = pk.trend_filter(data.y, k, **data.options)
    sigma = np.std(data.y - data.mean)
    assert width(fit, 39).mean() < 2 * (2 * Z * sigma)


@pytest.mark.parametrize("seed", range(5))
def test_a_burst_of_noise_is_not_taken_for_a_feature(seed):
    """It is too short for the local scale, but holds most of the variance."""
    spread = np.where(np.abs(np.arange(200) - 100) < 7, 3, 0.3)
    y = spread * R(seed).normal(size=200)
    seen = width(pk.trend_filter(y, 1, np.inf))
    assert seen == pytest.approx(2 * Z * y.std() / np.sqrt(200), rel=0.2)


def test_a_quiet_stretch_does_not_narrow_the_band_at_a_noisy_one():
    """In this histogram, the larger counts pass for features.

    This guards against a collapse only: the manual says why it is too narrow.
    """
    days = pd.read_csv(ROOT / "notebooks/data/strikes.csv").days
    counts = np.histogram(days, np.arange(0, 304, 4))[0]
    # The first piece is a line through 17 counts with a mean of about 3.
    least_squares = 2 * Z * np.sqrt(3 / 17)
    assert width(pk.trend_filter(counts, 2))[:17].min() > least_squares / 3


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_band_at_a_feature_follows_the_unit_of_y(unit):
    y = np.repeat([0, 20.0, 0], 60) + R(0).normal(size=180)
    scaled = width(pk.trend_filter(unit * y, 1, 0.05 * unit), 39) / unit
    assert scaled == pytest.approx(width(pk.trend_filter(y, 1, 0.05), 39))
