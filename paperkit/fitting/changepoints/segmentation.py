"""Search for the few knots that explain a series.

The filter's knots are the candidates. Each is moved to its best place, the
least useful is dropped, and so on down to none. Knots are array positions.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...solver.design import Design
from ...solver.gaussian import DRAFT, Solver
from .gains import level_gains, spline_gains
from .pieces import Positions, least_loss


class Split(NamedTuple):
    gain: float
    row: int


NO_ROOM = Split(-math.inf, -1)


class Segmentation:
    """Knots at least ``apart`` rows from each other and from the ends.

    From k = 2 on, the design's loss must be least squares.
    """

    def __init__(self, design: Design, k: int, apart: int) -> None:
        self.design, self.k, self.apart = design, k, apart
        self.y, self.x, self.w = design.y, design.points, design.weights
        self.rows: Positions = []
        self.worth: dict[int, float] = {}  # the deviance that each knot saves

    def deviance(self) -> float:
        fit = least_loss(self.design, self.k, self.rows, DRAFT)
        return self.design.deviance(fit.fitted, 1.0)

    def start(self, count: int) -> None:
        """At least ``count`` knots: the filter's, then the best others."""
        y = self.design.loss.steady(self.y)
        solver = Solver(y, self.k, self.design.x, self.design.w, DRAFT)
        fit = solver.solve(np.inf)
        top = np.abs(fit.dual).max()
        for step in range(1, 30):
            if len(fit.jumps) >= 1.5 * count or not top:
                break
            fit = solver.solve(top / 2 ** (step * (self.k + 1) / 2))
        taken = np.zeros(len(self.y) - self.k + self.apart, bool)
        if self.apart > 1:
            taken[: self.apart - 1] = taken[1 - 2 * self.apart :] = True
        for row in fit.knots.rows[np.argsort(-np.abs(fit.jumps))]:
            if not taken[row] and len(self.rows) < 2 * count:
                taken[row + 1 - self.apart : row + self.apart] = True
                self.rows.append(int(row))
        self.rows.sort()
        self.add(count - len(self.rows))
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

    def add(self, count: int) -> bool:
        """Add the best knot of all, this often. Whether there was room."""
        if count <= 0:
            return True
        candidates = [self._candidate(j) for j in range(len(self.rows) + 1)]
        gains = np.array([candidate.gain for candidate in candidates])
        for _ in range(count):
            j = int(gains.argmax())
            if candidates[j] == NO_ROOM:
                return False
            self.rows.insert(j, candidates[j].row)
            candidates.insert(j, NO_ROOM)
            gains = np.insert(gains, j, 0)
            # Only the windows that hold the new knot have changed.
            stop = min(j + self.k + 1, len(candidates))
            for near in range(max(j + 1 - self.k, 0), stop):
                candidates[near] = self._candidate(near)
                gains[near] = candidates[near].gain
        return True

    def polish(self) -> None:
        """Trade the least useful knot for the best new one, while it pays."""
        least, best = math.inf, self.rows.copy()
        for _ in range(10):
            self.settle(range(len(self.rows)), 1e-12)
            deviance = self.deviance()
            if deviance >= least:
                break
            least, best = deviance, self.rows.copy()
            if self.add(1):
                self.settle(range(len(self.rows)))
                self.drop()
        self.rows = best

    def settle(self, which: range, enough: float = 0.01) -> None:
        """Move these knots to their best places, and then those that they
        disturb by gaining more than the share ``enough`` of their worth."""
        count = len(self.rows)
        waiting = {j for j in which if 0 <= j < count}
        for _ in range(20 * len(which)):  # a window's answers need not agree
            if not waiting:
                break
            waiting.remove(j := min(waiting))
            old = self.rows.pop(j)
            first, gains = self._gains(j)
            self.rows.insert(j, new := first + int(gains.argmax()))
            self.worth[new] = gain = float(gains.max())
            if new == old:
                continue
            worth = min(gain, 100 * np.median(gains))
            if gain - gains[old - first] > enough * worth:
                waiting |= {i for i in (j - 1, j + 1) if 0 <= i < count}
        for j in waiting:
            self.worth.setdefault(self.rows[j], math.inf)

    def _candidate(self, j: int) -> Split:
        first, gains = self._gains(j)
        if not len(gains):
            return NO_ROOM
        return Split(gains.max(), first + int(gains.argmax()))

    def _gains(self, j: int) -> tuple[int, np.ndarray]:
        """The deviance saved by a new knot j, at each row from the first.

        Only the k pieces on either side are refitted. For k = 1 that is exact.
        """
        k = self.k
        first = self._edge(j - 1) + self.apart
        stop = self._edge(j) - self.apart + 1
        if first >= stop:
            return first, np.empty(0)
        begin = self._edge(j - k) + 1
        window = slice(begin, self._edge(j + k - 1) + k)
        x, y, w = self.x[window], self.y[window], self.w[window]
        if k == 1:
            gains = level_gains(self.design.loss, y, w)
        else:
            others = self.rows[max(j + 1 - k, 0) : j + k - 1]
            gains = spline_gains(k, x, y, w, np.array(others, int) - begin)
        return first, gains[first - begin : stop - begin]

    def _edge(self, j: int) -> int:
        """The row of knot j, or the one just outside the series."""
        if j < 0:
            return -1
        return self.rows[j] if j < len(self.rows) else len(self.y) - self.k
