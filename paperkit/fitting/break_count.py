"""How many breaks there are, and so which of the search's knots to keep."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..solver.design import Design
from .noise import Noise, moments, without_spikes
from .segmentation import Positions, Segmentation

MOST = 50  # breaks that the data may ask for
APART = 3  # points in a piece; fewer are outliers, or one change counted twice
EVIDENT = 0.4  # a fall in the log of the squares, for each break, that is seen
LIMIT = (
    "the limit of {} breaks was reached, so there may be more. Give count to "
    "go past it."
)
DRIFT = (
    "the series also drifts or cycles within these pieces, so they are only a "
    "summary. Another count, or a larger k, may serve as well."
)


class Model(NamedTuple):
    rows: Positions
    moments: np.ndarray  # of its residuals
    weakest: float  # the squares that its least useful knot saves


def given_count(design: Design, k: int, count: int) -> Positions:
    search = _started(design, k, count)
    while len(search.rows) > count:
        search.drop()
    search.polish()
    return search.rows


def count_from_data(design: Design, k: int) -> tuple[Positions, list[str]]:
    """The rows of the breaks, and what the user should know."""
    search, most = _started(design, k, 0), max(min(MOST, _room(design, k)), 1)
    models = [
        _model(search) for _ in search.shrink() if len(search.rows) <= most + 1
    ]
    models.reverse()
    crowded = len(models) > most + 1 and _is_clear(models.pop(), design.size)
    count = most if crowded else _best_count(models, search.residuals(), k)
    search.rows = models[count].rows
    search.polish()

    cautions = []
    if count == MOST or crowded:
        cautions.append(LIMIT.format(most))
    variance, covariance, _ = models[count].moments
    if covariance > 0.8 * variance:
        cautions.append(DRIFT)
    return search.rows, cautions


def _room(design: Design, k: int) -> int:
    """The number of knots that always fit, APART from each other."""
    return (design.size - k + 1) // (2 * APART - 1)


def _started(design: Design, k: int, count: int) -> Segmentation:
    y = without_spikes(design.y, design.weights)
    y = (y - np.median(y)) / (np.ptp(y) or 1)
    room = _room(design, k)
    search = Segmentation(
        replace(design, y=y), k, APART if room > count else 1
    )
    spare = min(max(MOST * 3 // 2, 2 * count), room)
    search.start(max(spare, count, 1))
    return search


def _model(search: Segmentation) -> Model:
    products = moments(search.residuals())
    products[0] += 1e-20 * search.w.mean()  # below that lies rounding
    weakest = min((search.worth[row] for row in search.rows), default=0)
    return Model(search.rows.copy(), products, weakest)


def _is_clear(model: Model, n: int) -> bool:
    """Whether even its weakest break is."""
    noise = Noise.fit(model.moments, n, 1)
    return model.weakest > 3 * math.log(n) * noise.long_run


def _best_count(models: list[Model], unbroken: np.ndarray, k: int) -> int:
    """From the models with 0, 1, 2, ... breaks, and the first's residuals.

    The criterion is Schwarz's, with AR(1) noise where that pays. But if the
    series drifts or cycles, no such model is right, and only the breaks that
    are evident count.
    """
    n, s = len(unbroken), np.arange(len(models))
    penalty = 3 * math.log(n) * s * n / np.maximum(n - k - 2 * s, n / 4)
    scores = penalty + [Noise.fit(m.moments, n, 1, 0).score for m in models]
    logs = np.log([model.moments[0] for model in models])
    evident = min(
        np.argmin(logs + EVIDENT * s), np.argmin(n * logs / 2 + penalty)
    )
    if scores.min() < _drift_score(unbroken):
        return int(max(evident, scores.argmin()))
    return int(evident)


def _drift_score(residuals: np.ndarray) -> float:
    """Schwarz's criterion for an autoregression of order 2 with a trend."""
    n = len(residuals)
    trend = [np.ones(n - 2), np.linspace(0, 1, n - 2)]
    past = np.transpose([*trend, residuals[1:-1], residuals[:-2]])
    _, squares, _, _ = np.linalg.lstsq(past, residuals[2:])
    if not squares.sum():
        return math.inf
    return n * math.log(squares.sum() / n) + 4 * math.log(n)
