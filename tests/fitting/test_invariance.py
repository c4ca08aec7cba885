"""What the default fit, its band and the breaks must not depend on."""

import functools

import numpy as np
import pytest

import paperkit as pk
from benchmarks.kinds import KINDS
from benchmarks.signals import SIGNALS

N = 150
CONTINUOUS = ["white", "AR(1) 0.5", "outliers", "rounded"]
every_kind = pytest.mark.parametrize(
    "kind", [*CONTINUOUS, "counts", "rate 0.1", "yes or no"]
)
every_design = pytest.mark.parametrize("tied", [False, True])


def data(kind, tied):
    rng = np.random.default_rng(len(kind))
    sample = KINDS[kind](rng, SIGNALS["corners"][1], N)
    x = np.cumsum(rng.integers(1, 4, N)) * 1.0
    return sample.y * 1.0, x[np.arange(N) // 3] if tied else x, sample.loss


def results(y, x, loss, k=2):
    """The fit, the two ends of its band and the pieces, at each row."""
    fit = pk.trend_filter(y, k, x=x, loss=loss)
    pieces = pk.find_breaks(y, k, x=x, loss=loss)
    return np.array([fit.fitted, *fit.band(draws=19), pieces.fitted])


@functools.cache
def as_drawn(kind, tied):
    return results(*data(kind, tied))


def assert_same(seen, expected):
    errors = np.abs(seen - expected).max(axis=-1) / np.ptp(expected)
    assert np.all(errors < [1e-7, 1e-3, 1e-3, 1e-7])  # the draws are drafts


@every_kind
@every_design
def test_the_order_of_the_rows(kind, tied):
    y, x, loss = data(kind, tied)
    for order in (np.lexsort([y, x]), np.random.default_rng(0).permutation(N)):
        seen = results(y[order], x[order], loss)
        assert_same(seen, as_drawn(kind, tied)[:, order])


@every_kind
@every_design
@pytest.mark.parametrize("origin, unit", [(1e6, 1), (-3, 1e-5)])
def test_the_origin_and_unit_of_x(kind, tied, origin, unit):
    y, x, loss = data(kind, tied)
    assert_same(results(y, (x + origin) * unit, loss), as_drawn(kind, tied))


@pytest.mark.parametrize("kind", CONTINUOUS)
@every_design
@pytest.mark.parametrize("origin, unit", [(1e3, 1e9), (0, 1e-7)])
def test_the_origin_and_unit_of_y(kind, tied, origin, unit):
    y, x, loss = data(kind, tied)
    seen = results((y + origin) * unit, x, loss) / unit - origin
    assert_same(seen, as_drawn(kind, tied))


@pytest.mark.parametrize("rule", ["auto", "cv", "cv-1se", "sure"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_standard_errors(rule, unit):
    rng = np.random.default_rng(0)
    se = rng.uniform(0.3, 2, N)
    y = 3 * np.sin(np.arange(N) / 12) + se * rng.normal(size=N)
    plain = pk.tune(y, 2, rule, weights=se**-2)
    scaled = pk.tune(unit * y, 2, rule, weights=(unit * se) ** -2)
    assert scaled.fitted / unit == pytest.approx(plain.fitted, abs=1e-7)


def test_the_unit_of_exposures():
    rng = np.random.default_rng(0)
    people = rng.integers(1000, 9000, N)
    cases = rng.poisson(people * np.exp(np.sin(np.arange(N) / 20)) / 1000)
    seen = []
    for unit in (1, 1e5):
        options = {"weights": people / unit, "loss": "poisson"}
        fit = pk.trend_filter(unit * cases / people, 2, **options)
        pieces = pk.find_breaks(unit * cases / people, 2, **options)
        seen.append(
            np.array([fit.fitted, *fit.band(draws=19), pieces.fitted]) / unit
        )
    assert_same(*seen)
