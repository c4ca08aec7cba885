"""The bounds of Theorems 1.1, 2.2 and 3.4.

Each bound is on ‖f̂ - f⁰‖_n², for noise of variance σ². ``f`` is the vector
that the estimator is compared with, and ``f0`` the true signal.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._support import checks
from .._support.progress import progress
from ..certificates.interpolating import certificate, headroom, printed_sum
from ..certificates.profiles import profile
from ..certificates.sparsity import interpolate, uncertainty
from ..dictionary.active_set import ActiveSet
from ..dictionary.general_set import AnyActiveSet
from ..dictionary.jumps import (
    without_rounding,
)
from ..dictionary.penalty import Nearby
from ..dictionary.thresholds import (
    lambda_min,
    noise_levels,
    noise_weights,
    require_lambda,
)
from ..solver import SolverError
from ..solver.huge import LARGEST_ERROR
from .bound import Bound, caution, total_of, with_warning
from .thresholds import lambda_1_1, lambda_3_4

NOTICEABLE = 1e-3  # the share of a bound that may be a solver's inaccuracy


def non_adaptive_bound(  # noqa: PLR0913
    S: AnyActiveSet,
    lam: float,
    u: float,
    v: float,
    f: ArrayLike,
    f0: ArrayLike | None = None,
    *,
    sigma: float = 1,
) -> Bound:
    """Evaluate the non-adaptive bound of Theorem 2.2.

    With r = ``S.r_bar``, it bounds the prediction error by::

        ‖f - f⁰‖ₙ² + 4 λ ‖D f‖₁ + (σ √(r / n) + σ √(2 v / n))²

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    lam : float
        The tuning parameter λ.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).
    v : float
        A positive number. The bound holds with probability at least 1 -
        exp(-u) - exp(-v).
    f : array_like of shape (n,)
        The vector that the estimator is compared with.
    f0 : array_like of shape (n,), optional
        The true signal f⁰. The default is ``f``.
    sigma : float, default 1
        The standard deviation σ of the noise.

    Returns
    -------
    Bound
        The bound and its terms.

    Raises
    ------
    ValueError
        If ``lam`` is below ``lambda_min(S, u)``.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.non_adaptive_bound(S, 0.1, 3, 3, f=[0] * 400).total, 3)
    0.049
    """
    lam = require_lambda(lam, lambda_min(S, u, sigma=sigma), "Theorem 2.2")
    return _bound(S, Setting(lam, u, v, f, f0, sigma), S.r_bar, None)


def adaptive_bound(  # noqa: PLR0913
    S: AnyActiveSet,
    lam: float,
    u: float,
    v: float,
    f: ArrayLike | None = None,
    f0: ArrayLike | None = None,
    *,
    sigma: float = 1,
    q: ArrayLike | None = None,
) -> Bound:
    """Evaluate the adaptive bound of Theorem 2.2.

    With r = ``S.r_bar`` and the effective sparsity Γ², it bounds the
    prediction error by::

        ‖f - f⁰‖ₙ² + 4 λ ‖(D f) outside S‖₁
            + (σ √(r / n) + σ √(2 v / n) + λ Γ)²

    Γ² is the energy of the best feasible q that the solver finds. So by Lemma
    2.4 the bound is valid even if D is too badly conditioned for an exact Γ².
    It then warns, and the printed bound says so.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    lam : float
        The tuning parameter λ.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).
    v : float
        A positive number. The bound holds with probability at least 1 -
        exp(-u) - exp(-v).
    f : array_like of shape (n,), optional
        The vector that the estimator is compared with. By default it is a
        signal with the knots and signs of S, so that only the estimation error
        remains.
    f0 : array_like of shape (n,), optional
        The true signal f⁰. The default is ``f``.
    sigma : float, default 1
        The standard deviation σ of the noise.
    q : array_like of shape (m,), optional
        An interpolating vector of your own, as ``certificate`` takes it. Its
        energy then replaces Γ².

    Returns
    -------
    Bound
        The bound and its terms.

    Raises
    ------
    ValueError
        If ``lam`` is below ``lambda_min(S, u)``, the jumps of ``f`` do not
        have the signs of S, or ``q`` is not feasible at ``lam``.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> lam = 2 * pk.lambda_min(S, u=3)
    >>> round(pk.adaptive_bound(S, lam, u=3, v=3).total, 2)
    1.02
    """
    return with_warning(adaptive(S, Setting(lam, u, v, f, f0, sigma), q))


def theorem_3_4(  # noqa: PLR0913
    S: ActiveSet,
    lam: float,
    u: float,
    v: float,
    f: ArrayLike,
    f0: ArrayLike | None = None,
    *,
    sigma: float = 1,
) -> Bound:
    """Evaluate Theorem 3.4, the non-adaptive bound for trend filtering.

    It bounds the prediction error by::

        ‖f - f⁰‖ₙ² + 4 λ ‖Δ(k) f‖₁
            + (σ √(k (s + 1) / n) + σ √(2 v / n))²

    Parameters
    ----------
    S : ActiveSet
        The knots and the signs of their jumps.
    lam : float
        The tuning parameter λ.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).
    v : float
        A positive number. The bound holds with probability at least 1 -
        exp(-u) - exp(-v).
    f : array_like of shape (n,)
        The vector that the estimator is compared with.
    f0 : array_like of shape (n,), optional
        The true signal f⁰. The default is ``f``.
    sigma : float, default 1
        The standard deviation σ of the noise.

    Returns
    -------
    Bound
        The bound and its terms.

    Raises
    ------
    ValueError
        If ``lam`` is below ``lambda_3_4(S, u)``.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.theorem_3_4(S, 0.1, 3, 3, f=[0] * 400).total, 3)
    0.049
    """
    lam = require_lambda(lam, lambda_3_4(S, u, sigma=sigma), "Theorem 3.4")
    return _bound(S, Setting(lam, u, v, f, f0, sigma), S.k * (S.s + 1), None)


def theorem_1_1(  # noqa: PLR0913
    S: ActiveSet,
    lam: float,
    u: float,
    v: float,
    f: ArrayLike | None = None,
    f0: ArrayLike | None = None,
    *,
    printed: bool = False,
    any_lengths: bool = False,
    sigma: float = 1,
) -> Bound:
    """Evaluate Theorem 1.1, the adaptive bound for trend filtering.

    It bounds the prediction error by::

        ‖f - f⁰‖ₙ² + 4 λ ‖(Δ(k) f) outside S‖₁
            + (σ √(k (s + 1) / n) + σ √(2 v / n) + λ Γ)²

    Here Γ² stands for an upper bound on the effective sparsity, which by
    default is the energy of the paper's interpolating vector. The paper
    states the theorem for k <= 4. This function checks that the vector is
    inside its envelope, so the bound is valid for any k.

    Parameters
    ----------
    S : ActiveSet
        The knots and the signs of their jumps.
    lam : float
        The tuning parameter λ.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).
    v : float
        A positive number. The bound holds with probability at least 1 -
        exp(-u) - exp(-v).
    f : array_like of shape (n,), optional
        The vector that the estimator is compared with. By default it is a
        signal with the knots and signs of S, so that only the estimation error
        remains.
    f0 : array_like of shape (n,), optional
        The true signal f⁰. The default is ``f``.
    printed : bool, default False
        Use the paper's formula Cₖ T(S) for Γ², with the constant Cₖ of chapter
        8.
    any_lengths : bool, default False
        Drop the paper's condition that the intervals in S± have at least k (k
        + 2) rows. Chapter 8 shows that it is not needed.
    sigma : float, default 1
        The standard deviation σ of the noise.

    Returns
    -------
    Bound
        The bound and its terms.

    Raises
    ------
    ValueError
        If ``lam`` is below ``lambda_1_1(S, u)``, an interval is too short, or
        the jumps of ``f`` do not have the signs of S.
    SolverError
        If the interpolating vector fails its check.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.theorem_1_1(S, pk.lambda_1_1(S, 3), u=3, v=3).total, 2)
    3.16
    """
    lam = require_lambda(lam, lambda_1_1(S, u, sigma=sigma), "Theorem 1.1")
    w = noise_weights(S, lam, u, sigma=sigma)
    proof = certificate(S, w, any_lengths=any_lengths)
    if not proof.feasible:
        raise SolverError(f"q leaves its envelope by {-proof.margin:.1e}")
    gamma2 = profile(S.k).C * printed_sum(S) if printed else proof.energy
    return _bound(S, Setting(lam, u, v, f, f0, sigma), S.k * (S.s + 1), gamma2)


def best_bound(
    S: AnyActiveSet,
    level: float = 0.95,
    *,
    sigma: float = 1,
    q: ArrayLike | None = None,
) -> Bound:
    """Minimise the adaptive bound of Theorem 2.2 over λ.

    The bound is for a signal with the knots and signs of S. It takes u = v =
    log(2 / (1 - level)). For a given ``q``, the best λ is the least at which
    that vector is feasible.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    level : float, default 0.95
        The probability with which the bound holds.
    sigma : float, default 1
        The standard deviation σ of the noise.
    q : array_like of shape (m,), optional
        An interpolating vector of your own, as ``certificate`` takes it. Its
        energy then replaces Γ².

    Returns
    -------
    Bound
        The smallest bound. Its attribute ``lam`` is the minimiser.

    Raises
    ------
    ValueError
        If ``level`` is not between 0 and 1, S leaves no row to penalise, or
        ``q`` is feasible at no λ.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> best = pk.best_bound(S)
    >>> round(best.lam, 3), round(best.total, 2)
    (0.057, 0.9)
    """
    u = math.log(2 / (1 - checks.probability(level, "level")))
    least = lambda_min(S, u, sigma=sigma)
    if least == 0:
        raise ValueError(
            "S leaves no row for the penalty: any lam > 0 will do"
        )

    def at(lam: float) -> Bound:
        return adaptive(S, Setting(lam, u, u, None, None, sigma), q)

    if q is None:
        return with_warning(least_over_lambda(S, at, least))
    return at(_least_feasible(S, q, noise_levels(S, u, sigma)))


def negligible_lambda(
    D: sparse.csr_array, f0: np.ndarray, sigma: float
) -> float:
    """So small that the penalty of f⁰ adds nothing visible to a bound."""
    variation = float(np.sum(abs(D) @ np.maximum(abs(f0), sigma)))
    return 1e-14 * sigma * (sigma / (variation or sigma))


def unpenalised_bound(
    S: AnyActiveSet, f0: np.ndarray, sigma: float, u: float
) -> Bound:
    """For an S whose space is everything, so that λ may be negligible."""
    lam = negligible_lambda(S._penalty.D, f0, sigma)
    bound = non_adaptive_bound(S, lam, u, u, f0, sigma=sigma)
    return replace(bound, S=S, f=f0)


def _least_feasible(
    S: AnyActiveSet, q: ArrayLike, levels: np.ndarray
) -> float:
    """The least λ for which levels / λ fits between abs(q) and 1."""
    room, is_noisy = headroom(S, q, np.zeros(S.m)), levels > 0
    blocked = np.flatnonzero((room < 0) | (is_noisy & (room == 0)))
    if len(blocked):
        raise ValueError(
            f"q is feasible at no lam: abs(q[{blocked[0]}]) is "
            f"{1 - room[blocked[0]]:.17g}, which leaves no room for the noise "
            "in that row"
        )
    least = float(np.max(levels[is_noisy] / room[is_noisy]))
    return least * (1 + 1e-15)  # the weights will be rounded


def _feasible_energy(S: AnyActiveSet, q: ArrayLike, w: np.ndarray) -> float:
    proof = certificate(S, w, q=q)
    if not proof.feasible:
        row = np.argmin(headroom(S, q, w))
        raise ValueError(
            f"q is not feasible at this lam: abs(q[{row}]) exceeds 1 - w by "
            f"{-proof.margin:.2g}. best_bound(S, q=q) finds the least lam"
        )
    return proof.energy


def least_over_lambda(
    S: AnyActiveSet,
    bound: Callable[[float], Bound],
    least: float,
    precision: float = 1e-4,
) -> Bound:
    from scipy import optimize  # slow to import, and rarely needed

    def at(log_ratio: float) -> Bound:
        return bound(least * math.exp(log_ratio))

    # λ Γ is convex in λ, and at least λ times the noiseless Γ.
    first = at(0)
    if first.sparsity == 0:
        return first
    noiseless = interpolate(S, S.signs, np.zeros(S.m)).lower
    floor = least * math.sqrt(noiseless)
    widest = math.log(first.sparsity / floor) if floor else 20
    with progress("minimising over lam"):
        found = optimize.minimize_scalar(
            lambda log_ratio: math.sqrt(at(log_ratio).total),
            bounds=(0, max(widest, 1e-3)),
            options={"xatol": precision},
        )
    return min(first, at(found.x), key=total_of)


class Setting(NamedTuple):
    """The arguments that the four bounds share."""

    lam: float
    u: float
    v: float
    f: ArrayLike | None
    f0: ArrayLike | None
    sigma: float


def adaptive(
    S: AnyActiveSet, setting: Setting, q: ArrayLike | None = None
) -> Bound:
    """``adaptive_bound`` without its warning, for a search."""
    w = noise_weights(S, setting.lam, setting.u, sigma=setting.sigma)
    if q is not None:
        return _bound(S, setting, S.r_bar, _feasible_energy(S, q, w))
    found = interpolate(S, S.signs, w)
    bound = _bound(S, setting, S.r_bar, found.upper)
    least = replace(bound, sparsity=bound.lam * math.sqrt(found.lower))
    if least.total >= (1 - NOTICEABLE) * bound.total:
        return bound
    return replace(bound, _caution=caution(uncertainty(found), S._penalty.D))


def _bound(
    S: AnyActiveSet, setting: Setting, rank: int, gamma2: float | None
) -> Bound:
    """The one formula behind all four. gamma2 is None if non-adaptive."""
    lam, u, v, f, f0, sigma = setting
    v = checks.positive(v, "v")
    estimate = Bound(
        lam=lam,
        probability=max(1 - math.exp(-u) - math.exp(-v), 0),
        approximation=0.0,
        penalty=0.0,
        dimension=sigma * math.sqrt(rank / S.n),
        confidence=sigma * math.sqrt(2 * v / S.n),
        sparsity=lam * math.sqrt(gamma2 or 0),
        _sigma=sigma,
    )
    if f is None:
        if f0 is not None or gamma2 is None:
            raise ValueError(
                "f is needed: the vector to compare the estimator with"
            )
        return estimate
    values = checks.vector(f, "f", S.n)
    miss = values - (values if f0 is None else checks.vector(f0, "f0", S.n))

    def compared_with(vector: Nearby) -> Bound:
        variation = _variation(S, vector.jumps, adaptive=gamma2 is not None)
        return replace(
            estimate,
            approximation=float(np.mean((miss - vector.residual) ** 2)),
            penalty=4 * lam * variation,
        )

    penalty = S._penalty
    literal = Nearby(np.zeros(S.n), penalty.jumps(values))
    if gamma2 is not None:
        _require_signs(S, values, literal.jumps)
    bound = compared_with(literal)
    # λ can be so large that rounding errors dominate the penalty. The theorem
    # holds for every vector, so we may take one without them instead.
    if bound.penalty > penalty.NEGLIGIBLE * bound.total:
        with contextlib.suppress(ValueError):  # D is too large to decompose
            if intended := without_rounding(penalty, f):
                return min(compared_with(intended), bound, key=total_of)
    return bound


def _require_signs(S: AnyActiveSet, f: np.ndarray, jumps: np.ndarray) -> None:
    size = np.maximum(abs(f), np.median(abs(f)))
    rounding = LARGEST_ERROR * (abs(S._penalty.D) @ size)[S.positions]
    wrong = np.flatnonzero(S.signs * jumps[S.positions] < -rounding)
    if len(wrong):
        raise ValueError(
            "the signs of S must be those of (D f)_S, but "
            f"signs[{wrong[0]}] should be {-S.signs[wrong[0]]:+d}"
        )


def _variation(S: AnyActiveSet, jumps: np.ndarray, adaptive: bool) -> float:
    """The part of ‖D f‖₁ that enters the bound."""
    jumps = jumps.copy()
    if adaptive:  # a rounding error of the wrong sign is paid for
        jumps[S.positions] = np.minimum(S.signs * jumps[S.positions], 0)
    return float(np.abs(jumps).sum())
