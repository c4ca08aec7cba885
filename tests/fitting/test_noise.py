"""Counts, replicates and outliers, in the rule, the band and the breaks."""

import re

import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy.stats import poisson

import paperkit as pk
from paperkit.fitting.loss_choice import with_loss
from paperkit.fitting.noise.model import NoiseModel
from paperkit.fitting.observations.series import prepare


def noise_of(y, x=None, weights=None, loss="gaussian"):
    return NoiseModel(
        with_loss(prepare(y, 1, x, weights, "raise"), loss, None)
    )


def said(result):
    return " ".join(repr(result).split())


@pytest.mark.parametrize("loss", ["poisson", "logistic"])
def test_rare_events_are_no_signal(loss):
    y = np.isin(np.arange(200), [20, 75, 110, 160]) * 1.0
    fit = pk.trend_filter(y, 1, loss=loss)
    assert fit.fitted == pytest.approx(0.02, abs=0.005)
    exact = [0.0054, 0.0512]  # Garwood's interval for 4 events in 200
    assert np.median(fit.band(), axis=1) == pytest.approx(exact, abs=0.008)
    assert fit.band()[1][y == 1].max() < 0.1
    assert "neighbours:" not in repr(fit)


def test_the_band_of_a_constant_rate_is_that_of_its_total():
    y = R(1).poisson(0.1, 200)
    lower, upper = pk.trend_filter(y, 1, 10, loss="poisson").band()
    expected = np.array(poisson.interval(0.95, y.sum())) / 200
    assert [lower[0], upper[0]] == pytest.approx(expected, abs=0.015)


def test_equal_counts_have_the_spread_of_their_law():
    lower, upper = pk.trend_filter(np.ones(60), 1, loss="poisson").band()
    assert upper - lower == pytest.approx(3.92 / 60**0.5, rel=0.15)


def test_spells_of_wet_and_dry_days_are_noise():
    changes = R(0).random(1500) < 0.3
    wet = np.cumsum(changes) % 2
    assert pk.trend_filter(wet, 2, loss="logistic").df < 15
    assert pk.tune(wet, 2, loss="logistic").df > 100


def test_replicates_give_the_noise():
    x = np.repeat(np.arange(12), 50)
    f0 = 5 * np.sin(2 * np.pi * x / 6)
    y = f0 + R(0).normal(size=600)
    assert pk.estimate_sigma(y, x=x) == pytest.approx(1, abs=0.07)
    fit = pk.trend_filter(y, 2, x=x)
    assert np.sqrt(np.mean((fit.fitted - f0) ** 2)) < 0.25
    lower, upper = fit.band()
    assert np.mean(upper - lower) == pytest.approx(3.92 / 50**0.5, rel=0.25)


@pytest.mark.parametrize("count", [None, 1])
def test_a_step_near_the_end_of_replicates(count):
    x = np.repeat(np.arange(10), 100)
    y = 3 * (x > 7.5) + R(0).normal(size=1000)
    assert list(pk.find_breaks(y, 1, count, x).locations) == [7.5]


def test_ties_do_not_see_the_noise_that_they_share():
    x = np.repeat(np.arange(100), 5)
    own = R(0).normal(size=500)
    shared = 3 * R(1).normal(size=100)[x]
    assert noise_of(own, x).ties.rms == pytest.approx(1, abs=0.1)
    assert noise_of(own + shared, x).ties is None
    assert noise_of(own + 20 * np.sin(x), x).replicate_sigma
    assert pk.trend_filter(own + shared, 2, x=x).df < 10


def test_an_outlier_at_a_step():
    y = np.repeat([6, 14.5], [3000, 1000]) + 0.4 * R(0).normal(size=4000)
    y[3000] = 25
    assert pk.trend_filter(y, 1).df < 30


def test_huber_on_readings_that_hardly_waver():
    y = 20.0 + (np.arange(200) % 10 == 9)
    y[[33, 101, 152]] = 9999
    fit = pk.trend_filter(y, 1, loss="huber")
    assert fit.fitted == pytest.approx(20.1, abs=0.05)


def test_huber_s_delta_is_a_multiple_of_sigma():
    y = 2 * R(0).normal(size=5000)
    delta = noise_of(y, loss="huber").series.design.loss.delta
    assert delta == pytest.approx(1.345 * 2, rel=0.04)


def test_one_wrong_count_does_not_choose_lam():
    days = np.arange(210)
    y = R(0).poisson(20 + 1000 * np.exp(-(((days - 100) / 30) ** 2)))
    clean, spoilt = (
        pk.trend_filter(y + extra * (days == 170), 2, x=days, loss="poisson")
        for extra in (0, 3000)
    )
    assert spoilt.lam == pytest.approx(clean.lam, rel=0.5)
    assert "(at 170). If it is an error, leave" in said(spoilt)
    assert "neighbours:" not in said(clean)


