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


def told(y, x, k=2, x_name="date", missing=()):
    fit, pieces = pk.trend_filter(y, k, x=x), pk.find_breaks(y, k, x=x)
    text = summary.opening(fit, pieces, (x_name, "sales"), missing)
    return " ".join(repr(text).split())


@pytest.mark.parametrize(
    "step, unit, turn",
    [
        ("YS", "a year", "2040"),
        ("QS", "a quarter", "July 2026"),
        ("MS", "a month", "July 2023"),
        ("7D", "a week", "7 May 2022"),
        ("D", "a day", "19 January 2022"),
        ("h", "an hour", "1 January 2022, 18:00"),
    ],
)
def test_slopes_are_in_the_unit_of_the_dates(step, unit, turn):
    text = told(TENT, pd.date_range("2022-01-01", periods=36, freq=step))
    assert f" to {turn}, sales rose from about 100 to about 186, " in text
    assert f"or by 4.8 {unit}. From {turn} to " in text
    assert f"it fell from about 186 to about 139, or by 2.8 {unit}." in text


def test_other_kinds_of_x():
    assert "to Year 2008, sales rose" in told(TENT, 1990 + T, x_name="Year")
    assert "by 9.6 per unit of km." in told(TENT, T / 2, x_name="km")
    assert "4.8 an hour. From 18 hours" in told(TENT, T.astype("m8[h]"))


@pytest.mark.parametrize("level, step", [(1200, 50), (101_325, 4)])
def test_a_step(level, step):
    text = told(NOISE + level + step * (T > 9), T, k=1, x_name="t")
    assert text == (
        f"From t 9 to t 10, sales rose from about {level:,} to about "
        f"{level + step:,}."
    )


def test_noise_and_a_constant():
    for y in (NOISE, np.full(36, 0.3), np.zeros(36)):
        assert "no clear rise or fall" in told(y, T)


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
    assert "value {y} = 900" in outlier.text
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


def test_the_figure_shows_the_curve_that_is_described():
    for y, is_another in ((TENT, False), (TENT + 300 * (T == 35), True)):
        fit = pk.trend_filter(y, 2)
        story, ax = summary.opening(fit, None, ("x", "y"), []), fit.plot()
        summary.draw_account(fit, story, ax)
        curve = [line for line in ax.lines if line.get_linestyle() == "-"][-1]
        assert np.interp(T + 1, *curve.get_data()) == pytest.approx(
            story.account.values
        )
        assert abs(story.account.values - TENT).max() < 8
        assert (
            "black" in repr(summary.caption(fit, True, story))
        ) == is_another


def test_the_caption_speaks_only_of_what_is_drawn():
    plain = repr(summary.caption(pk.trend_filter(TENT, 2, 0.1), False))
    assert not any(word in plain for word in ("gap", "dashed", "band"))
    gappy = pk.trend_filter(TENT, 2, x=T + 50 * (T > 20))
    assert "gap" in repr(summary.caption(gappy, False))


def test_names_are_text():
    assert "<b>" not in summary.Text(["<b>"])._repr_html_()
