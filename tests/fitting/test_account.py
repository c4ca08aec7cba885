"""The opening of a report is true of series whose shape is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from benchmarks import sentences
from paperkit.fitting import account, summary


def told(y, step="D", **options):
    x = pd.date_range("2022-01-01", periods=len(y), freq=step)
    fit = pk.trend_filter(y, 2, x=x, **options)
    story = summary.opening(fit, pk.find_breaks(y, 2, x=x), ("date", "y"), [])
    return " ".join(story.paragraphs)


@pytest.mark.parametrize("options", [{}, {"lam": 1e-4}, {"loss": "poisson"}])
def test_a_rise_with_quiet_weekends(options):
    days = np.arange(182)
    y = R(0).poisson((60 + days / 5) * np.where(days % 7 > 4, 0.45, 1))
    text = told(y, **options)
    assert "y rose from" in text and "fell" not in text
    assert "a weekly cycle" in text


def test_two_waves():
    days = np.arange(365)
    waves = np.exp(-(((days[:, None] - [100, 250]) / 20) ** 2) / 2)
    text = told(2 + waves @ [60, 120] + R(0).normal(size=365) / 10)
    assert "about 62 (11 April 2022) and about 122 (8 September 2022)" in text


@pytest.mark.parametrize("loss", ["gaussian", "huber"])
def test_an_outlier_at_the_end(loss):
    y = np.interp(range(36), [0, 20, 35], [1000, 2000, 1200])
    y += 30 * R(0).normal(size=36)
    y[-1] = 3400
    text = told(y, "MS", loss=loss)
    assert text.count("rose") == text.count("fell") == 1
    assert text.index("rose") < text.index("fell")
    assert "one outlier, of 3,400 (December 2024)" in text


@pytest.mark.parametrize("unit, origin", [(1e-30, 0), (1e30, 0), (1, 1e9)])
def test_units_and_origin(unit, origin):
    _, _, y = sentences.series(0, 7)
    plain, other = (
        account.account(pk.trend_filter(values, 2), ()).turns
        for values in (y, unit * y + origin)
    )
    assert plain == other and len(plain) > 3


@pytest.mark.parametrize("n", [3, 4, 5, 8])
def test_a_tiny_series_gets_a_sentence(n):
    fit = pk.trend_filter(R(n).normal(size=n), 2, 0.1)
    (text,) = summary.opening(fit, None, ("x", "y"), []).paragraphs
    assert text.startswith(("From x ", "The figure shows"))


@pytest.mark.slow
def test_the_sentences_on_series_of_known_shape():
    wrong, omitted, silent = sentences.rates(seed=1, count=400)
    assert wrong < 0.01 and omitted < 0.05 and silent < 0.05


def test_that_measure_can_fail(monkeypatch):
    """If each wiggle of the curve is told, or none."""
    monkeypatch.setattr(account, "LARGE", 0.001)
    monkeypatch.setattr(account._Evidence, "is_clear", lambda *_: True)
    assert sentences.rates(seed=1, count=24)[0] > 0.1
    monkeypatch.setattr(account, "LARGE", 2)
    assert sentences.rates(seed=1, count=8)[1] == 1
