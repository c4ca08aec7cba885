"""From the caller's units to the solver's, and back."""

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from .certify import Solution, SolverError, certified, piecewise_constant
from .compiled import Array, Grid
from .search import NO_KNOTS, Knots, Problem
from .start import divided_differences, first_guess

WARM_DRIFT = 40  # rows


class Solver:
    """minimise ½ Σ w (y - f)² + Σ mu_t |(D f)_t|, for any number of mu.

    x is increasing and w positive, or both are None. The data are rescaled by
    powers of two, which changes no digit.
    """

    def __init__(
        self, y: Array, k: int, x: Grid = None, w: Grid = None
    ) -> None:
        self.k, self.data = k, y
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
        self.dual_power = self.y_power + w_power + (k - 1) * self.x_power

    def solve(
        self,
        mu: float | Array,
        start: Knots | None = None,
        pinned: Knots = NO_KNOTS,
    ) -> Solution:
        """With pinned knots, ``mu`` may differ by row, or hold Decimals."""
        k = self.k
        bounds = np.atleast_1d(mu)
        with np.errstate(over="ignore"):
            if bounds.dtype == object:
                bounds = bounds * Decimal(2) ** -self.dual_power
            else:
                bounds = np.ldexp(bounds, -self.dual_power)
            bounds *= math.factorial(k - 1)
        problem = Problem(self.y, k, self.x, self.w, bounds)
        if len(pinned.rows):
            solution = certified(problem, start or pinned, pinned)
        elif not bounds.any():
            return self._interpolant()
        elif self.constant:
            flat = problem._replace(bounds=np.full(1, np.inf))
            solution = certified(flat, NO_KNOTS)
        elif k == 1:
            solution = piecewise_constant(problem, start)
        else:
            solution = certified(problem, start or first_guess(problem))
        return self._in_original_units(solution)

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
        jumps, factorial = solution.jumps, math.factorial(self.k - 1)
        powers = self.y_power - self.x_power * np.arange(self.k)
        try:
            with np.errstate(over="raise"):
                units = np.ldexp(1.0, powers)
                fitted *= units[0]
                fitted += self.centre
                pieces *= units
                pieces[:, 0] += self.centre
                jumps *= units[-1] * factorial
                dual *= np.ldexp(1 / factorial, self.dual_power)
        except FloatingPointError:
            raise SolverError(
                "the fit or its dual vector overflows float64: rescale y or x"
            ) from None
        return solution
