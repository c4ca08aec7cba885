"""Dates, durations and large integers as x."""

import numpy as np
import pandas as pd
import pytest

import paperkit as pk

START = np.datetime64("2024-05-01T12:00", "ns")
DAYS = np.datetime64("2001-03-05") + np.array([0, 1, 3, 4, 8, 9])
Y = np.array([3.0, 1, 4, 1, 5, 9])


@pytest.mark.parametrize(
    "convert",
    [
        np.asarray,
        lambda stamps: stamps.astype(np.int64),
        lambda stamps: stamps.astype(np.uint64),
        lambda stamps: stamps.astype(str),
        lambda stamps: pd.Series(stamps).dt.tz_localize("Asia/Tokyo"),
        lambda stamps: stamps - np.datetime64("1970-01-01"),
    ],
)
def test_stamps_100_ns_apart_are_not_ties(convert):
    x = convert(START + 100 * np.arange(1000).astype("m8[ns]"))
    y = np.random.default_rng(0).normal(size=1000)
    fit = pk.trend_filter(y, 2, 0, x)
    assert np.array_equal(fit.fitted, y) and np.array_equal(fit.predict(x), y)
    assert set(np.diff(fit.knot_locations).astype(int)) == {100}
    assert np.array_equal(fit.predict(fit.knot_locations), y[1:-1])


def test_a_corner_on_stamps_1_ms_apart():
    x = START + np.arange(500).astype("m8[ms]")
    fit = pk.trend_filter(abs(np.arange(500) - 250), 2, x=x)
    assert list(fit.knot_locations) == [x[250]]


@pytest.mark.parametrize(
    "x",
    [
        DAYS - DAYS[0],
        (DAYS - DAYS[0]).tolist(),
        pd.Series(DAYS - DAYS[2]),
        DAYS.astype(str).tolist(),
        pd.Series([f"{day}T02:00+02:00" for day in DAYS]),
        DAYS - np.timedelta64(200_000, "D"),
    ],
)
def test_lam_is_in_days(x):
    fit = pk.trend_filter(Y, 2, 0.3, x)
    plain = pk.trend_filter(Y, 2, 0.3, DAYS.astype(int))
    assert np.array_equal(fit.fitted, plain.fitted) and len(fit.knots)
    assert fit.predict(x[2]) == plain.fitted[2]
    assert fit.plot().lines


def test_predict_takes_only_the_kind_of_x():
    dated = pk.trend_filter(Y, 2, 0.3, DAYS)
    assert dated.predict("2001-03-07") == dated.predict(
        DAYS[2] - np.timedelta64(1, "D")
    )
    with pytest.raises(TypeError, match="x_new must hold dates"):
        dated.predict(DAYS - DAYS[0])
    with pytest.raises(ValueError, match="ISO 8601"):
        dated.predict(["2001-03-07", "2001-13-07"])


@pytest.mark.parametrize("missing", [0, 2])
@pytest.mark.parametrize(
    "hide",
    [
        lambda mask: pd.PeriodIndex(DAYS, freq="D").where(~mask),
        lambda mask: np.ma.array(DAYS, mask=mask),
        lambda mask: np.ma.array(DAYS - DAYS[0], mask=mask),
        lambda mask: np.ma.array(DAYS.tolist(), mask=mask),
        lambda mask: np.ma.array(np.arange(6), mask=mask),
        lambda mask: np.where(mask, None, DAYS.astype(str)),
    ],
)
def test_a_missing_time_is_like_nan(hide, missing):
    with pytest.raises(ValueError, match=rf"x\[{missing}\] is nan"):
        pk.trend_filter(Y, 2, 0.3, hide(np.arange(6) == missing))


def test_an_omitted_row_needs_no_weight():
    y = np.where(Y == 4, np.nan, Y)
    fit = pk.trend_filter(y, 2, 0.3, weights=y / y, nan_policy="omit")
    plain = pk.trend_filter(y, 2, 0.3, nan_policy="omit")
    assert np.array_equal(fit.fitted, plain.fitted)
    with pytest.raises(ValueError, match=r"weights\[2\] is nan"):
        pk.trend_filter(Y, 2, 0.3, weights=y / y)
    with pytest.raises(ValueError, match="nan_policy"):
        pk.trend_filter(y, 2, 0.3)


@pytest.mark.parametrize(
    "convert",
    [
        lambda days: days.astype(str),
        lambda days: days.tolist(),
        lambda days: pd.PeriodIndex(days.astype(str), freq="D"),
    ],
)
def test_dates_of_any_century(convert):
    days = np.array(["0800-02-29", "1659-01-01", "2001-03-05", "2400-02-29"])
    days = days.astype("M8[D]")
    fit = pk.trend_filter([0, 1, 0, 1], 2, 0, convert(days))
    assert np.array_equal(fit.knot_locations, days[1:3])


def test_a_file_with_early_dates_and_fractions_after_a_comma(tmp_path):
    path = tmp_path / "early.csv"
    path.write_text("t;y\n1659-01-01 10:00:00,5;1\n3 Feb 1660;2\n2001Q2;3\n")
    expected = ["1659-01-01T10:00:00.5", "1660-02-03", "2001-04-01"]
    x = pk.read_series(path).x
    assert x.dtype == "M8[us]"
    assert np.array_equal(x, np.array(expected, "M8[us]"))
