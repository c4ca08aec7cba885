"""The effective sparsity (Definition 2.1), and the vectors that attain it.

By the minimax theorem, Lemma 2.4 is an equality:

    Γ² = min {n ‖D'q‖² : q = q_S on S, |q_j| <= 1 - w_j elsewhere}.

That is the dual of a trend filter with y = 0 and a bound for each row.
"""

import itertools
import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, exact
from ..dictionary.active_set import ActiveSet
from ..dictionary.general_set import (
    AnyActiveSet,
    GeneralActiveSet,
    require_active_set,
)
from ..solver import Knots, Solver, SolverError, general

MAX_GAP = 1e-6
MAX_SIGNS = 12


@dataclass(frozen=True, eq=False)
class Interpolation:
    """The two vectors that attain the effective sparsity Γ² (Lemma 2.4).

    Attributes
    ----------
    q : ndarray of shape (m,)
        The interpolating vector of least energy.
    f : ndarray of shape (n,)
        The maximiser in Definition 2.1, with ‖f‖ₙ = 1. It is zero if Γ is.
    upper : float
        The energy n ‖D'q‖², which is at least Γ².
    lower : float
        The squared objective of Definition 2.1 at f, which is at most Γ².

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> best = pk.optimal_interpolation(S)
    >>> round(best.lower, 6), round(best.upper, 6)
    (24.0, 24.0)
    """

    q: np.ndarray
    f: np.ndarray
    upper: float
    lower: float


def effective_sparsity(S: AnyActiveSet, w: ArrayLike | None = None) -> float:
    """Compute the effective sparsity Γ² (Definition 2.1).

    With qⱼ the signs of S, Γ is the maximum over ‖f‖ₙ <= 1 of::

        Σ(j in S) qⱼ (D f)ⱼ - Σ(j not in S) (1 - wⱼ) abs(D f)ⱼ

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    w : array_like of shape (m,), optional
        The noise weights, in [0, 1], as from ``noise_weights``. The default is
        0, the noiseless case.

    Returns
    -------
    float
        The effective sparsity, with a relative error of at most 1e-6.

    Raises
    ------
    ValueError
        If a weight is outside [0, 1].
    SolverError
        If that accuracy is not reached.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(160, 1, [41, 81], [1, -1])
    >>> round(pk.effective_sparsity(S), 9)
    22.0
    """
    return optimal_interpolation(S, w).upper


def optimal_interpolation(
    S: AnyActiveSet, w: ArrayLike | None = None
) -> Interpolation:
    """Find the interpolating vector of least energy (Lemma 2.4).

    It minimises n ‖D'q‖² over the q that have the signs of S at the knots, and
    abs(qⱼ) <= 1 - wⱼ elsewhere. The minimum is the effective sparsity.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    w : array_like of shape (m,), optional
        The noise weights, in [0, 1], as from ``noise_weights``. The default is
        0, the noiseless case.

    Returns
    -------
    Interpolation
        That q, the maximiser f in Definition 2.1, and their two values.

    Raises
    ------
    ValueError
        If a weight is outside [0, 1].
    SolverError
        If the two values differ by more than 1e-6 of their size.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.optimal_interpolation(pk.ActiveSet(8, 1, [5], [1])).q
    array([0.25, 0.5 , 0.75, 1.  , 0.75, 0.5 , 0.25])
    """
    w = checked_weights(S, w)
    return _checked(S, interpolate(S, S.signs, w))


def interpolate(
    S: AnyActiveSet, signs: np.ndarray, w: np.ndarray
) -> Interpolation:
    """Its q is feasible, so ``upper`` bounds Γ² however far ``lower`` is."""
    w = w.copy()
    w[S.positions] = 0
    if S.s == 0:
        return Interpolation(np.zeros(S.m), np.zeros(S.n), 0.0, 0.0)
    if isinstance(S, GeneralActiveSet):
        q, f, gain = _for_any_matrix(S, signs, w)
    else:
        q, f, gain = _through_solver(S, signs, w)
    q = np.clip(q, w - 1, 1 - w)
    norm = math.sqrt(np.mean(f**2))
    if norm == 0:
        return Interpolation(q, f, 0.0, 0.0)
    upper, lower = (S.n * norm) ** 2, float(max(gain, 0) / norm) ** 2
    return Interpolation(q, f / norm, upper, lower)


