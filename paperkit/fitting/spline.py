"""A solution as a function of x."""

from dataclasses import dataclass

import numpy as np

from ..solver.design import Design
from ..solver.solution import Solution
from .observations.series import Series


@dataclass(frozen=True)
class Spline:
    """It gives the link, which is the mean under the Gaussian loss."""

    design: Design
    solution: Solution

    def __call__(self, points: np.ndarray, slope: bool = False) -> np.ndarray:
        x, k = self.design.points, self.solution.k
        rows, pieces = self.solution.knots.rows, self.solution.pieces
        segment = np.searchsorted(x[rows + k - 1], points)
        first = np.append(0, rows + 1)[segment]
        values, slopes = pieces[segment, k - 1], np.zeros(len(points))
        for p in reversed(range(k - 1)):
            offsets = points - x[first + p]
            if slope:
                slopes = values + offsets * slopes
            values = pieces[segment, p] + offsets * values
        if slope:
            return slopes
        nearest = np.minimum(np.searchsorted(x, points), len(x) - 1)
        observed = x[nearest] == points
        values[observed] = self.solution.fitted[nearest[observed]]
        return values

    def at_observations(self, series: Series) -> np.ndarray:
        if series.x is None or series.in_order:
            return self.solution.fitted.copy()  # the caller may edit it
        return self(series.x)

    def mean(self, points: np.ndarray) -> np.ndarray:
        """On the scale of y."""
        return self.design.loss.mean(self(points))

    @property
    def knot_places(self) -> np.ndarray:
        """For each jump, the middle of the k + 1 points that its row spans."""
        k, at = self.solution.k, self.design.at
        rows = self.solution.knots.rows[self.solution.jumps != 0]
        return (at(rows + k // 2) + at(rows + (k + 1) // 2)) / 2
