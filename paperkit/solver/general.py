"""Any penalty matrix: by minimum cuts for a graph, or by interior points.

The problem is to minimise ½ ‖y - f‖² + Σ mu |D f|, with a bound mu for each
row. Its dual is to minimise ‖y - D'z‖ over |z| <= mu.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._support.progress import progress
from ..operators.differences import difference_order, unit_rows
from ..operators.graphs import as_graph
from . import graph
from .kernels.compiled import Array
from .kernels.doubled import Doubled
from .primal_dual import Point, PrimalDual
from .solution import Knots, SolverError

DIGITS = 17  # that the duality gap should lie below the squared residual
MAX_GAP = 1e-7  # relative to the same; anything larger is a failure
RANGE = 1e40  # beyond this ratio to D y, the size of a bound has no effect
MARGIN = 100  # between a jump and its slack; in a tie they are alike


class Optimum(NamedTuple):
    """The fit f, y - f, the dual vector, the jumps D f, and the gap."""

    fitted: Array
    residual: Array  # with the digits that a large f has lost
    dual: Array
    jumps: Array
    gap: float
    relative_gap: float = 0

    def certified(self, D: sparse.csr_array) -> "Optimum":
        if self.relative_gap <= MAX_GAP:
            return self
        advice = "A smaller lam, or fewer points, would be easier"
        if k := difference_order(D):
            advice = f"D is Δ({k}), for which trend_filter is exact"
        raise SolverError(
            "D is too badly conditioned for a fit in float64: the relative "
            f"duality gap stays at {self.relative_gap:.1g}, and the limit is "
            f"{MAX_GAP:g}. {advice}"
        )


def fit(y: Array, D: sparse.csr_array, mu: float) -> Optimum:
    """The fit, with a certified error that is small beside y - f."""
    bounds = np.full(D.shape[0], mu)
    found = solve(Doubled.of(y), D, bounds).certified(D)
    at_bounds = np.where(found.jumps, np.sign(found.jumps) * mu, found.dual)
    return found._replace(dual=at_bounds)


def least_norm(
    y: Array, D: sparse.csr_array, mu: Array, pinned: Knots
) -> Optimum:
    """Minimise ‖y - D'z‖, where z is mu times the signs in the pinned rows.

    The gap is relative to that least norm. The z is always feasible, and the
    caller decides whether it needs to be ``certified``.
    """
    dual, is_free = np.zeros(len(mu)), np.ones(len(mu), bool)
    dual[pinned.rows] = mu[pinned.rows] * pinned.signs
    is_free[pinned.rows] = False
    rest = Doubled.of(y).minus(D.T.tocsr(), Doubled.of(dual))
    found = solve(rest, D[is_free], mu[is_free], small_fit=True)
    jumps = D @ found.fitted
    dual[is_free], jumps[is_free] = found.dual, found.jumps
    return found._replace(dual=dual, jumps=jumps)


def solve(
    y: Doubled,
    D: sparse.csr_array,
    mu: Array,
    digits: int = DIGITS,
    small_fit: bool = False,
) -> Optimum:
    """The best that the method reaches, whether or not it is certified."""
    if not mu.any():
        return Optimum(y.high, 0 * y.low, np.zeros(len(mu)), D @ y.high, 0.0)
    if found := as_graph(D):
        sizes = found.weights
        fitted, flows, rises = graph.solve(y.high, found.edges, mu * sizes)
        dual = _dual(flows, sizes, mu)
        residual = y.less(Doubled.of(fitted))
        gap = float(np.sum((residual - D.T @ dual) ** 2) / 2)
        return Optimum(fitted, residual, dual, sizes * rises, gap)
    rows, sizes = unit_rows(D)
    with np.errstate(all="ignore"):  # which leaves a failure to the gap
        optimum = _by_interior_points(y, rows, mu * sizes, digits, small_fit)
    dual = _dual(optimum.dual, sizes, mu)
    return optimum._replace(dual=dual, jumps=sizes * optimum.jumps)


def _by_interior_points(
    y: Doubled, D: sparse.csr_array, mu: Array, digits: int, small_fit: bool
) -> Optimum:
    """The residual depends on y only through D y.

    So what D cannot see has no part in the computation, and a row that must
    jump is known beforehand. Its target is lowered to a harmless size.
    """
    scale = _power_of_two(y.high)
    Dy = Doubled.zeros(len(mu)).minus(D, y.over(-scale)).over(1 / scale)
    reach = 2 * abs(D) @ (abs(D).T @ mu)  # twice what a residual can change
    must_jump = abs(Dy.high) > reach
    target = Doubled(np.clip(Dy.high, -reach, reach), Dy.low * ~must_jump)
    if not target.high.any():
        return Optimum(y.high, 0 * y.low, np.sign(Dy.high) * mu, Dy.high, 0.0)
    unit = _power_of_two(target.high)
    bounds = np.clip(mu / unit, 1 / RANGE, RANGE)
    origin = y.over(unit) if small_fit else Doubled.zeros(D.shape[1])
    point = _descend(PrimalDual(target.over(unit), D, bounds, origin), digits)
    is_jump = must_jump | _is_jump(point, D, bounds)
    jumps = (unit * point.jumps + (Dy.high - target.high)) * is_jump
    dual = np.where(must_jump, np.sign(jumps) * mu, unit * point.z.high)
    r = point.r.over(1 / unit)
    gap, relative_gap = unit * unit * point.gap, point.gap / point.size
    return Optimum(y.less(r), r.high, dual, jumps, gap, relative_gap)


def _descend(method: PrimalDual, digits: int) -> Point:
    """The first iterate with this many digits, or else the best."""
    reached = 0
    with progress("fitting", digits) as advance:
        for point in method.descent():
            while point.gap <= 0.1 ** (reached + 1) * point.size:
                reached += 1
                advance()
                if reached == digits:
                    return point
    return point


def _is_jump(point: Point, D: sparse.csr_array, mu: Array) -> Array:
    """At the optimum, a row's slack or its share of the objective is zero.

    A row with a tiny bound has no share, but its jump can exceed the error.
    """
    share = point.prices * abs(point.jumps) / np.sum(point.r.high**2)
    slack = np.where(point.jumps > 0, *point.slacks) / mu
    error = np.sqrt(2 * point.gap * (D * D).sum(axis=1))
    return (share > MARGIN * slack) | (abs(point.jumps) > MARGIN * error)


def _power_of_two(values: Array) -> float:
    """A unit near the largest value. Dividing by it rounds nothing."""
    return float(np.ldexp(0.5, np.frexp(abs(values).max())[1]))


def _dual(flows: Array, sizes: Array, mu: Array) -> Array:
    """The dual for rows of these sizes. What was at its bound stays on it."""
    is_inside = abs(flows) < mu * sizes
    dual = np.sign(flows) * mu
    dual[is_inside] = flows[is_inside] / sizes[is_inside]
    return np.clip(dual, -mu, mu)
