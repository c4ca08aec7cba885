"""Mallows's C_p, as a check on cross-validation.

Cross-validation chooses too small a lam if the noise is positively correlated,
and too large a lam if a held-out point cannot be predicted, as at a step.
"""

from typing import NamedTuple

import numpy as np

from .. import constants
from ..noise.candidates import Candidate
from ..noise.model import NoiseModel
from ..noise.pilot import Pilot


class Correction(NamedTuple):
    position: int  # of the chosen candidate
    criterion: np.ndarray  # C_p for each candidate
    smoother: Candidate | None = None  # what C_p chose, on too little evidence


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
    best = int(np.lexsort([-lams, criterion])[0])
    if pilot.is_correlated and lams[best] > start.lam:
        # A short series cannot tell a wave from noise, unless that is rough.
        if n * roughness(path[best], noise) >= constants.EVIDENCE:
            return Correction(best, criterion)
        return Correction(first, criterion, path[best])

    # A few points that no fit predicts do not sway a robust loss.
    if noise.series.design.loss.is_robust and noise.ties is None:
        return Correction(first, criterion)
    excess = criterion[first] - criterion[best]
    raw_error = _raw_error(start, pilot, noise, unit)
    if lams[best] < start.lam and excess > raw_error:
        return Correction(best, criterion)
    return Correction(first, criterion)


def roughness(fit: Candidate, noise: NoiseModel) -> float:
    """The share of the residuals' size that shows in sixth differences."""
    return min(noise.roughness / np.sqrt(fit.featureless.moments[0]), 1)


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
