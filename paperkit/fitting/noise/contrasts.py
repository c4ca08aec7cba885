"""Combinations of the data in which a smooth mean cancels.

Each is scaled to the variance of an observation of weight 1. For counts it is
also divided by the law's own deviation, so that a variance of 1 is the law's.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...operators.differences import diagonals
from ...solver.design import Design, Rows

NORMAL_QUARTILE = 0.6744897501960817


class Contrasts(NamedTuple):
    sizes: np.ndarray
    places: np.ndarray  # among the design's points, in order

    @property
    def median(self) -> float:
        """σ, from the median size."""
        return float(np.median(self.sizes)) / NORMAL_QUARTILE

    @property
    def rms(self) -> float:
        """σ, from the mean square."""
        return root_mean_square(self.sizes)


def root_mean_square(values: np.ndarray) -> float:
    """Without overflow, and 0 if there are none."""
    largest = float(np.abs(values).max(initial=0))
    if not largest:
        return 0.0
    return largest * math.sqrt(np.mean((values / largest) ** 2))


def differences(design: Design, k: int) -> Contrasts:
    """Of order k, between neighbouring points."""
    y, x, w = design.y, design.points, design.weights
    k = min(k, design.size - 1)
    count = design.size - k
    # A power of two cannot round two neighbouring x into one.
    D = diagonals(k, np.ldexp(x, -math.frexp(np.median(np.diff(x)))[1]))
    terms = D * sliding_window_view(y - np.median(y), count)
    sizes = np.abs(terms.sum(axis=0))
    sizes[sizes < 1e-13 * np.abs(terms).sum(axis=0)] = 0  # only rounding
    variances = sliding_window_view(1 / w, count)
    sizes /= np.sqrt(np.einsum("it,it,it->t", D, D, variances))
    means = sliding_window_view(y, count).mean(axis=0)
    sizes = _over_deviation(sizes, design.loss.variance(means))
    return Contrasts(sizes, np.arange(count) + k / 2)


def within_ties(design: Design, rows: Rows) -> Contrasts:
    """Each tied observation, less the mean of its point."""
    y, w, point = rows
    counts, means = np.bincount(point)[point], design.y[point]
    variances = design.loss.variance(means)
    tied = (counts > 1) & (variances > 0)
    # The mean has taken one degree of freedom from each point.
    scale = np.sqrt(w * counts / np.maximum(counts - 1, 1))
    sizes = _over_deviation(scale * np.abs(y - means), variances)
    return Contrasts(sizes[tied], point[tied])


def _over_deviation(sizes: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Counts that are all at a limit have neither."""
    return sizes / np.sqrt(np.where(variances > 0, variances, 1))
