"""The exact effective sparsity (Definition 2.1), and its two witnesses.

By the minimax theorem, Lemma 2.4 is an equality:

    Γ² = min {n ‖D'q‖² : q = q_S on S, |q_j| <= 1 - w_j elsewhere}.

That is the dual of a trend filter with y = 0 and a bound for each row.
"""

import copy
import itertools
import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from .active_set import ActiveSet
from .analysis import GeneralActiveSet, solve_over_box
from .dictionary import AnyActiveSet
from .solver import Knots, Solver, SolverError

MAX_GAP = 1e-6
MAX_SIGNS = 12


@dataclass(frozen=True, eq=False)
class Interpolation:
    """Both sides of Lemma 2.4, meeting at Γ².

    Attributes
    ----------
    q : ndarray
        The interpolating vector of least energy.
    f : ndarray
        The maximiser in Definition 2.1, with ‖f‖_n = 1; zero if Γ is.
    upper : float
        n ‖D'q‖², which is at least Γ².
    lower : float
        The square of Definition 2.1's objective at f, which is at most Γ².
    """

    q: np.ndarray
    f: np.ndarray
    upper: float
    lower: float


def effective_sparsity(S: AnyActiveSet, w: ArrayLike | None = None) -> float:
    """Γ²(q_S, w): the squared maximum, over ‖f‖_n <= 1, of

        q_S'(D f)_S - ‖(1 - w) (D f)_{-S}‖₁.

    Without w it is the noiseless one.

    >>> round(effective_sparsity(ActiveSet(160, 1, [41, 81], [1, -1])), 9)
    22.0
    """
    return optimal_interpolation(S, w).upper


def optimal_interpolation(
    S: AnyActiveSet, w: ArrayLike | None = None
) -> Interpolation:
    """The q and the f that attain Γ², and so prove each other optimal.

    Raises ``SolverError`` unless their values agree to 1e-6.
    """
    w = checked_weights(S, w)
    w[S.positions] = 0
    if S.s == 0:
        return Interpolation(np.zeros(S.m), np.zeros(S.n), 0.0, 0.0)
    if isinstance(S, GeneralActiveSet):
        q, f, gain = _through_cvxpy(S, 1 - w)
    else:
        q, f, gain = _through_solver(S, w)
    norm = math.sqrt(np.mean(f**2))
    if norm == 0:
        return Interpolation(q, f, 0.0, 0.0)
    upper, lower = (S.n * norm) ** 2, (max(gain, 0) / norm) ** 2
    if not abs(upper - lower) <= MAX_GAP * upper:
        raise SolverError(
            f"the effective sparsity is only known to lie between {lower:.7g} "
            f"and {upper:.7g}"
        )
    return Interpolation(q, f / norm, upper, lower)


def _through_solver(
    S: ActiveSet, w: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The best q, f = D'q, and Definition 2.1's objective at f."""
    solver = Solver(np.zeros(S.n), checks.solver_order(S.k))
    pinned = Knots(S.positions, S.signs)
    solution = solver.solve(1 - w, pinned=pinned)
    # 1 - w rounds away a tiny weight, which matters under a large jump.
    rounding = np.minimum(w[solution.knots.rows], 2e-16) @ abs(solution.jumps)
    if rounding > MAX_GAP / 10 * np.sum(solution.fitted**2):
        bounds = np.array([1 - Decimal(weight) for weight in w])
        solution = solver.solve(bounds, solution.knots, pinned)
    # Summed by parts, so that large jumps at adjacent knots do not cancel.
    rows, signs = solution.knots
    whole, lost = np.diff([signs, signs * w[rows]], prepend=0, append=0)
    gain = np.sum((whole - lost) * solution.pieces[:, -1])
    return solution.dual, -solution.fitted, math.factorial(S.k - 1) * gain


def _through_cvxpy(
    S: GeneralActiveSet, bounds: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    lower, upper = -bounds, bounds.copy()
    lower[S.positions] = upper[S.positions] = S.signs
    minimiser, q, _, _ = solve_over_box(np.zeros(S.n), S.D, lower, upper)
    f = S.D.T @ q
    if np.abs(f).max() < 1e-5 * abs(S.D).max():
        # Γ may be 0, which an interior-point method only approaches.
        free = (q > lower + 1e-4) & (q < upper - 1e-4)
        exact = np.where(
            free, q, np.where(2 * q > lower + upper, upper, lower)
        )
        exact[free] -= np.linalg.lstsq(S.D[free].toarray().T, S.D.T @ exact)[0]
        exact = np.clip(exact, lower, upper)
        if np.abs(S.D.T @ exact).max() < 1e-13 * abs(S.D).max():
            return exact, 0 * f, 0.0
    Df = S.D @ -minimiser
    gain = np.minimum(lower * Df, upper * Df).sum()
    return q, f, gain * np.linalg.norm(f) / np.linalg.norm(minimiser)


def compatibility_constant(
    S: AnyActiveSet, w: ArrayLike | None = None
) -> float:
    """κ²(S, w) of Remark 2.2: r_S over the largest Γ² of any signs.

    It tries 2^(s-1) sign patterns, so s is at most 12.
    """
    if not 1 <= S.s <= MAX_SIGNS:
        raise ValueError(f"S must have 1 to {MAX_SIGNS} rows, not s = {S.s}")
    worst, resigned = 0.0, copy.copy(S)
    for signs in itertools.product((1, -1), repeat=S.s - 1):
        vars(resigned)["signs"] = np.array((1, *signs))
        worst = max(worst, effective_sparsity(resigned, w))
    return S.r_S / worst if worst else math.inf


def checked_weights(S: AnyActiveSet, w: ArrayLike | None) -> np.ndarray:
    if w is None:
        return np.zeros(S.m)
    w = checks.vector(w, "w", S.m)
    outside = np.flatnonzero((w < 0) | (w > 1))
    if len(outside):
        raise ValueError(
            f"w must lie in [0, 1], but w[{outside[0]}] is {w[outside[0]]}"
        )
    return w
