"""Values so large that a tolerance relative to them hides all the others."""

from dataclasses import replace

import numpy as np

from ..operators import difference_operator
from .audit import differences
from .gaussian import Solver
from .kernels.tolerances import MAX_ERROR
from .solution import NO_KNOTS, Array, Knots, Solution
from .start import divided_differences

GAP = 1e5  # between the sizes of the huge values and those of the rest
SLIGHT = 1e-6  # a bound on the dual, relative to the data, that may be lost
FILL = 1e9  # a smaller value may just stand beside rounding errors


def above_a_gap(y: Array, gap: float) -> Array:
    """The height of each value that is far larger than the others, or 0."""
    heights = y - np.clip(0, y.min(), y.max())
    sizes = np.unique(np.abs(heights[heights != 0]))
    gaps = np.flatnonzero(sizes[1:] / gap > sizes[:-1])
    if not len(gaps):
        return np.zeros(len(y))
    return np.where(np.abs(heights) > sizes[gaps[-1]], heights, 0)


def require_resolved(given: Array, y: Array, solution: Solution) -> None:
    """Refuse a fit whose tolerance exceeds the variation of the real data.

    ``y`` are those of the ``given`` values that were fitted.
    """
    if max(y.max(), -y.min()) < FILL:
        return
    is_huge = above_a_gap(y, 1 / MAX_ERROR) != 0
    if len(np.unique(np.abs(y[is_huge]))) != 1:
        return
    if np.array_equal(solution.fitted, y):  # as at lam = 0
        return
    if MAX_ERROR * (solution.size or np.ptp(y)) > np.ptp(y[~is_huge]) > 0:
        first = np.flatnonzero(given == y[is_huge][0])[0]
        raise ValueError(
            f"y[{first}] is {given[first]:g}, so large that this fit cannot "
            "resolve the other values. It may be a fill value for missing "
            'data: replace it by NaN, and give nan_policy="omit"'
        )


class HugeSolver(Solver):
    """A ``Solver`` that first draws in any huge values.

    The penalty moves a point only so far. If all the rows that see a huge
    value are knots, its height changes neither the dual nor the residuals.
    """

    def solve(
        self,
        mu: float | Array,
        start: Knots | None = None,
        pinned: Knots = NO_KNOTS,
        near: bool = False,
    ) -> Solution:
        if not self.draft and 0 < self._bounds(mu)[0] < SLIGHT:
            heights = above_a_gap(self.data, GAP)
            if heights.any() and (solution := self._drawn_in(heights, mu)):
                return solution
        return super().solve(mu, start, pinned, near)

    def _drawn_in(self, heights: Array, mu: float | Array) -> Solution | None:
        """None if that would gain little."""
        (y, x, w), k, n = self.given, self.k, len(heights)
        points = np.arange(n, dtype=float) if x is None else x
        rest = np.where(heights != 0, np.clip(0, y.min(), y.max()), y)
        sizes = abs(difference_operator(n, k, points))
        moves = sizes.T @ np.full(n - k, mu) / (1 if w is None else w)
        reach = sizes @ moves + np.abs(differences(rest, k, points))
        jumps = differences(heights, k, points)
        with np.errstate(over="ignore"):
            share = 2 * np.max(
                reach[jumps != 0] / np.abs(jumps[jumps != 0]), initial=0
            )
        if not 0 < share < 0.01:
            return None
        nearer = rest + share * heights
        found = HugeSolver(nearer, k, x, w, self.purpose).solve(mu)
        rows, left = found.knots.rows, 1 - share
        pieces = divided_differences(heights, points, k)[
            np.append(0, rows + 1)
        ]
        return replace(
            found,
            fitted=found.fitted + left * heights,
            jumps=found.jumps + left * jumps[rows],
            pieces=found.pieces + left * pieces,
            size=found.size or float(np.ptp(nearer)),
        )
