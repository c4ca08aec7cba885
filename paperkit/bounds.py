"""The thresholds on λ and the bounds of Theorems 1.1, 2.2 and 3.4.

Each bound is on ‖f̂ - f⁰‖_n² for noise of variance 1. ``f`` is the vector that
the estimator is compared with, and ``f0`` the true signal.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from .active_set import ActiveSet, require_trend_filter
from .certificates import certificate, printed_sum
from .dictionary import (
    AnyActiveSet,
    lambda_0,
    lambda_min,
    noise_weights,
    require_lambda,
)
from .operators import difference_operator
from .profiles import profile
from .solver import SolverError
from .sparsity import effective_sparsity


@dataclass(frozen=True)
class Bound:
    """A bound on the prediction error ‖f̂ - f⁰‖ₙ², term by term.

    The terms are those of Theorem 2.2, for noise of variance 1::

        estimation = (dimension + confidence + sparsity)²
        total      = approximation + penalty + estimation

    Attributes
    ----------
    lam : float
        The tuning parameter λ for which the bound holds.
    probability : float
        A lower bound on the probability that it holds, 1 - exp(-u) - exp(-v).
    approximation : float
        The approximation error ‖f - f⁰‖ₙ².
    penalty : float
        4 λ times the ℓ₁ norm of D f. An adaptive bound counts only the rows
        outside S.
    dimension : float
        √(r / n), where r is the dimension ``S.r_bar`` or its bound k (s + 1).
    confidence : float
        √(2 v / n).
    sparsity : float
        λ Γ, where Γ² is the effective sparsity or a bound on it. It is 0 in a
        non-adaptive bound.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> bound = pk.best_bound(S)
    >>> round(bound.sparsity, 2), round(bound.total, 2)
    (0.72, 0.9)
    """

    lam: float
    probability: float
    approximation: float
    penalty: float
    dimension: float
    confidence: float
    sparsity: float

    @property
    def estimation(self) -> float:
        """The estimation error, (dimension + confidence + sparsity)²."""
        return (self.dimension + self.confidence + self.sparsity) ** 2

    @property
    def total(self) -> float:
        """The value of the bound."""
        return self.approximation + self.penalty + self.estimation


def lambda_3_4(S: ActiveSet, u: float) -> float:
    """Return the threshold on λ of Theorem 3.4 (Section 3.1.1).

    It is an explicit upper bound on ``lambda_min``, from Lemma 3.1::

        (n_max / 2)^(k - ½) λ₀(u) / √n

    Parameters
    ----------
    S : ActiveSet
        The knots and the signs of their jumps.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).

    Returns
    -------
    float
        The threshold.

    Raises
    ------
    ValueError
        If ``u`` is not positive, or every row is in S.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.lambda_3_4(S, u=3), 4)
    0.0778
    """
    require_trend_filter(S)
    return (S.n_max / 2) ** (S.k - 0.5) * lambda_0(S, u) / math.sqrt(S.n)


def lambda_1_1(S: ActiveSet, u: float) -> float:
    """Return the threshold on λ of Theorem 1.1.

    It is cₖ times ``lambda_3_4``, with the constant cₖ of Remark 1.2.

    Parameters
    ----------
    S : ActiveSet
        The knots and the signs of their jumps.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).

    Returns
    -------
    float
        The threshold.

    Raises
    ------
    ValueError
        If ``u`` is not positive, or every row is in S.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.lambda_1_1(S, u=3), 4)
    0.1555
    """
    return lambda_3_4(S, u) * float(profile(S.k).c)


def largest_interval(S: ActiveSet, lam: float, u: float) -> float:
    """Return the longest interval that Theorem 1.1 allows (Remark 1.3).

    The remark prints half of this value::

        2 (√n λ / (cₖ λ₀(u)))^(2 / (2k - 1))

    Parameters
    ----------
    S : ActiveSet
        An active set. Only its n, k and s are used.
    lam : float
        The tuning parameter λ.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).

    Returns
    -------
    float
        The largest ``n_max`` for which ``lam`` reaches the threshold.

    Raises
    ------
    ValueError
        If ``lam`` or ``u`` is not positive.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.largest_interval(S, 2 * pk.lambda_1_1(S, 3), 3))
    400
    """
    ratio = checks.positive(lam, "lam") / lambda_1_1(S, u)
    return S.n_max * ratio ** (2 / (2 * S.k - 1))


def non_adaptive_bound(  # noqa: PLR0913
    S: AnyActiveSet,
    lam: float,
    u: float,
    v: float,
    f: ArrayLike,
    f0: ArrayLike | None = None,
) -> Bound:
    """Evaluate the non-adaptive bound of Theorem 2.2.

    With r = ``S.r_bar``, it bounds the prediction error by::

        ‖f - f⁰‖ₙ² + 4 λ ‖D f‖₁ + (√(r / n) + √(2 v / n))²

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
    lam = require_lambda(lam, lambda_min(S, u), "Theorem 2.2")
    return _bound(S, _Setting(lam, u, v, f, f0), S.r_bar, None)


