"""How many breaks there are, and so which of the search's knots to keep."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._support.messages import Advice, Message
from ...solver.design import Design
from ...solver.gaussian import DRAFT
from .. import constants
from ..noise.autoregression import Autoregression, cycle_lag, cycle_of, moments
from ..noise.model import NoiseModel
from .pieces import Positions, least_loss
from .search import MAX_BREAKS, reweighted, room, scaled_design, start_search
from .segmentation import Segmentation

LIMIT = "The limit of {} breaks was reached, so there may be more. "
DRIFT = (
    "The series also drifts within these pieces, so they are only a summary. "
)
CYCLE = (
    "The series also has a regular cycle of {}, which these pieces leave "
    "out. It can hide a break, or move one. "
)
SWINGS = (
    "The series swings about this one piece (neighbours have a correlation of "
    "{:.2f}), which was taken for noise. "
)


def _give_count(purpose: str, count: int) -> Message:
    """The command for make fit tries this count."""
    advice = Advice(
        f"Give count {purpose}",
        f"Set the number of breaks {purpose}, as in",
        {"BREAKS": str(count)},
    )
    return Message(advice, ".")


class Model(NamedTuple):
    """Pieces, and what they leave."""

    rows: Positions
    deviance: float
    noise: Autoregression
    weakest: float  # the deviance that its least useful knot saves


def given_count(noise: NoiseModel, k: int, count: int) -> Positions:
    search = start_search(noise, scaled_design(noise), k, count)
    while len(search.rows) > count:
        search.drop()
    search.polish()
    return search.rows


def count_from_data(noise: NoiseModel, k: int) -> tuple[Positions, list[str]]:
    """The rows of the breaks, and what the user should know."""
    if not np.ptp(noise.without_outliers.design.y):
        return [], []
    design = reweighted(scaled_design(noise), noise.relative_variance)
    rows, cautions = _choose(noise, design, k)
    residuals = _residuals(design, k, rows)
    left = Autoregression.fit(moments(residuals), design.size, most=1)
    if lag := cycle_lag(residuals):
        # At the limit, the cycle may consist of the breaks that are left.
        if not cautions and not design.loss.is_count:
            y, _, point = design.rows
            adjusted = design.with_y(y - cycle_of(design.y, lag)[point])
            rows, cautions = _choose(noise, adjusted, k)
        text = CYCLE.format(noise.series.duration(lag))
        advice = _give_count("to see more breaks", len(rows) + 2)
        cautions.append(Message(text, advice, cause="cycle"))
    elif _drift(noise, design, k, rows) > constants.UNLIKE**2:
        advice = _give_count("to see other pieces", len(rows) + 2)
        cautions.append(Message(DRIFT, advice))
    elif not rows and left.correlation**2 > constants.SWING:
        advice = _give_count("if the swings are real", 2)
        cautions.append(Message(SWINGS.format(left.correlation), advice))
    return rows, cautions


def _choose(
    noise: NoiseModel, design: Design, k: int
) -> tuple[Positions, list[str]]:
    least = (noise.least_sigma / _unit(noise)) ** 2
    search = start_search(noise, design, k, 0)
    most = max(min(MAX_BREAKS, room(design, k, search.apart)), 1)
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
        count = _best_count(models, noise, design, k)
    search.rows = models[min(count, most)].rows
    search.polish()
    if count <= most and count != MAX_BREAKS:
        return search.rows, []
    advice = _give_count("to go past it", min(2 * most, design.size - k))
    return search.rows, [Message(LIMIT.format(most), advice)]


def _unit(noise: NoiseModel) -> float:
    """That of ``scaled_design``."""
    return noise.without_outliers.under(noise.series.design.loss).design.unit


def _drift(
    noise: NoiseModel, design: Design, k: int, rows: Positions
) -> float:
    """The residuals' covariance at lag 1 / the local variance of the noise."""
    link = least_loss(design, k, rows, DRAFT).fitted
    # With the caller's weights, and without Huber's clipping.
    weights = noise.series.design.weights
    plain = Design(design.y, design.points, weights, design.loss.unclipped)
    covariance = moments(plain.residuals(link))[1]
    variance = np.mean((noise.local_sigma / _unit(noise)) ** 2)
    return float(covariance / max(variance, 1e-20 * design.weights.mean()))


def _residuals(design: Design, k: int, rows: Positions) -> np.ndarray:
    residuals = design.residuals(least_loss(design, k, rows, DRAFT).fitted)
    rounding = 1e-10 * np.sqrt(design.weights)
    return np.where(np.abs(residuals) > rounding, residuals, 0)


def _model(design: Design, search: Segmentation) -> Model:
    n, rounding = design.size, 1e-20 * design.weights.mean()
    link = least_loss(design, search.k, search.rows, DRAFT).fitted
    residuals = design.residuals(link)
    products = moments(residuals) + [rounding, 0, 0]
    # The loss of an M-estimator is on the scale E ψ² / E ψ′.
    limits = design.loss.threshold * np.sqrt(design.weights)
    products /= max(np.mean(np.abs(residuals) < limits), 1 / 2)
    return Model(
        search.rows.copy(),
        max(design.deviance(link, 1.0), 0) + n * rounding,
        Autoregression.fit(products, n, most=1),
        min((search.worth[row] for row in search.rows), default=0),
    )


def _cost(n: int) -> float:
    """BIC's penalty for one break."""
    return constants.BREAK_COST * math.log(n)


def _is_clear(model: Model, least: float, n: int) -> bool:
    """Whether even its weakest break is."""
    return model.weakest > _cost(n) * max(model.noise.long_run, least)


def _count_in_known_noise(models: list[Model], variance: float, n: int) -> int:
    deviances = np.array([model.deviance for model in models])
    costs = _cost(n) * np.arange(len(models))
    return int(np.argmin(deviances / variance + costs))


def _best_count(
    models: list[Model], noise: NoiseModel, design: Design, k: int
) -> int:
    """From the models with 0, 1, 2, ... breaks.

    The criterion is BIC, with AR(1) noise if that scores better. But if the
    series drifts, no such model is right. Then each break must explain a
    visible fraction of the deviance.
    """
    n, s = design.size, np.arange(len(models))
    least = (noise.least_sigma / _unit(noise)) ** 2
    # In a short series the pieces soon use up the points.
    costs = _cost(n) * s * n / np.maximum(n - k - 2 * s, n / 4)
    scores = _misfits(models, least) + costs
    scores += [model.noise.score(n) for model in models]
    best = int(scores.argmin())
    drifts = (
        _drift(noise, design, k, models[best].rows) > constants.SMOOTH
        or _drift_score(_residuals(design, k, [])) < scores[best]
    )
    if not drifts:
        return best
    deviances = np.array([model.deviance for model in models])
    shares = np.maximum(constants.DRIFT_SHARE * s, costs / n)
    return int(np.argmin(deviances / deviances[0] + shares))


def _misfits(models: list[Model], least: float) -> np.ndarray:
    """Minus twice the log likelihood, minus that with no break.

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
