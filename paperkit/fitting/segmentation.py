"""Search for the few knots that explain a series by least squares.

The filter's knots are the candidates. Each is moved to its best place, the
least useful is dropped, and so on down to none. Knots are array positions.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..solver.design import Design
from ..solver.gaussian import DRAFT, Purpose, Solver
from ..solver.solution import Knots, Solution

Positions = list[int]


def least_squares(
    design: Design, k: int, rows: Positions, purpose: Purpose
) -> Solution:
    """The solver's bounds of 0 and ∞ make it a projection."""
    solver = Solver(design.y, k, design.x, design.w, purpose)
    knots = np.array(rows, np.int64)
    if not rows:
        return solver.solve(np.inf)
    penalty = np.full(len(design.y) - k, np.inf)
    penalty[knots] = 0
    return solver.solve(penalty, pinned=Knots(knots, np.ones_like(knots)))


class Segmentation:
    """Knots at least ``apart`` rows from each other and from the ends."""

    def __init__(self, design: Design, k: int, apart: int) -> None:
        self.design, self.k, self.apart = design, k, apart
        self.y, self.x, self.w = design.y, design.points, design.weights
        self.rows: Positions = []
        self.worth: dict[int, float] = {}  # the squares that each knot saves

    def residuals(self) -> np.ndarray:
        fit = least_squares(self.design, self.k, self.rows, DRAFT)
        return np.sqrt(self.w) * (self.y - fit.fitted)

    def start(self, count: int) -> None:
        """At least ``count`` knots: the filter's, then the best others."""
        solver = Solver(self.y, self.k, self.design.x, self.design.w, DRAFT)
        fit = solver.solve(np.inf)
        top = np.abs(fit.dual).max()
        for step in range(1, 30):
            if len(fit.jumps) >= 1.5 * count or not top:
                break
            fit = solver.solve(top / 2 ** (step * (self.k + 1) / 2))
        taken = np.zeros(len(self.y) - self.k + self.apart, bool)
        taken[: self.apart - 1] = taken[1 - 2 * self.apart :] = self.apart > 1
        for row in fit.knots.rows[np.argsort(-np.abs(fit.jumps))]:
            if not taken[row] and len(self.rows) < 2 * count:
                taken[row + 1 - self.apart : row + self.apart] = True
                self.rows.append(int(row))
        self.rows.sort()
        while len(self.rows) < count and self.add():
            pass
        self.settle(range(len(self.rows)))

    def shrink(self) -> Iterator[None]:
        """Drop the least useful knot again and again, pausing before each."""
        yield
        while self.rows:
            self.drop()
            yield

    def drop(self) -> None:
        j = int(np.argmin([self.worth[row] for row in self.rows]))
        del self.rows[j]
        self.settle(range(j - self.k, j + self.k))

    def add(self) -> bool:
        """Add the best knot of all, if there is room for one."""
        best, place = -1.0, None
        for j in range(len(self.rows) + 1):
            first, gains = self._gains(j)
            if len(gains) and gains.max() > best:
                best, place = gains.max(), (j, first + int(gains.argmax()))
        if place:
            self.rows.insert(*place)
        return place is not None

    def polish(self) -> None:
        """Trade the least useful knot for the best new one, while it pays."""
        least, best = math.inf, self.rows.copy()
        for _ in range(10):
            self.settle(range(len(self.rows)), 1e-12)
            squares = float(np.sum(self.residuals() ** 2))
            if squares >= least:
                break
            least, best = squares, self.rows.copy()
            if self.add():
                self.settle(range(len(self.rows)))
                self.drop()
        self.rows = best

    def settle(self, which: range, enough: float = 0.01) -> None:
        """Move these knots to their best places, and then those that they
        disturb by gaining more than the share ``enough`` of their worth."""
        waiting = set(which)
        for _ in range(20 * len(which)):  # a window's answers need not agree
            waiting &= set(range(len(self.rows)))
            if not waiting:
                break
            waiting.remove(j := min(waiting))
            old = self.rows.pop(j)
            first, gains = self._gains(j)
            self.rows.insert(j, new := first + int(gains.argmax()))
            self.worth[new] = gain = float(gains.max())
            if gain - gains[old - first] > enough * min(
                gain, 100 * np.median(gains)
            ):
                waiting |= {j - 1, j + 1}
        for j in waiting & set(range(len(self.rows))):
            self.worth.setdefault(self.rows[j], math.inf)

    def _gains(self, j: int) -> tuple[int, np.ndarray]:
        """The squares saved by a new knot j, at each row from the first.

        Only the k pieces on either side are refitted. For k = 1 that is exact.
        """
        k, rows, n = self.k, self.rows, len(self.y)
        ends = [-1, *rows, n - k]
        first, stop = ends[j] + self.apart, ends[j + 1] - self.apart + 1
        low, high = max(j + 1 - k, 0), min(j + k, len(rows) + 1)
        begin, window = ends[low] + 1, slice(ends[low] + 1, ends[high] + k)
        if first >= stop:
            return first, np.empty(0)
        x, root = self.x[window], np.sqrt(self.w[window])
        x = (x - x[0]) / (x[-1] - x[0])
        columns = [*np.vander(2 * x - 1, k).T]
        for row in np.array(ends[low + 1 : high], int) - begin:
            shape = np.prod(x[:, None] - x[row + 1 : row + k], axis=1)
            right = np.arange(len(x)) > row
            columns.append(shape * (right if x[row] > 0.5 else ~right))
        basis = np.linalg.qr(root[:, None] * np.transpose(columns))[0].T
        residual = root * (self.y[window] - self.y[begin])
        vectors = (
            np.vstack([residual - basis @ residual @ basis, basis]) * root
        )
        # A knot's column may be cut off on either side. The shorter is exact.
        middle = len(x) // 2
        left = _tail_gains(k, x[: middle + k], root**2, vectors)
        count = len(x) - middle
        right = _tail_gains(
            k, 1 - x[::-1][:count], root[::-1] ** 2, vectors[:, ::-1]
        )
        return first, np.append(left, right[::-1])[
            first - begin : stop - begin
        ]


def _tail_gains(
    k: int, x: np.ndarray, w: np.ndarray, vectors: np.ndarray
) -> np.ndarray:
    """For each row t, with φ = Π (x - x_{t+p}) up to the point t and 0 after,

    (φ' residual)² over the squared length that the basis leaves of φ.
    """
    m = max(len(x) - k, 0)
    coefficients = np.zeros((k, m))
    coefficients[0] = 1
    for p in range(1, k):
        coefficients = (
            np.roll(coefficients, 1, axis=0) - x[p : p + m] * coefficients
        )
    powers = np.vander(x[:m], 2 * k - 1, increasing=True).T
    moments = np.cumsum(w[:m] * powers, axis=1)
    pairs = itertools.product(range(k), repeat=2)
    length = sum(
        coefficients[p] * coefficients[q] * moments[p + q] for p, q in pairs
    )
    inner: Any = sum(
        coefficients[p] * np.cumsum(vectors[:, :m] * powers[p], axis=1)
        for p in range(k)
    )
    left = length - np.sum(inner[1:] ** 2, axis=0)
    return inner[0] ** 2 / np.maximum(left, 1e-13 * length)
