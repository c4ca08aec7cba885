"""The Gaussian loss: from the caller's units to the search's, and back."""

import math
from collections.abc import Iterator
from decimal import Decimal, localcontext
from typing import NamedTuple

import numpy as np

from .audit import Audit
from .finish import certified, in_decimal, piecewise_constant
from .kernels.compiled import Array, Grid
from .kernels.tolerances import CAREFUL, DIGITS, WELL_SCALED_RATIO
from .search import Problem, Search
from .solution import NO_KNOTS, Knots, Solution, SolverError
from .start import Level, divided_differences

WARM_DRIFT = 40  # rows
# From this n on, a build for one k and grid saves more than its compilation.
# The call alone decides, so that no result depends on what is in the cache.
OWN_BUILD_FROM = 5000
# The same for the fits of a search, where Python's own work weighs more.
OWN_BUILD_IN_A_SEARCH = 20_000


class Purpose(NamedTuple):
    """What a solution is for, which decides how it is reached."""

    draft: bool = False  # it is only scored, and may err by DRAFT_ERROR
    searching: bool = False  # it keeps to the shared build for longer
    well_scaled: bool | None = None  # if the caller knows better


SINGLE = Purpose()  # a fit at a given lam
CHOSEN = Purpose(searching=True)  # an exact fit within a search
DRAFT = Purpose(draft=True, searching=True)


def is_well_scaled(x: Grid, w: Grid) -> bool:
    """Whether the gaps, and the weights, are of a like size."""
    sizes = () if x is None or w is None else (np.diff(x), w)
    return all(v.max() <= WELL_SCALED_RATIO * v.min() for v in sizes)


