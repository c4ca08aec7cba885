"""What the solver returns, or raises."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

Array = np.ndarray


class Knots(NamedTuple):
    """Rows of D, counted from 0, and the signs of the dual there."""

    rows: Array
    signs: Array

    def mirrored(self, n: int, k: int) -> "Knots":
        return Knots(n - k - 1 - self.rows[::-1], (-1) ** k * self.signs[::-1])


NO_KNOTS = Knots(np.empty(0, np.int64), np.empty(0, np.int64))


class SolverError(RuntimeError):
    """A computation failed its own check of accuracy, and has no result.

    Examples
    --------
    >>> import paperkit as pk
    >>> issubclass(pk.SolverError, RuntimeError)
    True
    """


@dataclass(frozen=True)
class Solution:
    """The optimum. ``knots`` includes those whose jump is zero."""

    fitted: Array
    knots: Knots
    jumps: Array  # (D f) at the knots
    pieces: Array  # Newton coefficients before the first knot, and after each
    dual: Array
    violation: float

    @property
    def k(self) -> int:
        return self.pieces.shape[1]

    @property
    def raw_jumps(self) -> Array:
        """As ``jumps``, but none is set to zero for being tiny."""
        return np.diff(self.pieces[:, -1]) * math.factorial(self.k - 1)

    def penalty(self, mu: float) -> float:
        variation = float(np.abs(self.jumps).sum())
        return mu * variation if variation else 0.0  # even if mu is infinite

    def continued(self, x: Array, low: int) -> "Solution":
        """The solution on all of x, if this one starts at x[low]."""
        k, high = self.k, low + len(self.fitted)
        rows, pieces = self.knots.rows + low, self.pieces.copy()
        last = rows[-1] + 1 if len(rows) else low
        before, after = (
            _rebased(piece, x[first : first + k - 1], points[:, None])[:, 0]
            for piece, first, points in (
                (pieces[0], low, x[:low]),
                (pieces[-1], last, x[high:]),
            )
        )
        pieces[:1] = _rebased(
            pieces[0], x[low : low + k - 1], x[None, : k - 1]
        )
        return replace(
            self,
            fitted=np.concatenate([before, self.fitted, after]),
            knots=Knots(rows, self.knots.signs),
            pieces=pieces,
            dual=np.pad(self.dual, (low, len(x) - high)),
        )

    def mirrored(self, x: Array) -> "Solution":
        """The solution on x, if this one is on -x reversed."""
        k = self.k
        knots, sign = self.knots.mirrored(len(x), k), (-1) ** k
        old, new = (
            np.append(0, rows + 1)[:, None] + np.arange(k - 1)
            for rows in (self.knots.rows, knots.rows)
        )
        flipped = self.pieces[::-1] * (-1) ** np.arange(k)
        pieces = _rebased(flipped, x[::-1][old[::-1]], x[new])
        jumps, dual = sign * self.jumps[::-1], sign * self.dual[::-1]
        fitted = self.fitted[::-1].copy()
        return Solution(fitted, knots, jumps, pieces, dual, self.violation)


def _rebased(pieces: Array, nodes: Array, first: Array) -> Array:
    """Newton coefficients, once each line's nodes start with ``first``."""
    k, count = pieces.shape[-1], len(first)
    pieces = np.broadcast_to(pieces, (count, k)).copy()
    nodes = np.broadcast_to(nodes, (count, k - 1))
    for node in first.T[::-1]:  # Horner's scheme puts a new node first
        for p in reversed(range(k - 1)):
            pieces[:, p] += (node - nodes[:, p]) * pieces[:, p + 1]
        nodes = np.column_stack([node, nodes[:, :-1]])
    return pieces
