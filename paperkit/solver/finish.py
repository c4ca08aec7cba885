"""Reach a solution that passes its check, or raise."""

import contextlib
import decimal

import numpy as np

from .._support.progress import progress
from .kernels import tolerances as allowed
from .kernels.compiled import Array, Grid
from .kernels.taut_string import find_bends, fit_levels
from .kernels.tolerances import CAREFUL, LENIENT, QUICK, WARY, Tolerances
from .search import Problem, Search
from .solution import Knots, Solution, SolverError


def piecewise_constant(problem: Problem, finer: Knots | None) -> Solution:
    """k = 1. ``finer`` are the knots at a smaller bound, if known."""
    y, bounds = problem.y, problem.bounds
    w = problem.w if problem.large else problem.weights
    n, small = len(y), problem.small
    bound = min(float(bounds[0]), 8.0 * n)  # the dual never gets that large
    if finer is None:
        knots = _bends(y, w, bound, small)
    else:
        # As the bound grows segments only merge, so each acts as one point.
        firsts = np.append(0, finer.rows + 1)
        sums = np.add.reduceat(y if w is None else w * y, firsts)
        mass = np.diff(firsts, append=n).astype(float)
        mass = mass if w is None else np.add.reduceat(w, firsts)
        rows, signs = _bends(sums / mass, mass, bound, small)
        knots = Knots(finer.rows[rows], signs)
    levels = np.empty(len(knots.rows) + 1)
    fitted, dual = np.empty(n), np.empty(n - 1)
    violation = fit_levels(
        y,
        w,
        bound,
        *knots,
        CAREFUL.rounding,
        levels,
        fitted,
        dual,
        small=small,
    )
    if not violation <= LENIENT.noise:
        return certified(Search(problem, knots))
    jumps = knots.signs * np.maximum(knots.signs * np.diff(levels), 0)
    return Solution(fitted, knots, jumps, levels[:, None], dual, violation)


def _bends(y: Array, w: Grid, bound: float, small: bool) -> Knots:
    rows, signs = np.empty((2, len(y)), np.int64)
    funnel = np.empty((2 * len(y) + 1, 3))
    count = find_bends(y, w, bound, funnel, rows, signs, small=small)
    return Knots(rows[:count].copy(), signs[:count].copy())


def certified(search: Search, draft: bool = False) -> Solution:
    """Try each set of tolerances in float64, and at last go on in decimal."""
    problem, pinned = search.problem, search.pinned
    scale = 0.0 if len(pinned.rows) and not problem.y.any() else 1.0
    if scale and len(pinned.rows):  # they can push the fit far past the data
        search.sweep(QUICK)
        scale = max(scale, float(search.status["largest"]))
    if scale:
        search.run(
            QUICK._replace(scale=scale),
            search.passes + allowed.MAX_PASSES // 10,
        )
    if not problem.well_scaled:
        ladder = [WARY]
    elif problem.x is None:  # here ``unit`` is exact, and can judge alone
        ladder = [CAREFUL, LENIENT._replace(slack=allowed.NEVER)]
    else:
        ladder = [CAREFUL, LENIENT]
    ladder = [tolerances._replace(scale=scale) for tolerances in ladder]
    if draft and (solution := _draft(search, scale)):
        return solution
    begun = search.passes if draft else 0
    for tolerances, share in zip(ladder, (5, 1), strict=False):
        with contextlib.suppress(SolverError):
            return _finish(
                search,
                tolerances,
                begun + allowed.MAX_PASSES // share,
                allowed.MAX_ERROR,
            )
    return in_decimal(problem, search.knots, pinned, ladder[0])


def _draft(search: Search, scale: float) -> Solution | None:
    problem, passes = search.problem, allowed.MAX_PASSES // 20
    for noise in allowed.DRAFT_NOISES:
        loose = LENIENT._replace(scale=scale, noise=noise, slack=allowed.NEVER)
        with contextlib.suppress(SolverError):
            return _finish(
                search, loose, search.passes + passes, allowed.DRAFT_ERROR
            )
    if problem.x is not None and not len(search.pinned.rows):
        # What cycles from left to right seldom does the other way.
        with contextlib.suppress(SolverError):
            solution = _finish(
                search.mirrored(), loose, passes, allowed.DRAFT_ERROR
            )
            return solution.mirrored(problem.x)
    return None


def in_decimal(
    problem: Problem, start: Knots, pinned: Knots, tolerances: Tolerances
) -> Solution:
    context = decimal.Context(prec=allowed.DIGITS, traps=[])
    with (
        decimal.localcontext(context),
        progress("solving in extended precision"),
    ):
        search = Search(problem.in_decimal(), start, pinned)
        return _finish(
            search,
            tolerances.in_decimal(),
            allowed.MAX_PASSES,
            allowed.MAX_ERROR,
        )


def _finish(
    search: Search, tolerances: Tolerances, limit: int, most: float
) -> Solution:
    """The solution, if it settles within ``limit`` and errs by ``most``."""
    fitted, dual = _settle(search, tolerances, limit)
    violation, rounding, largest = (
        float(search.status[name])
        for name in ("violation", "rounding", "largest")
    )
    size = float(tolerances.scale) or largest or 1
    trusted = most * size / (allowed.ROUGH_MARGIN if tolerances.doubt else 1)
    if rounding > trusted and search.problem.x is not None:
        rounding = _mirror_error(search, tolerances, fitted)
    error, pieces = np.maximum(violation, rounding) / size, search.pieces
    if not (error <= most and np.isfinite(pieces).all()):
        raise SolverError(
            f"no certified fit: the optimality conditions fail by {error:.1e} "
            f"of the size of y, and {most:.0e} is allowed"
        )
    knots = search.knots
    jumps = knots.signs * search.jump_sizes
    return Solution(fitted, knots, jumps, pieces, dual, float(error))


def _settle(
    search: Search, tolerances: Tolerances, limit: int
) -> tuple[Array, Array]:
    """The fit and its dual, once a whole pass finds nothing to edit."""
    y, k = search.problem.y, search.problem.k
    dual = np.empty(len(y) - k, y.dtype)
    if search.settle(tolerances, limit, dual):
        return search.fitted(), dual.astype(float, copy=False)
    raise SolverError(
        "no certified fit: the knots were still changing after "
        f"{search.passes} passes"
    )


def _mirror_error(
    search: Search, tolerances: Tolerances, fitted: Array
) -> float:
    """Measure rounding where its estimate is poor, as on very uneven grids.

    Solved from right to left, the problem rounds in quite another way.
    """
    other, _ = _settle(search.mirrored(), tolerances, allowed.MAX_PASSES // 20)
    return float(np.abs(other[::-1] - fitted).max())
