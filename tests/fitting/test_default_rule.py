"""The default rule, and the cautions of the others."""

import re

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import paperkit as pk
from benchmarks.signals import NOISES, mean
from paperkit._support import threads
from paperkit.fitting.noise.autoregression import Autoregression
from paperkit.fitting.tuning import cross_validation

T = np.arange(500)
CORRELATED = lfilter([1], [1, -0.3], np.random.default_rng(0).normal(size=500))


def rmse(fit, f0):
    return np.sqrt(np.mean((fit.fitted - f0) ** 2))


def test_a_line_under_correlated_noise():
    y = 0.01 * T + CORRELATED
    auto, plain = pk.trend_filter(y, 2), pk.tune(y, 2)
    assert rmse(auto, 0.01 * T) < 0.15 and len(plain.knots) == 221
    assert np.array_equal(auto.selection.errors, plain.selection.errors)
    for text in (repr(auto), repr(auto.selection)):
        assert f"Note: cross-validation chose lam = {plain.lam:.4g}" in text
    _, chosen, overruled, mallows = auto.selection.plot().lines
    lams, criterion = mallows.get_data()
    assert criterion[lams == auto.lam] == pytest.approx(criterion.min())
    assert (chosen.get_xdata()[0], overruled.get_xdata()[0]) == (
        auto.lam,
        plain.lam,
    )
    for rule in ("cv", "cv-1se", "sure"):
        assert "residuals are correlated" in repr(pk.tune(y, 2, rule))


@pytest.mark.parametrize("form", ["weights", "uneven", "ties", "gaps"])
def test_correlated_noise_in_any_design(form):
    rng = np.random.default_rng(1)
    x, w, noise = T, np.ones(500), NOISES["AR(1) 0.5"](rng, 500)
    if form == "weights":
        w = rng.uniform(0.2, 5, 500)
    elif form == "uneven":
        x = np.sort(rng.uniform(0, 500, 500))
    elif form == "ties":
        x = T // 2 * 2
    else:
        w[rng.random(500) < 0.2] = 0
    f0, order = abs(x - 200) / 40, rng.permutation(500)
    y = f0 + noise / np.sqrt(w + (w == 0))
    fit = pk.trend_filter(y[order], 2, x=x[order], weights=w[order])
    plain = pk.tune(y[order], 2, x=x[order], weights=w[order])
    assert rmse(fit, f0[order]) < min(0.5, rmse(plain, f0[order]) * 1.1)
    assert fit.df < 25


def test_steps_with_little_or_no_noise():
    fit = pk.trend_filter([500.0] * 22 + [1100.0] * 13, 1)
    assert fit.fitted[[0, -1]] == pytest.approx([500, 1100], rel=1e-5)
    assert fit.lam in fit.selection.lams and "the raw data" in repr(fit)
    levels = np.repeat([0, 1, 0, 2, 1], 20)
    y = levels + np.random.default_rng(0).normal(size=100) / 1000
    assert rmse(pk.trend_filter(y, 1), levels) < 0.001


def test_residuals_that_swing_about_a_peak_are_not_correlated():
    assert not Autoregression.fit(np.array([1, 0.01, -0.4]), 200).coefficients
    assert Autoregression.fit(np.array([1, 0.8, 0.4]), 200).coefficients[1] < 0


def test_a_smooth_signal_plus_white_noise_is_no_autoregression():
    model = Autoregression.fit(np.array([1, 0.5, 0.5]), 200)
    assert model.coefficients == (0.5,)


def test_the_seasons_are_signal_but_the_weeks_are_not():
    weeks, ppm = pk.datasets.co2()
    fit = pk.trend_filter(ppm, 2, x=weeks, nan_policy="omit")
    assert 2 * 44 < len(fit.knots) < 12 * 44  # from two a year to one a month


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("noise", ["white", "very small", "AR(1) 0.5"])
@pytest.mark.parametrize("n", [12, 40, 300])
def test_an_evident_signal_is_never_noise(k, noise, n):
    t, rng = np.linspace(0, 1, n), np.random.default_rng(n)
    for f0 in (100 * t**k, 20 * np.sin(t * n**0.5 * 2)):
        fit = pk.trend_filter(f0 + NOISES[noise](rng, n), k)
        assert rmse(fit, f0) < f0.std() / 4


def test_a_spike_is_an_outlier_but_a_peak_is_not():
    noise = np.random.default_rng(0).normal(size=300) / 2
    spoilt = mean("corners", 300)[1] + noise + 999 * (np.arange(300) == 77)
    fit = pk.trend_filter(spoilt, 2)
    assert "(at 78)" in "".join(fit.cautions) and fit.df < 30
    assert "neighbours:" not in repr(
        pk.trend_filter(mean("peak", 300)[1] + noise / 300, 3)
    )


