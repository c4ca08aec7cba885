"""The data as a solver takes them: sorted, distinct points, and a loss."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .losses import GAUSSIAN, Loss, separable


class Rows(NamedTuple):
    """Observations in the order of x. Tied ones share a point."""

    y: np.ndarray
    w: np.ndarray
    point: Any  # indexes any array over the points


@dataclass(frozen=True)
class Design:
    """Increasing points with positive weights; None is 1..n, unweighted.

    Tied observations are replaced by their mean, which is exact if the score
    is linear in y. For Huber's loss, ``ties`` keeps them apart.
    """

    y: np.ndarray
    x: np.ndarray | None = None
    w: np.ndarray | None = None
    loss: Loss = GAUSSIAN
    ties: Rows | None = None

    @property
    def size(self) -> int:
        """The number of points."""
        return len(self.y)

    @property
    def points(self) -> np.ndarray:
        """x, spelt out."""
        return np.arange(1.0, self.size + 1) if self.x is None else self.x

    @property
    def weights(self) -> np.ndarray:
        """w, spelt out."""
        return np.ones(self.size) if self.w is None else self.w

    @property
    def rows(self) -> Rows:
        """The observations as the loss sees them."""
        return self.ties or Rows(self.y, self.weights, slice(None))

    @property
    def unit(self) -> float:
        """A size of the residuals, in which their squares cannot overflow."""
        if self.loss.is_robust:
            return self.loss.threshold
        if self.loss.is_count:
            return 1.0
        return float(np.ptp(self.y)) or 1.0

    def at(self, index: np.ndarray) -> np.ndarray:
        """``points[index]``, without spelling them out."""
        return index + 1.0 if self.x is None else self.x[index]

    def total(self, values: np.ndarray) -> np.ndarray:
        """For each point, the sum of ``values`` over its rows."""
        return np.bincount(self.ties.point, values) if self.ties else values

    def part(self, chosen: np.ndarray) -> "Design":
        """The points where ``chosen`` is true."""
        ties = None
        if self.ties:
            y, w, point = self.ties
            kept, renumbered = chosen[point], np.cumsum(chosen) - 1
            ties = Rows(y[kept], w[kept], renumbered[point[kept]])
        x, w = self.points[chosen], self.weights[chosen]
        return Design(self.y[chosen], x, w, self.loss, ties)

    def with_y(self, y: np.ndarray) -> "Design":
        """With new values for the rows."""
        if not self.ties:
            return replace(self, y=y)
        means = self.total(self.ties.w * y) / self.total(self.ties.w)
        return replace(self, y=means, ties=self.ties._replace(y=y))

    def residuals(self, link: np.ndarray) -> np.ndarray:
        """One for each point, weighted to have the same variance."""
        y, w, point = self.rows
        values = np.sqrt(w) * self.loss.residuals(y, link[point])
        if self.ties:
            return self.total(np.sqrt(w) * values) / np.sqrt(self.weights)
        return values

    def deviance(self, link: np.ndarray, unit: float) -> float:
        """Twice the loss above its minimum, divided by unit²."""
        y, w, point = self.rows
        return 2 * float(np.sum(w * self.loss.excess(y, link[point], unit)))

    def is_separable(self, k: int) -> bool:
        return separable(self.loss, self.y, k)