def adaptive_bound(  # noqa: PLR0913
    S: AnyActiveSet,
    lam: float,
    u: float,
    v: float,
    f: ArrayLike | None = None,
    f0: ArrayLike | None = None,
) -> Bound:
    """Evaluate the adaptive bound of Theorem 2.2.

    With r = ``S.r_bar`` and the exact effective sparsity Γ², it bounds the
    prediction error by::

        ‖f - f⁰‖ₙ² + 4 λ ‖(D f) outside S‖₁
            + (√(r / n) + √(2 v / n) + λ Γ)²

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

    Returns
    -------
    Bound
        The bound and its terms.

    Raises
    ------
    ValueError
        If ``lam`` is below ``lambda_min(S, u)``, or the jumps of ``f`` do not
        have the signs of S.
    SolverError
        If the effective sparsity cannot be computed accurately.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> lam = 2 * pk.lambda_min(S, u=3)
    >>> round(pk.adaptive_bound(S, lam, u=3, v=3).total, 2)
    1.02
    """
    gamma2 = effective_sparsity(S, noise_weights(S, lam, u))
    return _bound(S, _Setting(lam, u, v, f, f0), S.r_bar, gamma2)


def theorem_3_4(  # noqa: PLR0913
    S: ActiveSet,
    lam: float,
    u: float,
    v: float,
    f: ArrayLike,
    f0: ArrayLike | None = None,
) -> Bound:
    """Evaluate Theorem 3.4, the non-adaptive bound for trend filtering.

    It bounds the prediction error by::

        ‖f - f⁰‖ₙ² + 4 λ ‖Δ(k) f‖₁
            + (√(k (s + 1) / n) + √(2 v / n))²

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
    lam = require_lambda(lam, lambda_3_4(S, u), "Theorem 3.4")
    return _bound(S, _Setting(lam, u, v, f, f0), S.k * (S.s + 1), None)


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
) -> Bound:
    """Evaluate Theorem 1.1, the adaptive bound for trend filtering.

    It bounds the prediction error by::

        ‖f - f⁰‖ₙ² + 4 λ ‖(Δ(k) f) outside S‖₁
            + (√(k (s + 1) / n) + √(2 v / n) + λ Γ)²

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
    lam = require_lambda(lam, lambda_1_1(S, u), "Theorem 1.1")
    proof = certificate(S, noise_weights(S, lam, u), any_lengths=any_lengths)
    if not proof.feasible:
        raise SolverError(f"q leaves its envelope by {-proof.margin:.1e}")
    gamma2 = profile(S.k).C * printed_sum(S) if printed else proof.energy
    return _bound(S, _Setting(lam, u, v, f, f0), S.k * (S.s + 1), gamma2)


def best_bound(S: AnyActiveSet, level: float = 0.95) -> Bound:
    """Minimise the adaptive bound of Theorem 2.2 over λ.

    The bound is for a signal with the knots and signs of S. It takes u = v =
    log(2 / (1 - level)).

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    level : float, default 0.95
        The probability with which the bound holds.

    Returns
    -------
    Bound
        The smallest bound. Its attribute ``lam`` is the minimiser.

    Raises
    ------
    ValueError
        If ``level`` is not between 0 and 1, or S leaves no row to penalise.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> best = pk.best_bound(S)
    >>> round(best.lam, 3), round(best.total, 2)
    (0.057, 0.9)
    """
    u = math.log(2 / (1 - checks.probability(level, "level")))
    least = lambda_min(S, u)
    if least == 0:
        raise ValueError(
            "S leaves no row for the penalty: any lam > 0 will do"
        )
    return least_over_lambda(
        S, lambda lam: adaptive_bound(S, lam, u, u), least
    )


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
    floor = least * math.sqrt(effective_sparsity(S))
    widest = math.log(first.sparsity / floor) if floor else 20
    found = optimize.minimize_scalar(
        lambda log_ratio: at(log_ratio).sparsity,
        bounds=(0, max(widest, 1e-3)),
        options={"xatol": precision},
    )
    return min(first, at(found.x), key=lambda bound: bound.total)


class _Setting(NamedTuple):
    """The arguments that the four bounds share."""

    lam: float
    u: float
    v: float
    f: ArrayLike | None
    f0: ArrayLike | None


def _bound(
    S: AnyActiveSet, setting: _Setting, rank: int, gamma2: float | None
) -> Bound:
    """The one formula behind all four. gamma2 is None if non-adaptive."""
    lam, u, v, f, f0 = setting
    v = checks.positive(v, "v")
    approximation = variation = 0.0
    if f is not None:
        f = checks.vector(f, "f", S.n)
        variation = _variation(S, f, adaptive=gamma2 is not None)
        if f0 is not None:
            difference = f - checks.vector(f0, "f0", S.n)
            approximation = float(np.mean(difference**2))
    elif f0 is not None or gamma2 is None:
        raise ValueError(
            "f is needed: the vector to compare the estimator with"
        )
    return Bound(
        lam=lam,
        probability=max(1 - math.exp(-u) - math.exp(-v), 0),
        approximation=approximation,
        penalty=4 * lam * variation,
        dimension=math.sqrt(rank / S.n),
        confidence=math.sqrt(2 * v / S.n),
        sparsity=lam * math.sqrt(gamma2 or 0),
    )


def _variation(S: AnyActiveSet, f: np.ndarray, adaptive: bool) -> float:
    """The part of ‖D f‖₁ that enters the bound."""
    D = difference_operator(S.n, S.k) if isinstance(S, ActiveSet) else S.D
    Df = D @ f
    if adaptive:
        agreement = S.signs * Df[S.positions]
        rounding = 1e-14 * (abs(D) @ np.abs(f))[S.positions]
        wrong = np.flatnonzero(agreement < -rounding)
        if len(wrong):
            raise ValueError(
                "the signs of S must be those of (D f)_S, but "
                f"signs[{wrong[0]}] should be {-S.signs[wrong[0]]:+d}"
            )
        Df[S.positions] = np.minimum(agreement, 0)
    return float(np.abs(Df).sum())