@pytest.mark.parametrize("size, flagged", [(5, False), (20, True)])
def test_what_is_a_gross_outlier(size, flagged):
    y = R(0).normal(size=400)
    y[5::20] = size  # 5% of the values, which must not mask each other
    found = noise_of(y).screening.is_outlier
    assert not np.delete(found, np.s_[5::20]).any()
    assert np.all(found[5::20] == flagged)


def test_the_local_scale_follows_the_variance():
    noise = R(0).normal(size=2000)
    assert np.all(noise_of(noise[:100]).relative_variance == 1)
    profile = noise_of(noise * np.repeat([1, 3], 1000)).relative_variance
    halves = profile.reshape(2, -1).mean(axis=1)
    assert halves == pytest.approx([0.2, 1.8], abs=0.03)
    assert profile[:960].max() < 1 and profile[1020:].min() > 0.4


def test_the_law_of_rates():
    counts, exposures = R(0).poisson(0.3, 100), R(1).integers(1, 9, 100)
    assert (
        noise_of(counts / exposures, None, exposures, "poisson").law_sigma == 1
    )
    assert noise_of(counts / 400, loss="poisson").law_sigma == pytest.approx(
        0.05
    )
    assert noise_of(R(0).gamma(2, size=100), loss="poisson").law_sigma == 0


def test_an_outlier_among_breaks():
    y = R(0).normal(size=200) + 3 * (np.arange(200) >= 140)
    y[50] = 1000
    assert "far from its neighbours: 1,000 (at 51)" in said(
        pk.find_breaks(y, 1)
    )
    found = pk.find_breaks(y, 1, loss="huber")
    assert list(found.locations) == [140.5]
    assert np.diff(found.segments.level) == pytest.approx(3, abs=0.3)


def test_growing_noise_is_no_break():
    spread = np.linspace(1, 5, 300)
    for seed in range(10):
        y = spread * R(seed).normal(size=300)
        assert not len(pk.find_breaks(y, 1).locations)


@pytest.mark.parametrize("loss", ["gaussian", "poisson"])
def test_one_break_in_counts(loss):
    y = R(1).poisson(np.repeat([2, 100], [250, 50]))
    assert list(pk.find_breaks(y, 1, loss=loss).locations) == [250.5]


def test_one_break_in_answers():
    for seed in range(5):
        y = R(seed).random(1000) < np.repeat([0.02, 0.2], 500)
        found = pk.find_breaks(y, 1, loss="logistic")
        assert found.locations == pytest.approx([500], abs=70)


def test_breaks_under_a_cycle():
    t = np.arange(192)
    y = 4 * np.sin(2 * np.pi * t / 12) + 4 * (t >= 60) - 5 * (t >= 150)
    found = pk.find_breaks(y + R(0).normal(size=192), 1, x=t)
    assert found.locations == pytest.approx([59.5, 149.5], abs=2)
    assert "regular cycle of about 12," in said(found)


def test_weekdays_and_the_trend_under_them():
    t = np.arange(350)
    trend = 200 * np.exp(np.sin(t / 60))
    y = R(0).poisson(trend * np.where(t % 7 > 4, 0.4, 1.24))
    days = np.datetime64("2021-01-04") + t
    fit = pk.trend_filter(y, 2, x=days, loss="poisson")
    assert "regular cycle of about 7 days" in said(fit)
    lam = float(re.search(r"give lam = ([\d.]+\d)", said(fit))[1])
    under = pk.trend_filter(y, 2, lam, days, loss="poisson")
    assert np.median(abs(under.fitted / trend - 1)) < 0.03
    assert [line.get_linestyle() for line in fit.plot().lines].count("--") == 1
    smooth = pk.trend_filter(R(0).poisson(trend), 2, loss="poisson")
    assert "cycle" not in repr(smooth)


@pytest.mark.parametrize("seed", range(3))
def test_an_outbreak_is_no_correlated_noise(seed):
    mean = 4 * np.exp(3 * np.exp(-(((np.arange(1000) - 400) / 30) ** 2)))
    fit = pk.trend_filter(R(seed).poisson(mean), 3, loss="poisson")
    assert fit.fitted.max() == pytest.approx(mean.max(), rel=0.2)


def test_counts_whose_weights_are_exposures():
    people = R(0).integers(100, 2000, 100)
    cases = R(1).poisson(0.02 * people)

    def cautioned(y, weights):
        fit = pk.trend_filter(y, 2, 1, weights=weights, loss="poisson")
        return "are exposures" in said(fit)

    assert cautioned(cases, people)
    assert not cautioned(cases / people, people)
    for seed in range(2, 12):
        assert not cautioned(cases, R(seed).integers(1, 9, 100))


def test_rare_events_are_outliers_only_if_the_loss_says_so():
    y = np.isin(np.arange(200), [20, 75, 110, 160]) * 1.0
    assert not noise_of(y).screening.is_outlier.any()
    assert np.array_equal(noise_of(y, loss="huber").screening.is_outlier, y)
