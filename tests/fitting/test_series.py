"""What trend_filter takes, what it refuses, and what it shows."""

import numpy as np
import pandas as pd
import pytest

import paperkit as pk

Y = np.array([3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3])


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


@pytest.mark.parametrize(
    "convert",
    [
        list,
        read_only,
        lambda y: y.astype(np.uint8),
        lambda y: y.astype(np.float32),
        lambda y: y.astype(">f8"),
        lambda y: np.repeat(y, 3)[::3],
        lambda y: pd.Series(y, index=range(10, 0, -1)),
        lambda y: pd.Series(y, dtype="Int64"),
    ],
)
@pytest.mark.parametrize("lam", [0, 0.1])
def test_any_container_gives_the_same_fit(convert, lam):
    y = convert(Y)
    fit = pk.trend_filter(y, 2, lam)
    assert np.array_equal(fit.fitted, pk.trend_filter(Y, 2, lam).fitted)
    fit.fitted[:] = 0
    assert np.array_equal(y, Y)


@pytest.mark.parametrize(
    "changes, error, message",
    [
        ({"y": [1, 2, np.nan, np.inf]}, ValueError, r"y\[2\] is nan"),
        ({"y": [1, -np.inf, 2], "nan_policy": "omit"}, ValueError, r"y\[1\]"),
        ({"y": np.ma.masked_equal(Y, 4)}, ValueError, r"y\[2\]"),
        ({"y": Y + 1j}, TypeError, "y must hold real"),
        ({"y": ["1", "2", "3"]}, TypeError, "y must hold real"),
        ({"y": Y[:, None]}, ValueError, "y must be one-dim"),
        ({"y": [[1], [2, 3]]}, ValueError, "y must be one-dim"),
        ({"y": Y[:2]}, ValueError, "y must have more than k = 2"),
        ({"y": []}, ValueError, "y must have more than k = 2"),
        ({"k": 0}, ValueError, "k must be at least 1"),
        ({"k": 7}, ValueError, "k must be at most 6"),
        ({"k": 1.5}, ValueError, "k must be a whole"),
        ({"k": True}, TypeError, "k must be a whole"),
        ({"lam": -1}, ValueError, "lam must be zero or more"),
        ({"lam": np.nan}, ValueError, "lam must be zero or more"),
        ({"lam": [1, 2]}, TypeError, "lam must be a real"),
        ({"x": range(9)}, ValueError, "x must have length 10"),
        ({"x": Y * np.nan}, ValueError, r"x\[0\]"),
        ({"x": np.full(10, "NaT", "datetime64[D]")}, ValueError, r"x\[0\]"),
        ({"x": Y > 3}, ValueError, "distinct x"),
        ({"weights": Y - 2}, ValueError, r"weights\[1\] is -1"),
        ({"weights": 0 * Y}, ValueError, "n = 0"),
        ({"nan_policy": "drop"}, ValueError, "nan_policy"),
    ],
)
def test_bad_input_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        pk.trend_filter(**{"y": Y, "k": 2, "lam": 0.1} | changes)


def test_summary_and_plot():
    years, flow = pk.datasets.nile()
    fit = pk.trend_filter(flow, 1, 10, x=years)
    assert "k = 1, n = 100" in repr(fit) and "1 knot, df = 2" in repr(fit)
    data, curve, knots = fit.plot().lines
    assert np.array_equal(data.get_ydata(), flow)
    assert np.array_equal(curve.get_ydata(), fit.fitted)
    assert list(knots.get_xdata()) == [1898.5]


def test_datasets():
    weeks, ppm = pk.datasets.co2()
    assert (len(weeks), np.isnan(ppm).sum()) == (2284, 59)
    assert set(np.diff(weeks).astype(int)) == {7}
    assert list(pk.datasets.sunspots()[0][[0, -1]]) == [1700, 2008]


@pytest.mark.parametrize("loss", ["gaussian", "huber"])
def test_editing_a_fit_leaves_its_predictions(loss):
    fit = pk.trend_filter(Y, 2, 0.1, loss=loss)
    before = fit.predict(np.arange(12)), fit.objective
    for values in (fit.fitted, fit.link, fit.jumps, fit.signs, fit.knots):
        values[:] = 0
    assert np.array_equal(fit.predict(np.arange(12)), before[0])
    assert fit.objective == before[1]


def test_the_band_that_a_plot_draws():
    fit = pk.trend_filter(np.tile(Y, 4), 2, 1)

    def outline(band):
        return fit.plot(band=band).collections[0].get_paths()[0].vertices

    assert not fit.plot(band=0).collections
    assert np.array_equal(outline(0.5), outline(fit.band(0.5)))
    assert np.array_equal(outline(True), outline(fit.band(0.95)))
    for wrong in (95, [1, 2]):
        with pytest.raises(ValueError, match="band must"):
            fit.plot(band=wrong)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_x_that_differ_by_rounding_are_ties(k):
    near = np.r_[np.arange(100) * 0.1, np.arange(100) / 10]
    exact = np.tile(np.arange(100) / 10, 2)
    y = np.sin(exact) + np.random.default_rng(0).normal(size=200) / 5
    fit, tied = (pk.trend_filter(y, k, x=x) for x in (near, exact))
    assert len(set(near)) > 100 and fit.lam == pytest.approx(tied.lam)
    assert np.allclose(fit.fitted, tied.fitted, rtol=0, atol=1e-9)
    assert np.allclose(fit.predict(near), fit.fitted, rtol=0, atol=1e-12)


def test_rounding_is_relative_to_the_largest_x():
    x = np.r_[np.arange(100.0), np.nextafter(99, 100)]
    y = np.r_[np.zeros(99), 1, 3]
    assert list(pk.trend_filter(y, 2, 0, x).fitted[-2:]) == [2, 2]


def test_x_whose_gaps_are_all_one_rounding_step_are_not_ties():
    x = 2.0**52 + np.arange(10)
    assert np.array_equal(pk.trend_filter(Y, 2, 0, x).fitted, Y)
