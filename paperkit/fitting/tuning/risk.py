"""Mallows's C_p, as a check on cross-validation.

Cross-validation chooses too small a lam if the noise is positively correlated,
and too large a lam if a held-out point cannot be predicted, as at a step.
"""

from typing import NamedTuple

import numpy as np

from .. import constants
from ..noise.candidates import Candidate
from ..noise.model import NoiseModel
from ..noise.pilot import Pilot, could_be_noise


class Correction(NamedTuple):
    position: int  # of the chosen candidate
    criterion: np.ndarray  # C_p for each candidate


def mallows(path: list[Candidate], pilot: Pilot, n: int) -> np.ndarray:
    """The deviance plus twice the variance that each fit absorbs."""
    deviance = np.array([candidate.deviance for candidate in path])
    variance = np.array([candidate.knot_variance for candidate in path])
    absorbed = np.array([candidate.df for candidate in path]) / n
    if pilot.is_correlated:
        # A fit absorbs about the lowest df frequencies of the noise.
        absorbed = constants.CORRELATED_COST * pilot.model.absorbed(absorbed)
    return deviance + 2 * variance * absorbed


def correct(
    path: list[Candidate],
    first: int,
    pilot: Pilot,
    noise: NoiseModel,
    unit: float,
) -> Correction:
    """The minimiser of C_p if the candidate ``first`` is shown wrong."""
    n, start = len(noise.local_sigma), path[first]
    criterion = mallows(path, pilot, n)
    lams = np.array([candidate.lam for candidate in path])

    def minimiser(values: np.ndarray) -> int:
        return int(np.lexsort([-lams, values])[0])

    if pilot.is_correlated:
        allowed = [could_be_noise(candidate) for candidate in path]
        best = minimiser(np.where(allowed, criterion, np.inf))
        if lams[best] > start.lam:
            return Correction(best, criterion)

    # A few points that no fit predicts do not sway Huber's loss.
    if noise.series.design.loss.is_robust and noise.ties is None:
        return Correction(first, criterion)
    best = minimiser(criterion)
    excess = criterion[first] - criterion[best]
    raw_error = _raw_error(start, pilot, noise, unit)
    if lams[best] < start.lam and excess > raw_error:
        return Correction(best, criterion)
    return Correction(first, criterion)


def _raw_error(
    fit: Candidate, pilot: Pilot, noise: NoiseModel, unit: float
) -> float:
    """The mean squared error of the raw data, erring on the high side."""
    error = float(np.mean((noise.local_sigma / unit) ** 2))
    if pilot.is_correlated:
        error *= pilot.model.variance
    if noise.replicate_sigma:
        return error
    if noise.ties is not None:  # they may share some noise
        return max(error, (noise.between_points / unit) ** 2)
    if 2 * fit.df >= len(noise.local_sigma):
        return error
    # The robust level is too low for heavy tails. Half the mean squared
    # difference of the residuals is not, and a smooth bias cancels in it.
    return max(error, fit.moments[0] - fit.moments[1])
