"""The plain sentences of the report."""

import numpy as np
import pandas as pd
import pytest

import paperkit as pk
from paperkit import summary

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
    assert f"sales rose by about 4.8 {unit} until {turn}, " in text
    assert f"and then fell by about 2.8 {unit}." in text


def test_other_kinds_of_x():
    assert "4.8 a year until 2008," in told(TENT, 1990 + T, x_name="Year")
    assert "9.6 per unit of km until 9," in told(TENT, T / 2, x_name="km")
    assert "4.8 an hour until 18 hours" in told(TENT, T.astype("m8[h]"))


def test_levels_and_noise():
    text = told(NOISE + 1200 + 50 * (T > 9), T, k=1)
    assert "was about 1,200 until 9, and then was about 1,250" in text
    assert "no clear rise or fall" in told(NOISE, T)


def test_a_small_step_on_a_high_level_shows():
    text = told(NOISE + 101_325 + 4 * (T > 9), T, k=1)
    assert "was about 101,325 until 9, and then was about 101,329" in text


def test_each_caution_is_given_once_with_its_option():
    text = told(TENT + 80 * (T == 8), T, missing=["no band"])
    assert text.count("gross outlier") == 1 and "LOSS=huber" in text
    assert "loss=" not in text and text.endswith("Caution: No band.")


def test_the_caption_speaks_only_of_what_is_drawn():
    plain = repr(summary.caption(pk.trend_filter(TENT, 2, 0.1), False))
    assert not any(word in plain for word in ("gap", "dashed", "band"))
    gappy = pk.trend_filter(TENT, 2, x=T + 50 * (T > 20))
    assert "gap" in repr(summary.caption(gappy, False))


def test_names_are_text():
    assert "<b>" not in summary.Text(["<b>"])._repr_html_()
