"""Huge values, far origins, and losses at the edge of their range."""

import numpy as np
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from tests.reference import cvxpy_fit

FILL = 9.97e36


def test_a_huge_value_leaves_the_others_exact():
    fit = pk.trend_filter([0, 0, 10, 10, 1e20], 1, 0.2)
    assert fit.fitted.tolist() == [0.5, 0.5, 10, 10, 1e20]
    tiny = pk.trend_filter([0, 0, 1e-19, 1e-19, 1], 1, 2e-21).fitted
    assert tiny[:4] * 1e20 == pytest.approx([0.5, 0.5, 10, 10])


@pytest.mark.parametrize("k", [1, 2, 4])
@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("places", [[0], [30], [*range(20, 28), 59]])
@pytest.mark.parametrize("huge", [2**32 - 1, -1e20, FILL])
def test_the_height_of_a_huge_value_does_not_matter(k, uneven, places, huge):
    """At a height of 500, the plain solver gives the answer."""
    rng = R(k)
    x = np.arange(60) + uneven * rng.uniform(0, 0.5, 60)
    options = {"x": x, "weights": rng.uniform(1, 2, 60)} if uneven else {}
    y, is_huge = rng.uniform(1, 2, 60), np.isin(np.arange(60), places)
    plain, fit = (
        pk.trend_filter(np.where(is_huge, height, y), k, 0.002, **options)
        for height in (500 * np.sign(huge), huge)
    )
    assert np.array_equal(fit.knots, plain.knots)
    assert fit.fitted[~is_huge] == pytest.approx(plain.fitted[~is_huge])
    assert fit.fitted[is_huge] == pytest.approx(huge)
    assert fit.predict([10.7, 45.7]) == pytest.approx(
        plain.predict([10.7, 45.7])
    )
    Df = pk.difference_operator(60, k, x) @ fit.fitted
    assert fit.jumps == pytest.approx(
        Df[fit.knots - k - 1], abs=1e-12 * abs(huge)
    )


@pytest.mark.parametrize("unit", [1, 2.0**-100, 1e-60, 1e30])
@pytest.mark.parametrize(
    "call",
    [
        lambda y: pk.trend_filter(y, 2, y.max() / 1e7),
        lambda y: pk.trend_filter(y, 1, y.max() / 1e38, loss="poisson"),
        lambda y: pk.trend_filter(y, 1, y.max() / 1e7, x=-np.arange(30)),
        lambda y: pk.trend_filter_path(y, 2),
        lambda y: pk.find_breaks(y, 1),
    ],
)
def test_a_fill_value_that_drowns_the_data_is_named(call, unit):
    y = np.where(np.arange(30) == 4, FILL, R(0).poisson(5, 30))
    with pytest.raises(ValueError, match=r"y\[4\] .* fill value"):
        call(unit * y)


@pytest.mark.parametrize("unit", [1e-20, 1, 1e14])
def test_the_residues_of_a_signal_are_no_data_to_resolve(unit):
    ramps = np.maximum(np.arange(400)[:, None] - [40, 80, 120], 0) / 7
    tent = unit * ramps @ [1, -2, 1]
    assert pk.find_breaks(tent, 2).locations.tolist() == [41, 81, 121]
    for fit in pk.trend_filter_path(tent, 2)[::10]:
        expected, _ = cvxpy_fit(tent / unit, 2, fit.lam / unit)
        assert fit.fitted / unit == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("huge", [1e9, 1e11, 1e12, 1e13])
@pytest.mark.parametrize("length", [4, 60, 300])
def test_a_long_run_of_huge_values_is_fitted(huge, length):
    y = np.r_[np.tile([0, 1], 30), np.full(length, huge)]
    found = pk.find_breaks(y, 1, count=None if length > 4 else 1)
    assert found.locations.tolist() == [60.5]
    assert found.segments.level.tolist() == pytest.approx([0.5, huge])
    shift = 1e3 * len(y) / 60
    assert pk.trend_filter(y, 1, 1e3).fitted[:60] - shift == pytest.approx(0.5)


def test_a_rounding_error_is_no_variation_to_resolve():
    y = np.repeat([0.3, 0.1 + 0.2, 1e9, 1e9], 30)
    assert pk.find_breaks(y, 1).segments.level[0] == pytest.approx(0.3)
    assert pk.trend_filter(y, 1).knot_locations.tolist() == [60.5]


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("huge", [1e12, 1e16, 1e20, 1e40])
def test_a_huge_signal_may_outweigh_the_rest(k, huge):
    """Its values vary, so they are no fill values."""
    y = R(k).normal(size=60)
    y[30:] = huge * (1 + y[30:] / 10)
    expected, _ = cvxpy_fit(y / huge, k, 1e-3)
    fitted = pk.trend_filter(y, k, huge / 1000).fitted
    assert fitted / huge == pytest.approx(expected, abs=1e-5)
    assert pk.trend_filter(y, k).fitted[40:] == pytest.approx(huge, rel=0.4)
    assert abs(pk.find_breaks(y, 2).locations - 30).min() < 3


