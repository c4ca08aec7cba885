"""Mallows's C_p, as a check on cross-validation.

Cross-validation chooses too small a lam if the noise is positively correlated,
and too large a lam if a held-out point cannot be predicted, as at a step.
"""

from typing import NamedTuple

import numpy as np

from .. import constants
from ..noise.model import NoiseModel
from .candidates import Candidate
from .pilot import Pilot, could_be_noise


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

    level = 1.0
    if pilot.is_correlated:
        allowed = [could_be_noise(candidate) for candidate in path]
        best = minimiser(np.where(allowed, criterion, np.inf))
        if lams[best] > start.lam:
            return Correction(best, criterion)
        level = pilot.model.variance

    raw_error = level * float(np.mean((noise.local_sigma / unit) ** 2))
    if 2 * start.df < n and not noise.replicate_sigma:
        # The robust level is too low for heavy tails. Half the mean squared
        # difference of the residuals is not, and a smooth bias cancels in it.
        raw_error = max(raw_error, start.moments[0] - start.moments[1])
    best = minimiser(criterion)
    worse_than_raw = criterion[first] - criterion[best] > raw_error
    if lams[best] < start.lam and worse_than_raw:
        return Correction(best, criterion)
    return Correction(first, criterion)
