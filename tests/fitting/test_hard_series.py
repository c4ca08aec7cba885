"""Series on which a default can do harm: features, growing noise, bad runs."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from benchmarks import kinds, standard
from benchmarks.signals import NOISES, SIGNALS
from tests.fitting.test_noise import noise_of, said

T = np.arange(0.5, 256) / 256


def rmse(fit, f0):
    return np.sqrt(np.mean((fit.fitted - f0) ** 2))


@pytest.mark.parametrize("name", ["Bumps", "Blocks in lines", "Doppler"])
def test_features_are_no_correlated_noise(name):
    k, shape = standard.SHAPES[name]
    f0 = 7 * shape(T) / shape(T).std()
    for seed in range(5):
        y = f0 + R(seed).normal(size=256)
        assert rmse(pk.trend_filter(y, k), f0) < 1.2 * rmse(pk.tune(y, k), f0)


def test_which_points_are_featureless():
    y = NOISES["AR(1) 0.5"](R(0), 300) + 12 * (np.arange(300) >= 150)
    kept = noise_of(y).is_featureless
    assert not kept[148:152].any() and kept[:140].all() and kept[160:].all()


@pytest.mark.parametrize("seed", range(5))
def test_a_smooth_signal_in_steps_is_no_correlated_noise(seed):
    f0 = 3 * np.sin(3 * np.pi * T)
    assert rmse(pk.trend_filter(f0 + R(seed).normal(size=256), 1), f0) < 0.5


def test_noise_that_grows_with_the_level():
    mean = np.exp(np.arange(300) / 40)
    y = mean * (1 + 0.1 * R(0).normal(size=300))
    assert rmse(pk.trend_filter(y, 2), mean) == pytest.approx(14, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_heavy_tails_are_no_misfit(seed):
    y = R(seed).lognormal(size=500)
    assert pk.trend_filter(y, 2).df < 30


def test_x_on_a_logarithmic_scale():
    x = np.logspace(-1, 2, 60)
    y = x / (1 + x) + 0.03 * R(0).normal(size=60)
    fit = pk.trend_filter(y, 2, x=x)
    assert rmse(fit, x / (1 + x)) < 0.025 and "gap" not in repr(fit)
    assert "correlat" not in repr(fit)
    x[40:] += 1000
    assert "a gap from" in repr(pk.trend_filter(y, 2, 0.01, x))


def test_the_band_for_many_steps_under_small_noise():
    levels = np.repeat(R(9).normal(0, 3, 25), 8)
    fit = pk.trend_filter(levels + 0.1 * R(0).normal(size=200), 1)
    lower, upper = fit.band()
    assert np.mean(upper - lower) / 2 == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("length", [1, 3, 5])
def test_a_run_of_outliers(k, length):
    mean = 10 + np.sin(np.arange(400) / 50)
    y = mean + 0.2 * R(0).normal(size=400)
    y[200 : 200 + length] = -999
    assert rmse(pk.trend_filter(y, k, loss="huber"), mean) < 0.1
    warning = said(pk.trend_filter(y, k, 1)).partition("Caution")[2]
    assert all(str(201 + i) in warning for i in range(length))
    assert "nearer the median than the mean" in warning


@pytest.mark.parametrize("places", [[0, 2, 3], [0, 2, 4], [0, 1, 4]])
def test_three_outliers_among_five_do_not_spoil_the_others(places):
    f0 = 10 * np.sin(np.arange(400) / 50)
    y = f0 + np.random.default_rng(0).normal(size=400)
    y[150 + np.array(places)] += [200, 16, 17]
    fit = pk.trend_filter(y, 3, loss="huber")
    assert np.mean((fit.fitted - f0) ** 2) < 0.2


def test_a_short_piece_within_the_range_is_no_run_of_outliers():
    y = np.repeat([0, 5, 0, 9], [50, 4, 50, 50]) + R(0).normal(size=154) / 100
    assert not noise_of(y).screening.is_outlier.any()


def test_skewed_noise_has_no_breaks_under_huber_s_loss():
    false = [
        len(
            pk.find_breaks(
                R(seed).lognormal(size=1000), 1, loss="huber"
            ).locations
        )
        for seed in range(20)
    ]
    assert np.count_nonzero(false) <= 2 and not false[4]
    y = R(4).lognormal(size=1000) + (np.arange(1000) >= 600)
    found = pk.find_breaks(y, 1, loss="huber")
    assert found.locations == pytest.approx([600], abs=15)


def test_a_deep_dip_in_a_wandering_series():
    t = np.arange(280)
    y = 21 + 2.5 * NOISES["AR(1) 0.8"](R(0), 280)
    y *= np.interp(t, [111, 114, 120, 128], [1, 0, 0, 1])
    places = pk.find_breaks(y, 2).locations
    assert np.any(abs(places - 111) < 5) and np.any(abs(places - 128) < 5)


def test_no_breaks_comes_with_a_warning_if_much_is_left():
    found = pk.find_breaks(NOISES["AR(1) 0.8"](R(0), 1000), 1)
    assert "No breaks" in repr(found) and "also drifts" in said(found)
    assert "Caution" not in repr(pk.find_breaks(R(0).normal(size=1000), 1))


def test_a_break_under_seasons_and_slow_noise():
    t = np.arange(192)
    seasons = np.tile([0, -2, -1, -2, -1, -2, 0, 0, 0, 1, 3, 4], 16)
    noise = NOISES["AR(1) 0.5"](R(0), 192)
    found = pk.find_breaks(seasons - 3 * (t >= 70) - 3 * (t >= 169) + noise, 1)
    assert found.locations == pytest.approx([70.5, 169.5], abs=3)
    assert "cycle of about 12," in said(found)


@pytest.mark.parametrize(
    "series",
    [
        pd.Series([1, 2, -999, 4, 5]).replace(-999, pd.NA),
        pd.Series([True, False, None, True, True], dtype="boolean"),
        pd.Series([1, 2, None, 4, 5], dtype="Int64"),
    ],
    ids=["object", "boolean", "integer"],
)
def test_pandas_missing_values(series):
    plain = [np.nan if value is pd.NA else value for value in series]
    fits = [
        pk.trend_filter(y, 1, 0.1, nan_policy="omit") for y in (series, plain)
    ]
    assert np.array_equal(fits[0].fitted, fits[1].fitted)
    with pytest.raises(ValueError, match='nan_policy="omit"'):
        pk.trend_filter(series, 1, 0.1)


@pytest.mark.parametrize("loss", ["poisson", "logistic"])
def test_neighbouring_rare_events_are_no_spike(loss):
    y = np.bincount([18, 52, 107, 108, 149], minlength=200)
    assert pk.tune(y, 1, loss=loss).fitted.max() > 0.3
    fit = pk.trend_filter(y, 1, loss=loss)
    assert fit.fitted.max() < 0.05 and "too few events" in said(fit)
    if loss == "logistic":
        mirrored = pk.trend_filter(1 - y, 1, loss=loss)
        assert mirrored.fitted == pytest.approx(1 - fit.fitted)


@pytest.mark.parametrize("k", [1, 2])
def test_a_burst_of_few_events_is_kept(k):
    y = np.bincount([20, *range(100, 108)], minlength=200)
    fit = pk.trend_filter(y, k, loss="poisson")
    assert fit.lam == pk.tune(y, k, loss="poisson").lam
    assert fit.fitted[103] > 10 * fit.fitted[20]


@pytest.mark.parametrize("seed", range(5))
def test_outliers_of_all_sizes_leave_huber_s_line_straight(seed):
    y = T + kinds.spoilt(R(seed), 256)
    assert rmse(pk.trend_filter(y, 2, loss="huber"), T) < 0.3


def test_ties_tell_a_rough_signal_from_noise():
    """The same roughness is noise if every point has it."""
    x = np.repeat(np.arange(1, 41), 5)
    f0 = SIGNALS["Doppler"][1](x / 40)
    for seed in range(3):
        y = f0 + R(seed).normal(size=200)
        assert rmse(pk.trend_filter(y, 3, x=x), f0) < 0.6
        shared = R(seed + 9).normal(size=40)[x - 1] + y - f0
        assert pk.trend_filter(shared, 2, x=x).df < 15