@pytest.mark.parametrize("size", [1e10, 1e15, 1e30])
def test_a_large_signal_that_passes_through_zero(size):
    wave = np.sin(np.arange(200) * np.pi / 25)
    for y in (wave, wave.clip(0)):
        fit = pk.trend_filter(size * y, 2, 0.01 * size)
        plain = pk.trend_filter(y, 2, 0.01)
        assert fit.fitted / size == pytest.approx(plain.fitted, abs=1e-9)


@pytest.mark.parametrize("huge", 2 * 10.0 ** np.arange(9, 25, 2))
@pytest.mark.parametrize("seed", range(3))
def test_one_huge_count_gives_the_right_fit_or_an_error(huge, seed):
    y = R(seed).poisson(0.3, 120) * 1.0
    plain, wild = (np.where(np.arange(120) == 50, v, y) for v in (500, huge))
    expected = pk.trend_filter(plain, 1, 0.05, loss="poisson").fitted
    try:
        fitted = pk.trend_filter(wild, 1, 0.05, loss="poisson").fitted
    except ValueError as error:
        assert huge > 1e12 and "fill value" in str(error)
    else:
        assert np.delete(fitted - expected, 50) == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("huge", [1e12, 1e16, 1e20, FILL])
@pytest.mark.parametrize(
    "places", [[[10], [45]], [range(60, 75), range(75, 90)]]
)
def test_a_step_beside_two_huge_values(huge, places):
    y = np.repeat([0.0, 5, 5], 30)
    y[list(places[0])], y[list(places[1])] = huge, 2 * huge
    try:
        found = pk.find_breaks(y, 1)
    except ValueError as error:
        assert huge > 1e12 and "fill value" in str(error)
        return
    # Each level is the mean of its piece, with any outlier that lies in it.
    pieces = np.split(y, found.locations.astype(int))
    assert 30.5 in found.locations
    assert [*found.segments.level] == pytest.approx([*map(np.mean, pieces)])


@pytest.mark.parametrize("count", [1, 7, 10, 10**6])
@pytest.mark.parametrize("place", [0.1, 0.5])
@pytest.mark.parametrize("n", [30, 180, 250, 380, 1500])
def test_breaks_in_one_burst_of_counts(count, place, n):
    y = np.where(np.arange(n) == int(place * n), count, 0)
    found = pk.find_breaks(y, 2, loss="poisson")
    assert found.fitted.sum() == pytest.approx(count)


@pytest.mark.parametrize("seed", range(12))
def test_robust_breaks_do_not_depend_on_the_origin(seed):
    t = np.arange(60)
    y = R(seed).normal(size=60) + 0.15 * t + seed % 2 * abs(t - 30)
    near, far = (pk.find_breaks(y + a, 2, loss="huber") for a in (0, 1e6))
    assert np.array_equal(near.locations, far.locations)
    assert far.fitted - 1e6 == pytest.approx(near.fitted, abs=1e-4)


@pytest.mark.parametrize("below", 10.0 ** -np.arange(7, 15))
@pytest.mark.parametrize("height", [10, 1000])
def test_huber_just_below_the_lam_that_ignores_an_outlier(below, height):
    lam = 0.1 - below
    fit = pk.trend_filter([0, 0, height, 0, 0], 1, lam, loss="huber", delta=1)
    # The minimiser is (2.5 lam, 2.5 lam, height - 10 lam, 2.5 lam, 2.5 lam).
    least = (4 * lam * 5 * height - 125 * lam**2) / 5
    assert fit.objective == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("loss", ["gaussian", "poisson", "logistic", "huber"])
@pytest.mark.parametrize("seed", range(4))
def test_a_yearly_epidemic_gets_breaks_or_a_caution(loss, seed):
    rng, week = R(seed), np.arange(52 * 4)
    peaks = 52 * np.arange(4) + rng.normal(20, 3, 4)
    waves = np.exp(-(((week[:, None] - peaks) / 3) ** 2) / 2)
    y = rng.poisson(2 + waves @ rng.uniform(4, 16, 4)) * 1.0
    options = {"weights": np.full(len(y), 100)} if loss == "logistic" else {}
    found = pk.find_breaks(y / 100 if options else y, 2, loss=loss, **options)
    assert len(found.locations) or found.cautions
    flat = rng.poisson(3, len(y)) / (100 if options else 1)
    assert not pk.find_breaks(flat, 2, loss=loss, **options).cautions