class Solver:
    """minimise ½ Σ w (y - f)² + Σ mu_t |(D f)_t|, for any number of mu.

    x is increasing and w positive, or both are None. The data are rescaled by
    powers of two, which changes no digit.
    """

    def __init__(
        self,
        y: Array,
        k: int,
        x: Grid = None,
        w: Grid = None,
        purpose: Purpose = SINGLE,
    ) -> None:
        self.k, self.data, self.draft = k, y, purpose.draft
        self.given, self.purpose = (y, x, w), purpose
        low, high = float(y.min()), float(y.max())
        self.centre = min(max(0.0, low), high)
        size = max(high - self.centre, self.centre - low)
        self.constant = size == 0
        self.y_power = max(math.frexp(size)[1], -1000) - 1
        self.y = y - self.centre
        self.y *= 2.0**-self.y_power
        self.x_power = w_power = 0
        if x is not None and w is not None:
            self.x_power = math.frexp((x[-1] - x[0]) / len(x))[1]
            w_power = math.frexp(w.max())[1]
            x, w = np.ldexp(x, -self.x_power), np.ldexp(w, -w_power)
        self.x, self.w = x, w
        well_scaled = (
            is_well_scaled(x, w)
            if purpose.well_scaled is None
            else purpose.well_scaled
        )
        least = OWN_BUILD_IN_A_SEARCH if purpose.searching else OWN_BUILD_FROM
        large = len(y) >= least
        self.problem = Problem(
            self.y, k, x, w, np.zeros(1), large, well_scaled
        )
        # A piece is expanded about its left end, so a stray point there costs
        # digits. On the right it does not.
        self.mirror = x is not None and x[k] - x[0] > WELL_SCALED_RATIO * (
            x[-1] - x[-1 - k]
        )
        self.level = Level(
            self.problem.mirrored() if self.mirror else self.problem
        )
        self.dual_power = self.y_power + w_power + (k - 1) * self.x_power

    def solve(
        self,
        mu: float | Array,
        start: Knots | None = None,
        pinned: Knots = NO_KNOTS,
        near: bool = False,
    ) -> Solution:
        """With pinned knots, ``mu`` may differ by row, or hold Decimals.

        Among dense knots, ``start`` is used only if it is said to be ``near``.
        """
        bounds = self._bounds(mu)
        problem = self.problem._replace(bounds=bounds)
        is_pinned = len(pinned.rows) > 0
        if self.k == 1 and is_pinned:  # too rare to justify a build
            problem = problem._replace(large=False)
        if bounds.dtype == object:
            return self._in_decimal(problem, start or pinned, pinned)
        if is_pinned:
            search = Search(problem, start or pinned, pinned)
            solution = certified(search, self.draft)
        elif bounds.any():
            solution = self._search(problem, start, near)
        else:
            return self._interpolant()
        try:
            return self._finished(solution, bounds, pinned)
        except SolverError:
            if problem.well_scaled:
                raise
        # On a rough grid, float64 can lose the dual although the fit is right.
        return self._in_decimal(problem, solution.knots, pinned)

    def solve_free_at(self, rows: Array, mu: float = np.inf) -> Solution:
        """With no penalty in these rows. An infinite mu gives a projection."""
        if not len(rows):
            return self.solve(mu)
        penalty = np.full(len(self.y) - self.k, mu)
        penalty[rows] = 0
        return self.solve(penalty, pinned=Knots(rows, np.ones_like(rows)))

    def _bounds(self, mu: float | Array) -> Array:
        """mu in the units of the search."""
        if isinstance(mu, float) and math.isnan(mu):
            raise SolverError("no certified fit: lam is not a number")
        bounds = np.atleast_1d(mu)
        with np.errstate(over="ignore"), localcontext(prec=DIGITS):
            if bounds.dtype == object:
                bounds = bounds * Decimal(2) ** -self.dual_power
            else:
                bounds = np.ldexp(bounds, -self.dual_power)
            return bounds * math.factorial(self.k - 1)

    def _in_decimal(
        self, problem: Problem, start: Knots, pinned: Knots
    ) -> Solution:
        careful = CAREFUL._replace(scale=float(self.y.any()))
        solution = in_decimal(problem, start, pinned, careful)
        return self._finished(solution, problem.bounds, pinned)

    def _finished(
        self, solution: Solution, bounds: Array, pinned: Knots
    ) -> Solution:
        """Checked once more, and in the caller's units."""
        factorial = math.factorial(self.k - 1)
        if factorial > 1:  # the kernels count jumps in Newton's basis
            solution.dual[:] *= 1 / factorial
            solution.jumps[:] *= factorial
        if not self.draft:
            f, size, is_pinned = solution.fitted, 2.0, len(pinned.rows) > 0
            if is_pinned:  # such knots can push the fit far past the data
                data_size = size if self.y.any() else 0
                size = data_size + np.abs(f).max() or 1.0
            audit = Audit(
                solution, lambda at: self.y[at] - f[at], self.x, self.w, size
            )
            audit.require_optimal(bounds.astype(float) / factorial, is_pinned)
        return self._in_original_units(solution)

    def _search(
        self, problem: Problem, start: Knots | None, near: bool
    ) -> Solution:
        if self.constant:
            flat = problem._replace(bounds=np.full(1, np.inf))
            return certified(Search(flat, NO_KNOTS))
        if self.k == 1:
            return piecewise_constant(problem, start)
        level, bounds = self.level, problem.bounds
        if start and (near or not level.is_dense(bounds[0])):
            start = start.mirrored(level.n, self.k) if self.mirror else start
            search = Search(level.problem._replace(bounds=bounds), start)
        else:
            search = level.guess(bounds[0])
        solution = certified(search, self.draft)
        if self.mirror:
            return solution.mirrored(problem.points)
        return solution

    def path(self, mus: Array) -> Iterator[tuple[int, Solution]]:
        """Each solution with its index, started from its neighbour's knots."""
        k, order = self.k, np.argsort(mus)
        start, previous = None, 0.0
        for i in order if k == 1 else order[::-1]:
            if k > 1 and start:
                # The spacing of knots goes like mu^(1/k). If they must move
                # by many rows, the coarse grids give the better guess.
                spacing = len(self.y) / (len(start.rows) + 1)
                shrink = (mus[i] / previous) ** (1 / k) if previous else 1
                start = start if spacing * (1 - shrink) < WARM_DRIFT else None
            solution = self.solve(mus[i], start)
            start, previous = solution.knots, mus[i]
            yield int(i), solution

    def _interpolant(self) -> Solution:
        y, k = self.data, self.k
        x = np.arange(len(y), dtype=float)
        if self.x is not None:
            x = np.ldexp(self.x, self.x_power)
        pieces = divided_differences(y, x, k)
        jumps = np.diff(pieces[:, -1]) * math.factorial(k - 1)
        if self.x is None:
            jumps = np.diff(y, k)  # no division, so exact zeros stay exact
        rows = np.flatnonzero(jumps)
        knots = Knots(rows, np.sign(jumps[rows]).astype(np.int64))
        pieces = pieces[np.append(0, rows + 1)]
        dual = np.zeros(len(y) - k)
        return Solution(y.copy(), knots, jumps[rows], pieces, dual, 0.0)

    def _in_original_units(self, solution: Solution) -> Solution:
        """Rescale the solution's arrays in place."""
        fitted, dual, pieces = solution.fitted, solution.dual, solution.pieces
        jumps = solution.jumps
        powers = self.y_power - self.x_power * np.arange(self.k)
        try:
            with np.errstate(over="raise"):
                units = np.ldexp(1.0, powers)
                fitted *= units[0]
                fitted += self.centre
                pieces *= units
                pieces[:, 0] += self.centre
                jumps *= units[-1]
                dual *= np.ldexp(1.0, self.dual_power)
        except FloatingPointError:
            raise SolverError(
                "the fit or its dual vector overflows float64: rescale y or x"
            ) from None
        return solution
