"""The values of lam that a path tries."""

import numpy as np
from numpy.typing import ArrayLike

from ..._support import checks
from ...solver.design import Design
from ...solver.gaussian import CHOSEN
from ...solver.medians import with_outliers_clipped
from ...solver.routes import solver_for
from ..observations.series import Series, average_gap
from .model import sigma

GRID_SIZE = 50
BURST = 100  # gaps this many times below the average lie within a burst


def lam_grid(series: Series, k: int, lams: ArrayLike | None) -> np.ndarray:
    """The caller's lams, or from ``lambda_max`` down to the noise."""
    if lams is not None:
        values = checks.vector(lams, "lams")
        if not len(values) or values.min() < 0:
            raise ValueError("lams must hold values of zero or more")
        return values
    design = with_outliers_clipped(series.design)
    y, _, point = design.rows
    polynomial = solver_for(design, k, CHOSEN).solve(np.inf)
    misfit = np.abs(design.loss.score(y, polynomial.fitted[point])).max()
    if misfit <= 1e-12 * np.ptp(y) or not np.ptp(y):  # lam does not matter
        return np.zeros(1)
    top = np.abs(polynomial.dual).max() / series.n
    misfit *= np.sqrt(np.median(design.weights))  # now in the units of σ
    noise = max(sigma(series, k), 1e-6 * misfit)
    if design.loss.is_robust:
        noise = min(noise, misfit)
    gap, weight = _resolution(design, k)
    # At this lam the penalty moves each point by about σ / 4 at most.
    reach = gap ** (k - 1) * np.sqrt(weight)
    bottom = min(noise * reach / (4 * 2**k * series.n), top / 100)
    return np.geomspace(top, bottom, GRID_SIZE)


def _resolution(design: Design, k: int) -> tuple[float, float]:
    """The gap and the weight of a typical point.

    A burst of readings counts as one point, unless y moves steadily within
    the bursts. Resolving them would only fit noise, and very slowly.
    """
    y, x, w = design.y, design.points, design.weights
    gaps, average = np.diff(x), average_gap(x)
    gap, weight = float(np.median(gaps)), float(np.median(w))
    between = gaps > np.sqrt(gap * average)
    if k == 1 or BURST * gap > average or between.sum() < 2 * k:
        return gap, weight
    burst = np.append(0, np.cumsum(between))
    means = np.bincount(burst, y) / np.bincount(burst)
    # For independent noise these two estimate the same variance.
    steps = np.sum(np.diff(y)[~between] ** 2) / 2
    if np.sum((y - means[burst]) ** 2) > 2 * steps:
        return gap, weight
    burst_weights = np.bincount(burst, w)
    return float(np.median(gaps[between])), float(np.median(burst_weights))
