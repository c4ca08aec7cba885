"""One of Newton's steps, which is a weighted trend filter."""

from collections.abc import Iterator
from decimal import Decimal
from enum import IntEnum

import numpy as np

from .design import Design
from .gaussian import Purpose, Solver
from .kernels.tolerances import MAX_ERROR
from .solution import Array, Knots, Solution

# A step aims at most this many units away. The solver's errors are relative to
# that aim, and the steps converge by about this factor each.
REACH = 1000
GOAL = MAX_ERROR / 2  # for the steps; the rest is left to the solver
# The steps for one loss, without end. Each comes with its error: the change of
# y, relative to its size, for which it would be the exact minimiser.
Descent = Iterator[tuple[Solution, float]]


class Care(IntEnum):
    DRAFT = 0
    EXACT = 1
    DECIMAL = 2


class Step:
    """Weighted trend filters at one mu, each started from the last."""

    def __init__(
        self, design: Design, k: int, mu: float, purpose: Purpose
    ) -> None:
        self.x, self.k, self.mu, self.purpose = design.points, k, mu, purpose
        self.knots: Knots | None = None
        self.near = False  # whether they will move little
        self.care = Care.DRAFT

    def __call__(
        self, aim: Array, curvature: Array, span: slice = slice(None)
    ) -> Solution:
        """The fit to ``aim`` on ``span``, continued to all points."""
        low, high, _ = span.indices(len(aim))
        purpose = self.purpose._replace(draft=self.care == Care.DRAFT)
        solver = Solver(
            aim[span], self.k, self.x[span], curvature[span], purpose
        )
        mu = Decimal(self.mu) if self.care == Care.DECIMAL else self.mu
        start = self._start(low, high)
        solution = solver.solve(np.array([mu]), start, near=self.near)
        if high - low < len(aim):
            solution = solution.continued(self.x, low)
        self.knots = solution.knots
        return solution

    def _start(self, low: int, high: int) -> Knots | None:
        # The taut string of k = 1 would take a start for a finer fit's knots.
        if not self.knots or (self.k == 1 and self.care != Care.DECIMAL):
            return None
        rows, signs = self.knots
        inside = (rows >= low) & (rows < high - self.k)
        return Knots(rows[inside] - low, signs[inside])
