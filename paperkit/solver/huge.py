"""Values so large that a tolerance relative to them hides all the others."""

from dataclasses import replace

import numpy as np

from ..operators.differences import difference_operator
from .audit import differences
from .gaussian import Solver
from .solution import NO_KNOTS, Array, Knots, Solution
from .start import divided_differences

GAP = 1e5  # between the sizes of the huge values and those of the rest
SMALL_BOUND = 1e-6  # on the dual, relative to y, which rounding could lose


def above_a_gap(y: Array, gap: float) -> Array:
    """The height of each value that is far larger than the others, or 0."""
    heights = y - np.clip(0, y.min(), y.max())
    sizes = np.unique(np.abs(heights[heights != 0]))
    gaps = np.flatnonzero(sizes[1:] / gap > sizes[:-1])
    if not len(gaps):
        return np.zeros(len(y))
    return np.where(np.abs(heights) > sizes[gaps[-1]], heights, 0)


class LeastSquares(Solver):
    """The ``Solver`` of every Gaussian fit. It first shrinks huge values.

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
        if not self.draft and 0 < self._bounds(mu)[0] < SMALL_BOUND:
            heights = above_a_gap(self.data, GAP)
            if heights.any() and (solution := self._with_shrunk(heights, mu)):
                return solution
        return super().solve(mu, start, pinned, near)

    def _with_shrunk(
        self, heights: Array, mu: float | Array
    ) -> Solution | None:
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
        found = LeastSquares(nearer, k, x, w, self.purpose).solve(mu)
        rows, left = found.knots.rows, 1 - share
        pieces = divided_differences(heights, points, k)[
            np.append(0, rows + 1)
        ]
        return replace(
            found,
            fitted=found.fitted + left * heights,
            jumps=found.jumps + left * jumps[rows],
            pieces=found.pieces + left * pieces,
        )
