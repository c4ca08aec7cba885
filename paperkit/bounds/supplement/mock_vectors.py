"""Which mock vectors would lower a bound the most.

Let ℓ be the noise levels λ₀(u) ‖ψⱼ‖ₙ, and write z = λ q. The best λ and q
together solve one convex problem, with the constraints abs(zⱼ) <= λ - ℓⱼ. The
multiplier pⱼ of a constraint is the gain from lowering ℓⱼ. A unit vector v
lowers ℓⱼ in proportion to (v'ψⱼ)² / ‖ψⱼ‖. So, to first order, the best vectors
are the leading eigenvectors of Σ pⱼ ψⱼ ψⱼ' / ‖ψⱼ‖.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...dictionary.general_set import GeneralActiveSet
from ...solver import SolverError
from .failures import Failures

SHARPNESS = 8  # a power of ℓ, which stands in for its maximum
RESERVE = 1e-3  # the weight of the longest columns, beside the multipliers
ITERATIONS = 12  # of the power method; a rough eigenvector does as well


class Tuning(NamedTuple):
    """A λ, the term λ Γ of some feasible q, and the multipliers of ℓ."""

    lam: float
    sparsity: float
    multipliers: np.ndarray  # they sum to 1
    is_optimal: bool


def at_the_threshold(levels: np.ndarray, sparsity: float = 0) -> Tuning:
    """The least λ, where only the longest columns matter."""
    multipliers = (levels / levels.max()) ** SHARPNESS
    return Tuning(
        float(levels.max()), sparsity, multipliers / multipliers.sum(), False
    )


def best_tuning(
    S: GeneralActiveSet,
    levels: np.ndarray,
    radius: float,
    slope: float,
    failures: Failures,
) -> Tuning:
    """Minimise slope λ + (radius + λ Γ)² over λ."""
    least, off = levels.max(), np.delete(np.arange(S.m), S.positions)
    # In these units of λ and of λ Γ, both are near 1.
    D, room = S.D * (math.sqrt(S.n) * least / radius), levels[off] / least
    pinned = D[S.positions].T @ S.signs
    found = None
    with failures.noted():
        found = _cone_program(D[off], pinned, room, slope * least / radius**2)
    if found is None:
        return at_the_threshold(levels, radius * math.hypot(*pinned))
    ratio, z, multipliers, is_optimal = found
    ratio = max(ratio, 1)
    image = ratio * pinned + D[off].T @ np.clip(z, room - ratio, ratio - room)
    # The multipliers alone may be too few to span the new vectors.
    weights = at_the_threshold(levels).multipliers * RESERVE
    weights[off] += multipliers / multipliers.sum()
    sparsity = radius * float(np.linalg.norm(image))
    lam = float(ratio * least)
    return Tuning(lam, sparsity, weights / weights.sum(), is_optimal)


def _cone_program(
    D: sparse.csr_array, pinned: np.ndarray, levels: np.ndarray, slope: float
) -> tuple[float, np.ndarray, np.ndarray, bool]:
    """Minimise slope λ + (1 + ‖λ pinned + D'z‖)² over abs(z) <= λ - levels.

    Returns λ, z, the multipliers, and whether the solver converged.
    """
    import clarabel  # directly, since cvxpy would take most of the time

    m, n = D.shape
    eye, ones = sparse.eye_array(m), np.ones((m, 1))
    # The variables are z, λ, and a bound t on the norm.
    constraints = sparse.block_array(
        [
            [eye, -ones, None],
            [-eye, -ones, None],
            [None, None, -np.ones((1, 1))],
            [-D.T, -pinned[:, None], None],
        ]
    )
    limits = np.concatenate([-levels, -levels, np.zeros(n + 1)])
    cones = [
        clarabel.NonnegativeConeT(2 * m),
        clarabel.SecondOrderConeT(n + 1),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-7
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix(([2.0], ([m + 1], [m + 1]))),
        np.append(np.zeros(m), [slope, 2]),
        sparse.csc_matrix(constraints),
        limits,
        cones,
        settings,
    ).solve()
    x, multipliers = (
        np.array(solution.x),
        np.reshape(solution.z[: 2 * m], (2, m)),
    )
    status = str(solution.status)
    if status not in ("Solved", "AlmostSolved") or not multipliers.sum() > 0:
        raise SolverError(
            f"Clarabel failed to choose lam, with the status {status}"
        )
    return x[m], x[:m], multipliers.sum(axis=0), status == "Solved"


def enlarged(
    S: GeneralActiveSet, multipliers: np.ndarray, count: int
) -> GeneralActiveSet:
    """S with up to this many further mock vectors."""
    Psi = S._implicit
    weights = multipliers / np.where(Psi.lengths > 0, Psi.lengths, np.inf)
    # From a fixed start, so that the result is the same on every run.
    rng = np.random.default_rng(S.r_bar)
    block = start = rng.normal(size=(S.n, min(count, S.n - S.r_bar)))
    for _ in range(ITERATIONS):
        block = np.linalg.qr(Psi.anti_projection(block))[0]
        block = Psi.power_step(weights, block)
    block = np.linalg.qr(Psi.anti_projection(block))[0]
    # The signs from QR can depend on a rounding error.
    block *= np.copysign(1, np.sum(block * start, axis=0))
    return S._with(mock_vectors=np.hstack([S.mock_vectors, block]))
