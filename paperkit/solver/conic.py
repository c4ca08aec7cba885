"""Any penalty matrix, by Clarabel's interior-point method through cvxpy.

Clarabel's tolerances are absolute, so each problem is posed in the units of
its answer. The largest entry of each row of D must be about 1.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._support import exact
from .kernels.compiled import Array
from .solution import SolverError

MAX_GAP = 1e-7  # relative to the objective
ROUNDS = 3  # each in the units that the round before has found
# A penalty far above the dual's size upsets Clarabel, and changes nothing.
CEILINGS = (1e10, 1e7, 1e4)
ROUNDING = 8 * np.finfo(float).eps
RIDGE = 1e-9  # it lets the rows of D be linearly dependent


class Estimate(NamedTuple):
    """A residual y - f, its dual vector, and the jumps D f."""

    residual: Array
    dual: Array
    jumps: Array
    gap: float


def fit(y: Array, D: sparse.csr_array, mu: Array) -> Estimate:
    """Minimise ½ ‖y - f‖² + Σ mu |D f|.

    The residual depends on y only through D y. So what D cannot see has no
    part in the computation, and a row that must jump is known beforehand.
    """
    Dy = exact.rounded_product(D, y)
    with np.errstate(over="ignore"):
        reach = abs(D) @ (abs(D).T @ mu)  # no residual changes a row by more
    target = np.clip(Dy, -2 * reach, 2 * reach)
    unit = np.abs(target).max()
    if unit == 0:
        return Estimate(np.zeros(len(y)), np.zeros(len(mu)), Dy, 0.0)
    for ceiling in CEILINGS:
        bounds = np.minimum(mu, 1e100 * unit) / unit
        try:
            r, z, jumps, gap = _fit(target / unit, D, bounds, ceiling)
        except SolverError:
            continue
        if gap <= MAX_GAP * (r @ r / 2 + bounds @ abs(jumps)):
            jumps = unit * jumps + (Dy - target)
            return Estimate(unit * r, unit * z, jumps, unit * unit * gap)
        unit *= np.abs(r).max() or 1
    raise SolverError(
        f"cvxpy did not reach a duality gap of {MAX_GAP} of the objective; "
        "if D is a difference operator, use trend_filter"
    )


def _fit(
    Dy: Array, D: sparse.csr_array, mu: Array, ceiling: float
) -> Estimate:
    import cvxpy as cp

    r, jumps = cp.Variable(D.shape[1]), cp.Variable(D.shape[0])
    link = Dy - D @ r == jumps
    cost = cp.sum_squares(r) / 2 + np.minimum(mu, ceiling) @ cp.abs(jumps)
    _solve(cp.Problem(cp.Minimize(cost), [link]))
    z = np.clip(link.dual_value, -mu, mu)
    share = np.minimum(mu, ceiling) * abs(_value(jumps)) / cost.value
    is_jump = _is_at_bound(z, mu, share)
    sharp = np.where(is_jump, np.copysign(mu, z), z)
    polished, _ = _project(D[~is_jump], D.T @ sharp, Dy[~is_jump])

    def estimate(r: Array, z: Array) -> Estimate:
        Df = Dy - D @ r
        Df[abs(Df) <= ROUNDING * abs(D).sum(axis=1) * abs(r).max()] = 0
        gap = np.sum((r - D.T @ z) ** 2) / 2 + np.sum(mu * abs(Df) - z * Df)
        return Estimate(r, z, Df * is_jump, float(gap))

    both = estimate(polished, sharp), estimate(_value(r), z)
    return min(both, key=lambda each: each.gap)


def least_norm(
    y: Array, D: sparse.csr_array, mu: Array
) -> tuple[Array, Array]:
    """Minimise ‖y - D'z‖ over |z| <= mu, even if the least is far below ‖y‖.

    Returns z, which is feasible, and the direction of the optimal y - D'z.
    """
    best, direction = np.zeros(len(mu)), y
    for _ in range(ROUNDS):
        unit = np.linalg.norm(y - D.T @ best)
        if unit <= 100 * ROUNDING * np.linalg.norm(y):
            break
        try:
            duals, directions = _least_norm(y / unit, D / unit, mu)
        except SolverError:
            break
        best = min(best, *duals, key=lambda z: np.linalg.norm(y - D.T @ z))
        direction = max(
            direction, *directions, key=lambda f: gain(y, D, mu, f)
        )
        least = np.linalg.norm(y - D.T @ best)
        if least - gain(y, D, mu, direction) <= MAX_GAP * least:
            break
    return best, direction


def gain(y: Array, D: sparse.csr_array, mu: Array, f: Array) -> float:
    """The lower bound on ``least_norm`` that the direction f gives."""
    size = np.linalg.norm(f)
    return float((y @ f - mu @ abs(D @ f)) / size) if size else 0.0


def _least_norm(
    y: Array, D: sparse.csr_array, mu: Array
) -> tuple[list[Array], list[Array]]:
    import cvxpy as cp

    z, f = cp.Variable(D.shape[0]), cp.Variable(D.shape[1])
    link = y - D.T @ z == f
    _solve(cp.Problem(cp.Minimize(cp.norm2(f)), [link, z >= -mu, z <= mu]))
    rough, direction = np.clip(_value(z), -mu, mu), link.dual_value
    at_bound = _is_at_bound(rough, mu, mu * abs(D @ direction))
    sharp = np.where(at_bound, np.copysign(mu, rough), rough)
    free = D[~at_bound] / abs(D).max()
    polished, change = _project(free, y - D.T @ sharp, 0)
    sharp[~at_bound] -= change / abs(D).max()
    return [rough, np.clip(sharp, -mu, mu)], [direction, polished]


def _is_at_bound(z: Array, mu: Array, share: Array) -> Array:
    """At the optimum, a row's slack or its share of the objective is zero."""
    return mu - abs(z) <= mu * share


def _project(D: sparse.csr_array, f: Array, Df: Any) -> tuple[Array, Array]:
    """The vector f + D'z that D maps to Df, and that z."""
    from scipy.sparse.linalg import splu  # slow to import, and rarely needed

    m, n = D.shape
    upper, lower = RIDGE * sparse.eye_array(n), -RIDGE * sparse.eye_array(m)
    system = sparse.block_array([[upper, D.T], [D, lower]], format="csc")
    factors, z = splu(system), np.zeros(m)
    for _ in range(ROUNDS):
        step = factors.solve(np.concatenate([np.zeros(n), Df - D @ f]))
        f, z = f + step[:n], z - step[n:] / RIDGE
    return f, z


def _value(variable: Any) -> Array:
    return np.asarray(variable.value)


def _solve(problem: Any) -> None:
    import cvxpy as cp

    tight = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-13)
    options = tight | {"max_threads": 1}
    try:
        # Step by step, since ``solve`` would warn of an inaccuracy that the
        # duality gap measures better.
        data, chain, inverse = problem.get_problem_data(
            cp.CLARABEL, solver_opts=options
        )
        raw = chain.solve_via_data(problem, data, solver_opts=options)
        solution = chain.invert(raw, inverse)
    except cp.SolverError as error:
        raise SolverError(f"cvxpy failed: {error}") from error
    if solution.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"cvxpy ended with the status {solution.status}")
    problem.unpack(solution)