def _checked(S: AnyActiveSet, found: Interpolation) -> Interpolation:
    if isinstance(S, GeneralActiveSet):
        rounding = 1e-13 * (abs(S.D).T @ abs(found.q)).max()
        if math.sqrt(found.upper) <= S.n * rounding:
            return Interpolation(found.q, np.zeros(S.n), 0.0, 0.0)
    if not abs(found.upper - found.lower) <= MAX_GAP * found.upper:
        raise SolverError(uncertainty(found))
    return found


def uncertainty(found: Interpolation) -> str:
    return (
        "the effective sparsity is only known to lie between "
        f"{found.lower:.7g} and {found.upper:.7g}"
    )


def _through_solver(
    S: ActiveSet, signs: np.ndarray, w: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The best q, f = D'q, and Definition 2.1's objective at f."""
    solver = Solver(np.zeros(S.n), checks.solver_order(S.k))
    pinned = Knots(S.positions, signs)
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


def envelope(w: np.ndarray) -> np.ndarray:
    """1 - w rounded down, since a huge λ would magnify the least excess."""
    return np.where(w > 0, np.nextafter(1 - w, 0), 1)


def _for_any_matrix(
    S: GeneralActiveSet, signs: np.ndarray, w: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The best q, a maximiser f, and the objective at f. ‖f‖ is ‖D'q‖."""
    pinned = Knots(S.positions, signs)
    least = general.least_norm(np.zeros(S.n), S.D, envelope(w), pinned)
    image = exact.rounded_product(S.D.T, least.dual)
    if not (image.any() and least.fitted.any()):
        return least.dual, image, 0.0
    # The objective at the solver's f falls short of ‖f‖² by the duality gap.
    square = np.sum(least.fitted**2)
    ratio = np.sqrt(np.sum(image**2) / square)
    return least.dual, -ratio * least.fitted, ratio * (square - least.gap)


def compatibility_constant(
    S: AnyActiveSet, w: ArrayLike | None = None
) -> float:
    """Compute the compatibility constant κ² (Remark 2.2).

    It is ``S.r_S`` divided by the maximum of the effective sparsity over all
    signs. The function tries all 2^(s - 1) sign patterns.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots, at most 12. Their signs are ignored.
    w : array_like of shape (m,), optional
        The noise weights, in [0, 1], as from ``noise_weights``. The default is
        0, the noiseless case.

    Returns
    -------
    float
        The constant κ².

    Raises
    ------
    ValueError
        If S has no knot or more than 12, or a weight is outside [0, 1].

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.compatibility_constant(S), 6)
    0.1
    """
    w = checked_weights(S, w)
    if not 1 <= S.s <= MAX_SIGNS:
        raise ValueError(f"S must have 1 to {MAX_SIGNS} rows, not s = {S.s}")
    worst = max(
        _checked(S, interpolate(S, np.array((1, *signs)), w)).upper
        for signs in itertools.product((1, -1), repeat=S.s - 1)
    )
    return S.r_S / worst if worst else math.inf


def checked_weights(S: AnyActiveSet, w: ArrayLike | None) -> np.ndarray:
    require_active_set(S)
    if w is None:
        return np.zeros(S.m)
    w = checks.vector(w, "w", S.m)
    outside = np.flatnonzero((w < 0) | (w > 1))
    if len(outside):
        raise ValueError(
            f"w must lie in [0, 1], but w[{outside[0]}] is {w[outside[0]]}"
        )
    return w
