"""A first guess at the knots, from the same problem on coarser grids."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .interior import dense_knots
from .kernels.compiled import Array
from .kernels.tolerances import QUICK
from .search import Problem, Search
from .solution import NO_KNOTS, Knots

BIN = 4
FEWEST_POINTS = 50
COARSE_PASSES = 600  # a guess need not be finished
SPARSE = 100  # with this many rows between knots, whole passes improve a guess
# By k, the spacing of knots up to which the interior-point guess is faster.
DENSE = {2: 20, 3: 30, 4: 30, 5: 25, 6: 15}
DENSE_FROM = 1000  # points; with fewer, it saves less than its compilation


def divided_differences(y: Array, x: Array, k: int) -> Array:
    """table[i, p] = y[x_i, ..., x_{i+p}], the pieces of the interpolant."""
    table = np.empty((len(y) - k + 1, k))
    for p in range(k):
        if p:
            y = np.diff(y) / (x[p:] - x[:-p])
        table[:, p] = y[: len(table)]
    return table


class Scales(NamedTuple):
    noise: float
    bound: float  # at which knots are 4 rows apart


class Level:
    """A problem on one grid. The fits of a path share its coarser grids."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.n = problem, len(problem.y)
        self.k, self.worth_interior = problem.k, self.n >= DENSE_FROM

    def guess(self, bound: float) -> Search:
        """A search whose knots are near the optimum."""
        problem = self.problem._replace(bounds=np.full(1, bound))
        if self.n <= BIN * FEWEST_POINTS or bound == np.inf:
            return Search(problem, NO_KNOTS)
        spacing = self.spacing(bound)
        if spacing < (0.5 if self.worth_interior else 1.5):
            # Nearly every row is a knot, and dropping the others is quickest.
            pieces = divided_differences(problem.y, problem.points, self.k)
            signs = np.sign(np.diff(pieces[:, -1])).astype(np.int64)
            return Search(
                problem, Knots(np.flatnonzero(signs), signs[signs != 0])
            )
        if self.is_dense(bound):
            return Search(
                problem, dense_knots(problem, self.scales.noise, spacing)
            )
        coarse = self.coarser.guess(
            bound / BIN**self.k if problem.x is None else bound
        )
        coarse.run(QUICK, COARSE_PASSES)
        if len(coarse.table) * SPARSE < self.coarser.n:
            coarse.settle(QUICK, COARSE_PASSES)
        return Search(
            problem, _refine(coarse.knots, coarse.jump_sizes, self.n, self.k)
        )

    def is_dense(self, bound: float) -> bool:
        return self.worth_interior and self.spacing(bound) < DENSE[self.k]

    def spacing(self, bound: float) -> float:
        """About how far apart the knots would be if y were white noise."""
        unit = self.scales.bound
        return 4 * (bound / unit) ** (1 / (self.k - 0.5)) if unit else math.inf

    @cached_property
    def scales(self) -> Scales:
        """From a sample of the data."""
        y, k, x, w = self.problem.y, self.k, self.problem.x, self.problem.w
        sample = np.linspace(0, len(y) - k - 1, 101).astype(int)
        windows = y[sample[:, None] + np.arange(k + 1)]
        typical = np.sort(np.abs(np.diff(windows, k)).ravel())[50]
        noise = float(typical) / (0.67 * math.comb(2 * k, k) ** 0.5)
        unit = noise * math.factorial(k - 1)
        if x is None or w is None:
            return Scales(noise, unit)
        gap, weight = (
            np.median(x[sample + k] - x[sample]) / k,
            np.median(w[sample]),
        )
        return Scales(
            noise * weight**0.5, float(unit * gap ** (k - 1) * weight)
        )

    @cached_property
    def coarser(self) -> "Level":
        problem = self.problem
        y, x, w = problem.y, problem.x, problem.w
        if x is None or w is None:
            level = Level(problem._replace(y=_binned(y) / BIN))
        else:
            mass = _binned(w)
            y, x = _binned(w * y) / mass, _binned(w * x) / mass
            level = Level(problem._replace(y=y, x=x, w=mass))
        level.worth_interior = self.worth_interior
        return level


def _binned(values: Array) -> Array:
    bins = values[: len(values) // BIN * BIN].reshape(-1, BIN)
    return np.einsum("ij->i", bins)  # several times faster than sum


def _refine(knots: Knots, sizes: Array, n: int, k: int) -> Knots:
    """Carry knots to the finer grid.

    A lone pair of adjacent knots with one sign stands for a single knot
    between them, nearer to the larger jump.
    """
    rows, signs = knots.rows.astype(float), knots.signs
    joined = np.zeros(len(rows) + 1, bool)
    joined[1:-1] = (np.diff(rows) == 1) & (signs[1:] == signs[:-1])
    pairs = np.flatnonzero(joined[1:-1] & ~joined[:-2] & ~joined[2:])
    rows[pairs] += sizes[pairs + 1] / (
        sizes[pairs] + sizes[pairs + 1] + 1e-300
    )
    rows = np.rint(BIN * (rows + k / 2) + (BIN - 1 - k) / 2)
    keep = (rows >= 0) & (rows < n - k)
    keep[pairs + 1] = False
    return Knots(rows[keep].astype(np.int64), signs[keep])
