"""How many breaks there are, and so which of the search's knots to keep."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...solver.design import Design
from ...solver.gaussian import DRAFT
from ...solver.losses import Counting
from ...solver.routes import solver_for
from .. import constants
from ..noise.autoregression import Autoregression, cycle_lag, moments
from ..noise.model import NoiseModel
from ..tuning import cycles
from ..tuning.pilot import Judge
from .pieces import Positions, least_loss, linearised
from .segmentation import Segmentation

MOST = 50  # breaks that the data may ask for
LIMIT = (
    "the limit of {} breaks was reached, so there may be more. Give count to "
    "go past it."
)
DRIFT = (
    "the series also drifts within these pieces, so they are only a summary. "
    "Another count, or a larger k, may serve as well."
)
CYCLE = (
    "the series also has a regular cycle of {}, which these pieces leave "
    "out. It can hide a break, or move one."
)


class Model(NamedTuple):
    """Pieces, and what they leave."""

    rows: Positions
    deviance: float
    noise: Autoregression
    weakest: float  # the deviance that its least useful knot saves


def given_count(noise: NoiseModel, k: int, count: int) -> Positions:
    search = _started(noise, _scaled(noise.without_outliers.design), k, count)
    while len(search.rows) > count:
        search.drop()
    search.polish()
    return search.rows


def count_from_data(noise: NoiseModel, k: int) -> tuple[Positions, list[str]]:
    """The rows of the breaks, and what the user should know."""
    design = noise.without_outliers.design
    if not np.ptp(design.y):
        return [], []
    least = (noise.least_sigma / design.unit) ** 2
    design = _scaled(_evened(design, noise.relative_variance))
    search = _started(noise, design, k, 0)
    most = max(min(MOST, _room(design, k, search.apart)), 1)
    models = [
        _model(design, search)
        for _ in search.shrink()
        if len(search.rows) <= most + 1
    ]
    models.reverse()

    if noise.replicate_sigma:
        count = _count_in_known_noise(models, least, noise.series.n)
    elif len(models) > most + 1 and _is_clear(models[-1], least, design.size):
        count = most + 1
    else:
        count = _best_count(models, design, k, least)
    search.rows = models[min(count, most)].rows
    search.polish()

    cautions = _leftover_cautions(_residuals(design, k, search.rows), noise)
    if count > most or count == MOST:
        cautions.insert(0, LIMIT.format(most))
    return search.rows, cautions


def _leftover_cautions(residuals: np.ndarray, noise: NoiseModel) -> list[str]:
    if lag := cycle_lag(residuals):
        return [CYCLE.format(cycles.length(lag, noise.series))]
    variance, covariance, _ = moments(residuals)
    return [DRIFT] if covariance > constants.DRIFT * variance else []


def _evened(design: Design, profile: np.ndarray) -> Design:
    """With less weight where there is more noise."""
    if not np.ptp(profile):
        return design
    return replace(design, x=design.points, w=design.weights / profile)


def _scaled(design: Design) -> Design:
    if isinstance(design.loss, Counting):
        return design
    return replace(design, y=(design.y - np.median(design.y)) / design.unit)


def _room(design: Design, k: int, apart: int) -> int:
    """The number of knots that always fit, this far from each other."""
    return (design.size - k + 1) // (2 * apart - 1)


def _started(
    noise: NoiseModel, design: Design, k: int, count: int
) -> Segmentation:
    # Fewer observations in a piece are outliers, or one change counted twice.
    apart = math.ceil(constants.APART * design.size / noise.series.n)
    if _room(design, k, apart) <= count:
        apart = 1
    if k > 1 and isinstance(design.loss, Counting):
        design = linearised(design, _pilot_link(noise, k))
    search = Segmentation(design, k, apart)
    spare = min(max(MOST * 3 // 2, 2 * count), _room(design, k, apart))
    search.start(max(spare, count, 1))
    return search


def _pilot_link(noise: NoiseModel, k: int) -> np.ndarray:
    judge = Judge(noise, k, 1.0)
    lam, series = judge.best(judge.survey(k)).trial.lam, judge.series
    return solver_for(series.design, k, DRAFT).solve(series.n * lam).fitted


def _residuals(design: Design, k: int, rows: Positions) -> np.ndarray:
    residuals = design.residuals(least_loss(design, k, rows, DRAFT).fitted)
    rounding = 1e-10 * np.sqrt(design.weights)
    return np.where(np.abs(residuals) > rounding, residuals, 0)


def _model(design: Design, search: Segmentation) -> Model:
    n, rounding = design.size, 1e-20 * design.weights.mean()
    link = least_loss(design, search.k, search.rows, DRAFT).fitted
    products = moments(design.residuals(link)) + [rounding, 0, 0]
    return Model(
        search.rows.copy(),
        max(design.deviance(link, 1.0), 0) + n * rounding,
        Autoregression.fit(products, n, most=1),
        min((search.worth[row] for row in search.rows), default=0),
    )


def _cost(n: int) -> float:
    """Of one break, in Schwarz's criterion."""
    return constants.BREAK_COST * math.log(n)


def _is_clear(model: Model, least: float, n: int) -> bool:
    """Whether even its weakest break is."""
    return model.weakest > _cost(n) * max(model.noise.long_run, least)


def _count_in_known_noise(models: list[Model], variance: float, n: int) -> int:
    deviances = np.array([model.deviance for model in models])
    costs = _cost(n) * np.arange(len(models))
    return int(np.argmin(deviances / variance + costs))


def _best_count(
    models: list[Model], design: Design, k: int, least: float
) -> int:
    """From the models with 0, 1, 2, ... breaks.

    The criterion is Schwarz's, with AR(1) noise where that pays. But if the
    series drifts or cycles, no such model is right. Then each break must
    explain a visible share of all that there is to explain.
    """
    n, s = design.size, np.arange(len(models))
    # In a short series the pieces soon use up the points.
    costs = _cost(n) * s * n / np.maximum(n - k - 2 * s, n / 4)
    scores = _misfits(models, least) + costs
    scores += [model.noise.score(n) for model in models]
    best = int(scores.argmin())
    drifts = (
        models[best].noise.correlation > constants.DRIFT
        or _drift_score(_residuals(design, k, [])) < scores[best]
    )
    if not drifts:
        return best
    deviances = np.array([model.deviance for model in models])
    shares = np.maximum(constants.VISIBLE * s, costs / n)
    return int(np.argmin(deviances / deviances[0] + shares))


def _misfits(models: list[Model], least: float) -> np.ndarray:
    """Minus twice the log likelihood, over that of no break.

    Each fall of the deviance is divided by the variance at that stage. For
    least squares that adds up to n log(variance).
    """
    changes = [0.0]
    for before, after in pairwise(models):
        a, b = (max(model.noise.variance, least) for model in (before, after))
        variance = a if math.isclose(a, b) else (a - b) / math.log(a / b)
        changes.append((after.deviance - before.deviance) / variance)
    return np.cumsum(changes)


def _drift_score(residuals: np.ndarray) -> float:
    """Likewise for an autoregression of order 2 with a trend, and its cost."""
    n = len(residuals)
    trend = [np.ones(n - 2), np.linspace(0, 1, n - 2)]
    past = np.transpose([*trend, residuals[1:-1], residuals[:-2]])
    _, squares, _, _ = np.linalg.lstsq(past, residuals[2:])
    if not squares.sum():
        return math.inf
    left = squares.sum() / np.sum(residuals**2)
    return n * math.log(left) + 4 * math.log(n)
