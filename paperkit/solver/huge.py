"""Values so large that a tolerance relative to them hides all the others."""

from dataclasses import replace

import numpy as np

from .._support import exact
from ..operators.differences import difference_operator
from .audit import differences
from .gaussian import Solver
from .solution import NO_KNOTS, Array, Knots, Solution
from .start import divided_differences

# Between the sizes of the huge values and those of the rest:
SHRINKING_GAP = 1e5  # at which the solver gains from shrinking them
HIDING_GAP = 1e8  # at which a tolerance relative to them shows in the rest
SMALL_BOUND = 1e-6  # on the dual, relative to y, which rounding could lose
EPS = np.finfo(float).eps
LARGEST_ERROR = 1e5 * EPS  # relative to a signal, after cancellation


def above_a_gap(y: Array, gap: float = HIDING_GAP) -> Array:
    """Whether each value is far larger than the others, in any units."""
    origin = exact.origin(y)
    low = max(y.max() - origin, origin - y.min()) / gap
    # Every fit asks this, and nearly all are spared the sorting.
    if ((origin - low <= y) & (y <= origin + low) & (y != origin)).any():
        heights = np.abs(y - origin)
        sizes = np.unique(heights[heights != 0])
        gaps = np.flatnonzero(sizes[1:] / gap > sizes[:-1])
        if len(gaps):
            return heights > sizes[gaps[-1]]
    return np.zeros(len(y), bool)


def may_be_residues(y: Array) -> bool:
    """Whether what lies below the gap could be left by cancellation from 0."""
    ratio = np.abs(y[~above_a_gap(y)]).max() / np.abs(y).max()
    return bool(EPS / 100 < ratio < LARGEST_ERROR)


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
            is_huge = above_a_gap(self.data, SHRINKING_GAP)
            if is_huge.any() and (solution := self._with_shrunk(is_huge, mu)):
                return solution
        return super().solve(mu, start, pinned, near)

    def _with_shrunk(
        self, is_huge: Array, mu: float | Array
    ) -> Solution | None:
        """None if that would gain little."""
        (y, x, w), k, n = self.given, self.k, len(is_huge)
        points = np.arange(n, dtype=float) if x is None else x
        rest = np.where(is_huge, exact.origin(y), y)
        heights = y - rest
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
