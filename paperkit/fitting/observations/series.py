"""The caller's observations, and the sorted, distinct points behind them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._support import checks
from ...solver.design import Design, Rows
from ...solver.losses import Loss
from .axis import Axis, as_array

SAME_POINT = 2e-15  # relative: what a few operations leave in a float


@dataclass(frozen=True)
class Series:
    """Observations in the caller's order. A dropped one has weight 0."""

    y: np.ndarray
    x: np.ndarray | None
    weights: np.ndarray | None
    axis: Axis
    n: int  # observations kept
    design: Design
    in_order: bool  # whether the observations are the design itself

    @property
    def kept(self) -> Any:
        return slice(None) if self.weights is None else self.weights > 0

    @property
    def places(self) -> np.ndarray:
        """x, spelt out."""
        return self.design.points if self.x is None else self.x

    def rows(self) -> Rows:
        """The kept observations, sorted by x, then y, then weight."""
        if self.x is None or self.weights is None or self.in_order:
            return Rows(self.y, self.design.weights, np.arange(self.n))
        x, y, w = (a[self.kept] for a in (self.x, self.y, self.weights))
        order = np.lexsort([w, y, x])
        point = np.searchsorted(self.design.points, x[order])
        return Rows(y[order], w[order], point)

    def under(self, loss: Loss) -> "Series":
        """With another loss. Huber's must see tied values one by one."""
        apart = loss.is_robust and self.n > self.design.size
        ties = self.rows() if apart else None
        return replace(self, design=replace(self.design, loss=loss, ties=ties))

    def with_rows(self, y: np.ndarray) -> "Series":
        """With new values for ``rows``."""
        if self.x is None:
            return replace(self, y=y, design=replace(self.design, y=y))
        _, w, point = self.rows()
        return self._of(y, self.design.points[point], w).under(
            self.design.loss
        )

    def ranked(self) -> "Series":
        """With each distinct x replaced by its rank."""
        if self.x is None:
            return self
        y, w, point = self.rows()
        return self._of(y, point + 1.0, w).under(self.design.loss)

    def unweighted(self) -> "Series":
        """With the weight 1 for each kept observation."""
        if self.x is None:
            return self
        y, _, point = self.rows()
        return self._of(y, self.design.points[point], np.ones(self.n))

    def _of(self, y: np.ndarray, x: np.ndarray, w: np.ndarray) -> "Series":
        untied = self.n == self.design.size
        return Series(y, x, w, self.axis, self.n, _merge(y, x, w), untied)

    def duration(self, lag: int) -> str:
        """Of ``lag`` points, in the units of x."""
        x = self.design.points
        unit = "" if self.axis.kind == "numbers" else " days"
        return f"about {np.median(x[lag:] - x[:-lag]):.4g}{unit}"

    def total_loss(self, link: np.ndarray) -> float:
        values = self.design.loss.value(self.y[self.kept], link[self.kept])
        w = 1 if self.weights is None else self.weights[self.kept]
        return float(np.sum(w * values))


def prepare(
    y: Any,
    k: int,
    x: Any = None,
    weights: Any = None,
    nan_policy: str = "raise",
) -> Series:
    if nan_policy not in ("raise", "omit"):
        raise ValueError(
            f"nan_policy must be 'raise' or 'omit', not {nan_policy!r}"
        )
    hint = ': nan_policy="omit" leaves such rows out'
    y = checks.vector(y, "y", allow_nan=nan_policy == "omit", if_nan=hint)
    complete = nan_policy == "raise" or not np.isnan(y).any()
    if x is None and weights is None and complete:
        series = Series(y, None, None, Axis(), len(y), Design(y), True)
    else:
        series = _uneven(y, x, weights)
    if series.design.size <= k:
        raise ValueError(
            f"y must have more than k = {k} observations at distinct x, "
            f"but it has n = {series.design.size}"
        )
    return series


def _uneven(y: np.ndarray, x: Any, weights: Any) -> Series:
    n = len(y)
    x = np.arange(1.0, n + 1) if x is None else as_array(x, "x")
    axis, rounded = Axis.of(x), x.dtype.kind in "fO"
    x = axis.measure(x, "x", n)
    if rounded:  # times and whole numbers are exact
        x = _join_near_ties(x)
    w = np.ones(n)
    if weights is not None:
        w = checks.vector(weights, "weights", n, allow_nan=True)
    w[np.isnan(y) & np.isnan(w)] = 0
    w = checks.vector(w, "weights")
    if (w < 0).any():
        first = int(np.argmax(w < 0))
        raise ValueError(
            f"weights must be zero or more, but weights[{first}] is {w[first]}"
        )
    w[np.isnan(y)] = 0
    kept = w > 0
    in_order = bool(kept.all() and (x[1:] > x[:-1]).all())
    design = Design(y, x, w) if in_order else _merge(y[kept], x[kept], w[kept])
    return Series(y, x, w, axis, int(kept.sum()), design, in_order)


def _join_near_ties(x: np.ndarray) -> np.ndarray:
    """Make x that differ by rounding alone equal, as 3 * 0.1 and 3 / 10 do.

    They take the largest value, since a piece reaches up to its last point.
    """
    gaps = np.diff(x)
    if len(x) < 3 or gaps.min() > SAME_POINT * max(abs(x[0]), abs(x[-1])):
        return x
    points, group = np.unique(x, return_inverse=True)
    if len(points) < 3:
        return x
    sizes = np.maximum(np.abs(points[1:]), np.median(np.abs(points)))
    # Where all gaps are that small, they are meant.
    most = np.minimum(SAME_POINT * sizes, average_gap(points) / 1000)
    kept = points[np.append(np.diff(points) > most, True)]
    return kept[np.searchsorted(kept, points)][group]


def average_gap(x: np.ndarray) -> float:
    """Between sorted neighbours, without the say of a few stray points."""
    stride = max(len(x) // 3, 1)
    return float(np.median(x[stride:] - x[:-stride])) / stride


def _merge(y: np.ndarray, x: np.ndarray, w: np.ndarray) -> Design:
    """Sort, and replace tied observations by their weighted mean."""
    points, first, group = np.unique(x, return_index=True, return_inverse=True)
    mass = np.bincount(group, w)
    # Averaging offsets leaves an untied value exactly as it is.
    offsets = np.bincount(group, w / mass[group] * (y - y[first][group]))
    return Design(y[first] + offsets, points, mass)
