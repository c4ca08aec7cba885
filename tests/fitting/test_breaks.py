"""Breaks, segments and rates of change."""

import itertools

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy.special import xlogy

import paperkit as pk
from benchmarks.signals import NOISES
from paperkit.fitting.changepoints.search import reweighted
from paperkit.fitting.changepoints.segmentation import Segmentation
from paperkit.solver.design import Design
from tests.reference import dense_operator
from tests.solver.test_losses import sample

T = np.arange(1, 501)


def least_squares(y, k, rows, x, w):
    """By the null space of the other rows of D."""
    basis = np.linalg.svd(np.delete(dense_operator(len(y), k, x), rows, 0))[2]
    basis = basis[len(y) - k - len(rows) :].T
    root = np.sqrt(w)
    return basis @ np.linalg.lstsq(root[:, None] * basis, root * y)[0]


def uneven(n, seed):
    rng = np.random.default_rng(seed)
    x, w = np.cumsum(rng.uniform(0.3, 2, n)), rng.uniform(0.5, 2, n)
    return np.sin(x / 5) + rng.normal(size=n) / 5, x, w


def test_a_slope_is_said_to_be_daily_for_dates_only():
    y, days = 2.0 * abs(T - 250), np.datetime64("2020-01-01") + T
    assert repr(pk.find_breaks(y, 2, 1, T)).endswith("changes by +4")
    assert repr(pk.find_breaks(y, 2, 1, days)).endswith("by +4 a day")