def test_white_noise_keeps_cross_validation():
    kept = []
    for seed, name in enumerate(
        ["line", "corners", "steps", "sine", "peak"] * 2
    ):
        k, f0 = mean(name, 200)
        y = f0 + np.random.default_rng(seed).normal(size=200)
        kept.append(pk.trend_filter(y, k).lam == pk.tune(y, k).lam)
    assert np.mean(kept) >= 0.9


def test_a_choice_at_the_end_of_the_grid_is_flagged():
    y = mean("sine", 200)[1] + np.random.default_rng(0).normal(size=200)
    assert "least lam tried" in repr(pk.tune(y, 2, lams=[1, 10]))
    assert "largest lam tried" in repr(pk.tune(y, 2, lams=[1e-4, 1e-3]))
    assert "Caution" not in repr(pk.tune(y, 2))


@pytest.mark.parametrize("ripple", [0, 1, 2])
def test_stopping_early_keeps_the_choice(ripple, monkeypatch):
    i = np.arange(3000)
    y = (
        np.sin(i / 400)
        + ripple * np.sin(i / 4)
        + np.random.default_rng(0).normal(size=3000)
    )
    whole = pk.trend_filter(y, 2)
    monkeypatch.setattr(cross_validation, "STOP_FROM", 0)
    early = pk.trend_filter(y, 2)
    assert early.lam == whole.lam and len(early.selection.lams) < 50


def test_absorbed_noise_against_the_trace():
    n, phi = 400, 0.6
    noise = Autoregression.fit(phi ** np.arange(3), n, least=0)
    cosines = np.cos(np.pi * np.outer(np.arange(n) + 0.5, np.arange(40)) / n)
    H = cosines @ np.linalg.pinv(cosines)
    trace = np.trace(H @ toeplitz(phi ** np.arange(n)))
    assert noise.coefficients == (phi,)
    assert n * noise.absorbed(40 / n) == pytest.approx(trace, rel=0.02)


def test_results_do_not_depend_on_the_threads(monkeypatch):
    results = []
    for least in (0, np.inf):
        monkeypatch.setattr(threads, "THREADS_FROM", least)
        fit = pk.trend_filter(np.sin(T / 50) + CORRELATED, 3)
        results.append(np.r_[fit.selection.errors, *fit.band(draws=20)])
    assert np.array_equal(*results)


def test_a_gap_is_not_drawn_as_data():
    x = np.arange(700)
    y = np.sin(x / 4) + np.random.default_rng(0).normal(size=700) / 10
    y[300:400] = np.nan
    fit = pk.trend_filter(y, 4, nan_policy="omit")
    assert abs(fit.fitted).max() > 5
    assert "gap from 300 to 401" in repr(fit) and "outside" in repr(fit)
    ax = fit.plot()
    at, drawn = ax.lines[1].get_data()
    assert np.array_equal(np.isnan(drawn), (at > 300) & (at < 401))
    assert np.abs(ax.get_ylim()).max() < 2


@pytest.mark.parametrize("seed", range(6))
def test_a_short_wave_is_not_taken_for_noise(seed):
    wave = np.sin(4 * np.pi * np.arange(20) / 20)
    y = wave + 0.2 * np.random.default_rng(seed).normal(size=20)
    assert rmse(pk.trend_filter(y, 2), wave) < 1.2 * rmse(pk.tune(y, 2), wave)


def offered(fit):
    """The fit that a caution names, which must be the dashed line."""
    (caution,) = fit.cautions
    assert caution in " ".join(repr(fit).split())
    lam = float(re.search(r"give lam = (\S+)\.$", caution)[1])
    smoother = pk.trend_filter(fit._series.y, fit.k, lam)
    (dashed,) = [a for a in fit.plot().lines if a.get_linestyle() == "--"]
    x, drawn = dashed.get_data()
    assert drawn == pytest.approx(smoother.predict(x), abs=1e-3)
    return smoother


def test_where_the_data_cannot_decide_both_readings_are_shown():
    wave = np.sin(4 * np.pi * np.arange(20) / 20)
    y = wave + 0.2 * np.random.default_rng(0).normal(size=20)
    fit = pk.trend_filter(y, 2)
    assert fit.lam == pk.tune(y, 2).lam and offered(fit).df == 2


def test_a_fit_near_the_data_offers_a_smoother_one():
    found = 0
    for seed in range(12):
        steps = np.random.default_rng(seed).normal(size=100)
        fit = pk.trend_filter(lfilter([1], [1, -1.1, 0.15], steps), 2)
        if fit.df > 50:
            found += 1
            assert offered(fit).df < fit.df / 2
    assert found


def test_a_clean_curve_has_no_other_reading():
    y = np.sin(T / 9) + 1e-6 * np.random.default_rng(0).normal(size=500)
    fit = pk.trend_filter(y, 2)
    assert fit.df > 250 and not any("cannot tell" in c for c in fit.cautions)
