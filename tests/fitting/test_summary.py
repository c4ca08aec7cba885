"""The plain sentences of the report."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from paperkit.fitting import summary

T = np.arange(36)
NOISE = np.random.default_rng(0).normal(size=36) / 10
TENT = 100 + 4.8 * np.minimum(T, 18) - 2.8 * np.maximum(T - 18, 0) + NOISE


def told(y, x, x_name="date"):
    """The opening with its cautions, and the table of pieces."""
    fit, pieces = pk.trend_filter(y, 2, x=x), pk.find_breaks(y, 2, x=x)
    text = summary.opening(fit, pieces, (x_name, "sales"), [])
    table = summary.segments_table(pieces, (x_name, "sales"))
    return " ".join(repr(text).split()), table


@pytest.mark.parametrize(
    "step, unit, first, turn",
    [
        ("YS", "a year", "2022", "2040"),
        ("QS", "a quarter", "January 2022", "July 2026"),
        ("MS", "a month", "January 2022", "July 2023"),
        ("7D", "a week", "1 January 2022", "7 May 2022"),
        ("D", "a day", "1 January 2022", "19 January 2022"),
        ("h", "an hour", "1 January 2022, 00:00", "1 January 2022, 18:00"),
    ],
)
def test_one_way_to_write_dates_and_numbers(step, unit, first, turn):
    x = pd.date_range("2022-01-01", periods=36, freq=step)
    text, table = told(TENT, x)
    assert f"are 36 values of sales, with date from {first} to" in text
    assert table["To"][1] == turn
    slope = float(table[f"Change in sales, {unit}"][1])
    assert slope == pytest.approx(4.8, abs=0.03)
    text, _ = told(np.where(T == 18, 133_100, TENT), x)
    assert f"far from its neighbours: 133,100 (at {turn}). If it is an" in text


def test_other_kinds_of_x():
    assert "with Year from 1990 to 2025." in told(TENT, 1990 + T, "Year")[0]
    assert "Change in sales, per unit of km" in told(TENT, T / 2, "km")[1]
    assert "from 0 hours to 35 hours." in told(TENT, T.astype("m8[h]"))[0]


@pytest.mark.parametrize(
    "y",
    [
        np.where(T > 32, 900 + 9 * NOISE, 2000 + 20 * T + 300 * NOISE),
        (5000 + 40 * T + 300 * NOISE) * np.where(T % 12 == 11, 1.8, 1),
    ],
    ids=["a collapse", "each December"],
)
def test_the_report_gives_no_verdict(y):
    text, _ = told(y, pd.date_range("2020-01-01", periods=36, freq="MS"))
    assert "3 values of sales are far from their neighbours" in text
    assert "(at December 2022). If they are errors, Huber's loss" in text
    assert not any(word in text for word in ("rose", "fell", "outlier"))


def test_only_the_farthest_of_many_values_are_listed():
    y = R(0).normal(size=200)
    y[10:150:20] = 100 * np.arange(1, 8)
    text, _ = told(y, np.arange(200))
    assert "7 values of sales" in text
    assert "the farthest are 300 (at 50), 400 (at 70), " in text


@pytest.mark.parametrize("n", [3, 4, 7])
def test_a_tiny_series(n):
    fit = pk.trend_filter(TENT[:n], 2, 0.1)
    assert f"{n} values" in repr(summary.opening(fit, None, ("x", "y"), []))


def test_each_cause_has_one_caution_with_a_whole_command():
    days = np.arange(182)
    y = 50 + days / 6 - 25 * (days % 7 > 4) + R(0).normal(size=182)
    y[100] = 900
    fit, pieces = pk.trend_filter(y, 2), pk.find_breaks(y, 2)
    assert sum("cycle" in c for c in fit.cautions + pieces.cautions) == 2
    options = {"DATA": "/data/lam/my x.csv", "Y": "{y}", "K": None, "W": ""}
    text = summary.opening(fit, pieces, ("day", "{y}"), ["no band"], options)
    cycle, outlier, band = text.cautions
    start = "make fit DATA='/data/lam/my x.csv' Y='{y}' "
    assert cycle.command == f"{start}LAM={fit.selection._trend:.4g}"
    assert outlier.command == f"{start}LOSS=huber"
    assert "value of {y} is far from its neighbours: 900" in outlier.text
    assert band == ("No band.", "") and "loss=" not in repr(text)
    assert f"\n    {start}LOSS=huber\n" in repr(text)
    assert all(
        type(c) is str for c in pickle.loads(pickle.dumps(fit.cautions))
    )
    stored = pickle.loads(pickle.dumps((fit, pieces)))
    assert len(summary.opening(*stored, ("day", "y"), []).cautions) == 2


def test_advice_in_an_error_is_worded_for_make():
    with (
        pytest.raises(
            ValueError, match="at λ = 0, .*: set LAM= to a positive"
        ),
        summary.errors_for_make("cases", {}),
    ):
        pk.trend_filter([0, 1, 2, 0], 1, 0, loss="poisson")


def test_the_calls_of_a_released_chapter_11():
    fit = pk.trend_filter(TENT + 300 * (T == 35), 2)
    missing = [pk.summary.failure("No band", ValueError("too few points"))]
    story = pk.summary.opening(fit, None, ("x", "y"), missing, {})
    ax = fit.plot()
    lines = len(ax.lines)
    pk.summary.draw_account(fit, story, ax)
    assert len(ax.lines) == lines and "No band" in story._repr_html_()
    assert "dots are the data" in repr(pk.summary.caption(fit, True, story))


def test_the_caption_speaks_only_of_what_is_drawn():
    plain = repr(summary.caption(pk.trend_filter(TENT, 2, 0.1), False))
    assert not any(word in plain for word in ("gap", "dashed", "band"))
    gappy = pk.trend_filter(TENT, 2, x=T + 50 * (T > 20))
    assert "gap" in repr(summary.caption(gappy, False))


def test_names_are_text():
    assert "<b>" not in summary.Text(["<b>"])._repr_html_()