def test_the_nile():
    years, flow = pk.datasets.nile()
    found = pk.find_breaks(flow, 1, x=years)
    assert list(found.locations) == [1898.5]
    expected = [
        [1871, 1898, 28, flow[:28].mean()],
        [1899, 1970, 72, flow[28:].mean()],
    ]
    assert np.allclose(found.segments, expected)
    assert list(pk.find_breaks(flow, 1).active_set.knots) == [29]
    assert found.plot().lines[-1].get_xdata()[0] == 1898.5


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_gains_against_refitting(k):
    y, x, w = uneven(40, k)
    search = Segmentation(Design(y, x, w), k, apart=1)
    search.rows = [10, 25] if k > 1 else []

    def squares(rows):
        return w @ (y - least_squares(y, k, rows, x, w)) ** 2

    first, gains = search._gains(len(search.rows) // 2)
    slow = [
        squares(search.rows) - squares([*search.rows, first + i])
        for i in range(len(gains))
    ]
    assert len(gains) >= 14 and np.allclose(gains, slow, atol=1e-8)


@pytest.mark.parametrize("k", [1, 2])
def test_a_count_against_all_placements(k):
    y, x, w = uneven(30, 0)
    fits = (
        least_squares(y, k, rows, x, w)
        for rows in itertools.combinations(range(30 - k), 2)
    )
    best = min(fits, key=lambda f: w @ (y - f) ** 2)
    assert np.allclose(pk.find_breaks(y, k, 2, x, w).fitted, best)


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("loss", ["poisson", "logistic", "huber"])
def test_pieces_under_a_loss_against_cvxpy(k, loss):
    x = np.arange(60.0)
    y, w, _ = sample(loss, x)
    found = pk.find_breaks(y, k, 2, weights=w, loss=loss)
    link = cp.Variable(60)
    if loss == "huber":
        delta = found._fit._series.design.loss.delta
        terms, mean = cp.huber(y - link, delta), link
    elif loss == "poisson":
        terms, mean = cp.exp(link) - cp.multiply(y, link), cp.exp(link)
    else:
        terms = cp.logistic(link) - cp.multiply(y, link)
        mean = 1 / (1 + cp.exp(-link))
    D = np.delete(dense_operator(60, k), found._fit.knots - k - 1, 0)
    cp.Problem(cp.Minimize(w @ terms), [D @ link == 0]).solve(cp.CLARABEL)
    assert found.fitted == pytest.approx(mean.value, abs=1e-3)


@pytest.mark.parametrize("loss", ["poisson", "logistic"])
def test_a_step_in_counts_against_all_placements(loss):
    y, w, _ = sample(loss, np.arange(40.0))

    def likelihood(piece):
        events, size = w[piece] @ y[piece], w[piece].sum()
        others = (size - events) * (loss == "logistic")
        return xlogy(events, events / size) + xlogy(others, others / size)

    best = max(
        range(3, 38),
        key=lambda i: likelihood(slice(i)) + likelihood(slice(i, None)),
    )
    found = pk.find_breaks(y, 1, 1, weights=w, loss=loss)
    assert list(found.locations) == [best + 0.5]


def test_one_or_two_odd_values_are_no_piece():
    y = np.random.default_rng(0).normal(size=300)
    y[[100, 101, -1]] = 5
    assert not len(pk.find_breaks(y, 1).locations)


def test_pieces_of_tiny_rates():
    y = np.random.default_rng(0).poisson(np.repeat([1, 9], 50))
    found = pk.find_breaks(1e-15 * y, 1, 1, loss="poisson")
    levels = y.reshape(2, 50).mean(axis=1)
    assert 1e15 * found.fitted[[0, -1]] == pytest.approx(levels, rel=1e-9)


def test_a_wandering_series_gets_a_summary():
    for seed in range(10):
        walk = np.cumsum(np.random.default_rng(seed).normal(size=1000))
        found = pk.find_breaks(walk, 1)
        assert len(found.locations) <= 4 and "also drifts" in repr(found)


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("y", [np.ones(14), uneven(14, 0)[0]])
def test_every_count_is_met(k, y):
    for count in range(15 - k):
        found = pk.find_breaks(y, k, count)
        assert len(set(found.locations)) == count == len(found.segments) - 1
        assert np.allclose(
            found.fitted, pk.projection(found.active_set, y, mock=False)
        )
    with pytest.raises(ValueError, match=f"count must be at most {14 - k}"):
        pk.find_breaks(y, k, 15 - k)
    with pytest.raises(ValueError, match="count must be at least 0"):
        pk.find_breaks(y, k, -1)


@pytest.mark.parametrize("noise", ["white", "AR(1) 0.5"])
@pytest.mark.parametrize("k", [1, 2])
def test_the_data_decide(noise, k):
    f0 = 3.0 * ((T > 150) & (T <= 350))
    if k == 2:
        f0 = np.interp(T, [1, 150, 350, 500], [0, 7, 0, 7])
    right = 0
    for seed in range(5):
        e = NOISES[noise](np.random.default_rng(seed), 500)
        right += not len(pk.find_breaks(e + (k - 1) * T, k).locations)
        places = pk.find_breaks(f0 + e, k).locations
        right += len(places) == 2 and np.allclose(places, [150, 350], 0, 20)
    assert right >= 9


def test_noiseless_data_spikes_and_the_limit():
    assert list(pk.find_breaks(abs(T - 123), 2).locations) == [123]
    assert not len(pk.find_breaks(T / 7, 2).locations)
    assert not len(pk.find_breaks(0 * T, 1).locations)
    y = np.random.default_rng(0).normal(size=2000)
    assert not len(
        pk.find_breaks(y + 999 * (np.arange(2000) == 70), 1).locations
    )
    many = pk.find_breaks(y + 9 * (np.arange(2000) // 30 % 2), 1)
    assert len(many.locations) == 50 and "limit of 50" in repr(many)


def test_segments_in_dates_with_ties_and_gaps():
    days = np.datetime64("2020-01-01") + np.repeat(np.arange(0, 200, 2), 2)
    y = abs(days - days[80]).astype(float) * 3
    y[:3] = np.nan
    found = pk.find_breaks(y[::-1], 2, x=days[::-1], nan_policy="omit")
    assert list(found.locations) == [days[80]]
    expected = {
        "start": days[[3, 82]],
        "end": days[[80, -1]],
        "size": [79, 118],
        "slope": [-3.0, 3.0],
    }
    pd.testing.assert_frame_equal(
        found.segments, pd.DataFrame(expected), check_dtype=False
    )
    assert found.predict(days[[5, 150]], derivative=1) == pytest.approx(
        [-3, 3]
    )


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("loss", ["gaussian", "poisson", "logistic"])
def test_derivative_against_differences(k, loss):
    y, x, w = uneven(40, k)
    fit = pk.trend_filter((y / 4 + 0.5), k, 0.002, x, w, loss=loss)
    points = np.r_[x[0] - 1, (x[1:] + x[:-1]) / 2, x[-1] + 1]
    slopes = (fit.predict(points + 1e-5) - fit.predict(points - 1e-5)) / 2e-5
    assert np.allclose(fit.predict(points, derivative=1), slopes, atol=1e-8)
    with pytest.raises(ValueError, match="derivative must be 0 or 1"):
        fit.predict(points, derivative=2)


def test_a_short_series_gets_few_false_breaks():
    """Its pieces soon use up the points, which plain BIC does not see."""
    data = np.random.default_rng(0).normal(size=(200, 10))
    assert sum(len(pk.find_breaks(y, 2).locations) > 0 for y in data) <= 14


def test_a_quiet_stretch_does_not_outweigh_the_rest():
    design = reweighted(Design(np.arange(4.0)), np.array([1e-26, 1, 1, 2]))
    assert design.w.tolist() == [10, 1, 1, 0.5]


def test_unrelated_weights_are_no_exposures():
    for rng in map(np.random.default_rng, range(10)):
        y, w = rng.poisson(5, 60), rng.uniform(1, 9, 60)
        fit = pk.trend_filter(y, 1, 1, weights=w, loss="poisson")
        assert "exposures" not in " ".join(fit.cautions)


def test_swings_about_one_line_get_a_caution():
    found = pk.find_breaks(pk.datasets.nile()[1], 2)
    assert not len(found.locations) and "swings about" in found.cautions[0]
