"""The pilot fit, whose residuals give the correlation of the noise.

Each fit on a path, with an autoregression for its residuals, is a model for
the data. The pilot has the best penalised likelihood away from the features.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._support.lam_paths import walk_paths
from .. import constants
from ..observations.series import Series
from .autoregression import Autoregression
from .candidates import Candidate, candidates
from .grid import lam_grid
from .model import NoiseModel

RIVAL_ORDER = 3


class Pilot(NamedTuple):
    fit: Candidate
    model: Autoregression  # in units of the local noise level
    score: float  # lower is better; infinite if the residuals are no noise

    @property
    def is_correlated(self) -> bool:
        return bool(self.model.coefficients) and self.score < math.inf


def choose_pilot(path: list[Candidate], noise: NoiseModel) -> Pilot:
    """The best fit of the path, unless that has correlated residuals.

    Steps, lines or very uneven x can leave a smooth signal in the residuals.
    So piecewise quadratic fits against the ranks of x then compete too.
    """
    best = _best(path, noise)
    if not best.is_correlated:
        return best
    k, series = RIVAL_ORDER, best.fit.series.ranked()
    if series.design.size <= 2 * k or series.design.is_separable(k):
        return best
    return _best([best.fit, *coarse_path(series, k, noise)], noise)


def _best(path: list[Candidate], noise: NoiseModel) -> Pilot:
    pilots = (score_pilot(candidate, noise) for candidate in path)
    return min(pilots, key=lambda pilot: pilot.score)


def could_be_noise(candidate: Candidate) -> bool:
    """Whether its residuals are small enough for correlated noise."""
    return bool(candidate.featureless.moments[0] <= constants.SMOOTH)


def score_pilot(candidate: Candidate, noise: NoiseModel) -> Pilot:
    """Minus twice the log likelihood, plus penalties for the parameters."""
    n, df, deviance, moments = candidate.featureless
    # What a fit leaves short of the least variance is independent noise.
    variance = max(moments[0], noise.least_share)
    moments = np.array([variance, *moments[1:]])
    # Rounding adds noise that no past value explains.
    independent = min(noise.rounding_share / variance, 1)
    model = Autoregression(variance)
    if could_be_noise(candidate) and not noise.replicate_sigma:
        model = Autoregression.fit(moments, n, independent)
    spent = constants.KNOT_COST * df / n
    if spent >= 1 or candidate.cycle:
        return Pilot(candidate, model, math.inf)
    score = n * (math.log(variance) + deviance / variance)
    score += model.score(n, independent) - 2 * n * math.log(1 - spent)
    return Pilot(candidate, model, score)


def coarse_path(series: Series, k: int, noise: NoiseModel) -> list[Candidate]:
    """The possible pilots, at every other lam of the grid."""
    grid, design = lam_grid(series, k, None)[::2], series.design

    def is_crowded(results: list[list[Candidate]]) -> bool:
        first, last = results[0][0], results[0][-1]
        if last.lam >= first.lam:  # for k = 1, a path may run upwards
            return False
        return constants.KNOT_COST * last.featureless.df >= last.featureless.n

    path = candidates(series, k, grid, noise, design.unit)
    (found,) = walk_paths(
        [path], len(grid), design.size, "modelling the noise", is_crowded
    )
    return found
