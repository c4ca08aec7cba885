"""Reach a solution that passes its check, or raise."""

import contextlib
import decimal
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from .compiled import Array, Grid
from .exchange import LARGEST, PASSES, ROUNDING, VIOLATION, Tolerances
from .search import CAREFUL, NO_KNOTS, ROUGH, Knots, Problem, Search
from .taut_string import find_bends, fit_levels

MAX_PASSES = 10_000
MAX_ERROR = 2e-11  # of a certified fit, relative to the size of the data
DIGITS = 60


class SolverError(RuntimeError):
    """A computation failed its own check, so there is no result."""


@dataclass(frozen=True)
class Solution:
    """The optimum. ``knots`` includes those whose jump is zero."""

    fitted: Array
    knots: Knots
    jumps: Array  # (D f) at the knots
    pieces: Array  # Newton coefficients before the first knot, and after each
    dual: Array
    violation: float


def piecewise_constant(problem: Problem, finer: Knots | None) -> Solution:
    """k = 1. ``finer`` are the knots at a smaller bound, if known."""
    y, _, _, w, bounds = problem
    n = len(y)
    bound = min(float(bounds[0]), 8.0 * n)  # the dual never gets that large
    if finer is None:
        knots = _bends(y, w, bound)
    else:
        # As the bound grows segments only merge, so each acts as one point.
        firsts = np.append(0, finer.rows + 1)
        sums = np.add.reduceat(y if w is None else w * y, firsts)
        mass = np.diff(firsts, append=n).astype(float)
        mass = mass if w is None else np.add.reduceat(w, firsts)
        rows, signs = _bends(sums / mass, mass, bound)
        knots = Knots(finer.rows[rows], signs)
    levels = np.empty(len(knots.rows) + 1)
    fitted, dual = np.empty(n), np.empty(n - 1)
    violation = fit_levels(
        y, w, bound, *knots, CAREFUL.rounding, levels, fitted, dual
    )
    if not violation <= MAX_ERROR / 10:
        return certified(problem, knots)
    jumps = knots.signs * np.maximum(knots.signs * np.diff(levels), 0)
    return Solution(fitted, knots, jumps, levels[:, None], dual, violation)


def _bends(y: Array, w: Grid, bound: float) -> Knots:
    rows, signs = np.empty((2, len(y)), np.int64)
    funnel = np.empty((2 * len(y) + 1, 3))
    count = find_bends(y, w, bound, funnel, rows, signs)
    return Knots(rows[:count].copy(), signs[:count].copy())


def certified(
    problem: Problem, start: Knots, pinned: Knots = NO_KNOTS
) -> Solution:
    """Search in float64, and go on in decimal if that cannot be certified."""
    scale = 0.0 if len(pinned.rows) and not problem.y.any() else 1.0
    careful = CAREFUL._replace(scale=scale)
    if problem.bounds.dtype == object:
        return _in_decimal(problem, start, pinned, careful)
    search = Search(problem, start, pinned)
    if scale:
        search.run(ROUGH, MAX_PASSES // 10)
    mild = problem.is_mild()
    if not mild:
        # A light or crowded point can hide behind heavy or distant ones, so
        # a violation that looks small in the units of y may not be.
        careful = careful._replace(slack=1e-13, exact=0.0, doubt=1e-15)
    with contextlib.suppress(SolverError):
        return _finish(search, careful, MAX_PASSES // 5)
    if mild:  # the knots may only be chasing rounding errors
        slack = ROUGH.slack if problem.x is None else careful.slack
        lenient = careful._replace(rounding=4e-15, noise=2e-12, slack=slack)
        with contextlib.suppress(SolverError):
            return _finish(search, lenient, MAX_PASSES)
    return _in_decimal(problem, search.knots, pinned, careful)


def _in_decimal(
    problem: Problem, start: Knots, pinned: Knots, tolerances: Tolerances
) -> Solution:
    scale, _, noise, slack, exact, _, refinements = tolerances
    numbers = scale, 10.0 ** (20 - DIGITS), noise, slack, exact, 0
    tolerances = Tolerances._make([*map(Decimal, numbers), refinements])
    with decimal.localcontext(decimal.Context(prec=DIGITS, traps=[])):
        search = Search(problem.in_decimal(), start, pinned)
        return _finish(search, tolerances, MAX_PASSES)


def _finish(search: Search, tolerances: Tolerances, limit: int) -> Solution:
    fitted, dual = _settle(search, tolerances, limit)
    errors = search.errors.astype(float)
    size = float(tolerances.scale) or errors[LARGEST] or 1
    trusted = MAX_ERROR * size / (100 if tolerances.doubt else 1)
    if errors[ROUNDING] > trusted and search.problem.x is not None:
        errors[ROUNDING] = _mirror_error(search, tolerances, fitted)
    error = np.max(errors[[VIOLATION, ROUNDING]]) / size
    pieces = search.pieces.astype(float)
    if not (error <= MAX_ERROR and np.isfinite(pieces).all()):
        raise SolverError(
            f"no certified fit: the optimality conditions fail by {error:.1e} "
            f"of the size of y, and {MAX_ERROR:.0e} is allowed"
        )
    knots, k = search.knots, search.problem.k
    jumps = knots.signs * search.jump_sizes
    pieces = pieces[k - 1 : len(pieces) - k + 1]
    return Solution(fitted, knots, jumps, pieces, dual, float(error))


def _settle(
    search: Search, tolerances: Tolerances, limit: int
) -> tuple[Array, Array]:
    """The fit and its dual, once no knot wants to change."""
    y, k = search.problem.y, search.problem.k
    dual = np.empty(len(y) - k, y.dtype)
    if not search.certify(tolerances, limit, dual):
        raise SolverError(
            "no certified fit: the knots were still changing after "
            f"{search.progress[PASSES]} passes"
        )
    fitted = search.fitted()
    return fitted.astype(float, copy=False), dual.astype(float, copy=False)


def _mirror_error(
    search: Search, tolerances: Tolerances, fitted: Array
) -> float:
    """Measure rounding where its estimate is poor, as on very uneven grids.

    Solved from right to left, the problem rounds in quite another way.
    """
    problem = search.problem
    start = search.knots.mirrored(len(fitted), problem.k)
    mirror = Search(problem.mirrored(), start)
    other, _ = _settle(mirror, tolerances, MAX_PASSES // 20)
    return float(np.abs(other[::-1] - fitted).max())
