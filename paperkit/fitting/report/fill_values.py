"""Keep huge values from making a fit wrong at the ordinary ones."""

import numpy as np

from ..._support import exact
from ..._support.messages import Advice, Message, Name
from ...solver.audit import adjoint, differences
from ...solver.design import Design
from ...solver.huge import EPS, above_a_gap, may_be_residues
from ...solver.solution import Solution
from ..observations.series import Series

ACCURACY = 0.01  # that a fit must have, relative to the ordinary values
DUAL_ROUNDING = 1e-12  # of the terms of D'z
REPLACE = Advice(
    'replace it by NaN, and give nan_policy="omit"', "write NA in its place"
)


def require_resolved(series: Series, solution: Solution) -> None:
    """The solver's own check is relative to the largest value of y."""
    design = series.design
    if design.loss.is_robust:
        return
    is_huge = _huge_values(design.y)
    if is_huge.any() and not _is_optimal(design, solution, ~is_huge):
        sizes = np.zeros(len(series.y))
        sizes[series.kept] = np.abs(series.y[series.kept])
        largest = int(sizes.argmax())
        raise ValueError(
            Message(
                Name("y"),
                f"[{largest}] is {series.y[largest]:g}, so large that this "
                "fit cannot resolve the other values. It may be a fill value "
                "for missing data: ",
                REPLACE,
            )
        )


def with_huge_shrunk(series: Series) -> Series:
    """So that a search for breaks can see the other values too."""
    if series.design.loss.is_count:
        return series
    y = series.rows().y
    is_huge = _huge_values(y)
    if not is_huge.any():
        return series
    centre = exact.origin(y)
    heights = y - centre
    scale = _scale(y[~is_huge]) / np.abs(heights[is_huge]).min()
    shrunk = centre + heights * min(1e6 * scale, 1)
    return series.with_rows(np.where(is_huge, shrunk, y))


def _scale(values: np.ndarray) -> float:
    """Their range, or their size if they differ only by rounding."""
    size, spread = np.abs(values).max(), np.ptp(values)
    return float(spread if spread > 1e4 * EPS * size else size)


def _huge_values(y: np.ndarray) -> np.ndarray:
    """Those that lie far above all the others."""
    is_huge = above_a_gap(y)
    if not is_huge.any():
        return is_huge
    rest = y[~is_huge]
    # Where a large signal passes through 0, it leaves a few residues.
    if np.count_nonzero(rest) < len(np.unique(y[is_huge])):
        return np.zeros(len(y), bool)
    is_huge[~is_huge] = _huge_values(rest)
    return is_huge


def _is_a_signal(y: np.ndarray, is_huge: np.ndarray) -> bool:
    """A file has only a few fill values, however often each is repeated."""
    varies = len(np.unique(y[is_huge])) ** 2 > len(y)
    return varies or may_be_residues(y)


def _is_optimal(design: Design, solution: Solution, at: np.ndarray) -> bool:
    """Whether the KKT conditions hold at these points, on their own scale."""
    y, f, z, k = design.y, solution.fitted, solution.dual, solution.k
    allowed = ACCURACY * _scale(y[at])
    mean = design.loss.mean(f[at])
    if _is_a_signal(y, ~at):  # so it may rightly outweigh the rest
        allowed = max(allowed, ACCURACY * np.abs(y[at] - mean).max())
    if EPS * np.abs(mean).max() > allowed:  # float64 cannot hold such a fit
        return False
    pull = adjoint(z, k, design.x)[at] / design.weights[at]
    rounding = adjoint(np.abs(z), k, design.x, +1)[at] / design.weights[at]
    imbalance = np.abs(y[at] - mean - pull)
    if (imbalance > allowed + DUAL_ROUNDING * rounding).any():
        return False
    # A jump among ordinary values must not go against its dual.
    rows = solution.knots.rows
    is_ordinary = np.convolve(~at, np.ones(k + 1))[rows + k] == 0
    rows = rows[is_ordinary & (z[rows] != 0)]
    steps = np.diff(design.points)
    slack = allowed / np.median(design.loss.slope(f[at]).clip(1e-300))
    jumps = differences(f, k, design.points)[rows] * steps.min() ** (k - 1)
    return bool((np.sign(z[rows]) * jumps >= -(2**k) * slack).all())
