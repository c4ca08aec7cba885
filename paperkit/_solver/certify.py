"""Reach a solution that passes its check, or raise."""

import contextlib
import decimal
from dataclasses import dataclass, replace

import numpy as np

from .._progress import progress
from . import tolerances as allowed
from .compiled import Array, Grid
from .search import Knots, Problem, Search
from .taut_string import find_bends, fit_levels
from .tolerances import CAREFUL, LENIENT, QUICK, WARY, Tolerances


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

    def penalty(self, mu: float) -> float:
        variation = float(np.abs(self.jumps).sum())
        return mu * variation if variation else 0.0  # even if mu is infinite

    def continued(self, x: Array, low: int) -> "Solution":
        """The solution on all of x, if this one starts at x[low]."""
        k, high = self.pieces.shape[1], low + len(self.fitted)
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
        k = self.pieces.shape[1]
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


def piecewise_constant(problem: Problem, finer: Knots | None) -> Solution:
    """k = 1. ``finer`` are the knots at a smaller bound, if known."""
    y, bounds = problem.y, problem.bounds
    w = problem.w if problem.large else problem.grid()[1]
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
    if not violation <= LENIENT.noise:
        return certified(Search(problem, knots))
    jumps = knots.signs * np.maximum(knots.signs * np.diff(levels), 0)
    return Solution(fitted, knots, jumps, levels[:, None], dual, violation)


def _bends(y: Array, w: Grid, bound: float) -> Knots:
    rows, signs = np.empty((2, len(y)), np.int64)
    funnel = np.empty((2 * len(y) + 1, 3))
    count = find_bends(y, w, bound, funnel, rows, signs)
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
    if not problem.mild:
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
    with decimal.localcontext(context), progress("solving in decimals"):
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
