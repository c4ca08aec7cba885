"""The thresholds on λ and the bounds of Theorems 1.1, 2.2 and 3.4.

Each bound is on ‖f̂ - f⁰‖_n² for noise of variance 1. ``f`` is the vector that
the estimator is compared with, and ``f0`` the true mean, by default f itself.
Where f may be left out, it stands for a mean with the knots and signs of S.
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
    """total = approximation + penalty + (dimension + confidence + sparsity)².

    Attributes
    ----------
    lam : float
        The tuning parameter that the bound is for.
    probability : float
        1 - exp(-u) - exp(-v), with which it holds at least.
    approximation : float
        ‖f - f⁰‖_n².
    penalty : float
        4 λ ‖(D f)_{-S}‖₁, or 4 λ ‖D f‖₁ in a non-adaptive bound.
    dimension : float
        √(r̄_S / n).
    confidence : float
        √(2 v / n).
    sparsity : float
        λ Γ, or 0 in a non-adaptive bound.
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
        """The paper's estimation error."""
        return (self.dimension + self.confidence + self.sparsity) ** 2

    @property
    def total(self) -> float:
        """The bound."""
        return self.approximation + self.penalty + self.estimation


def lambda_3_4(S: ActiveSet, u: float) -> float:
    """The threshold of Section 3.1.1 and Theorem 3.4, from Lemma 3.1."""
    require_trend_filter(S)
    return (S.n_max / 2) ** (S.k - 0.5) * lambda_0(S, u) / math.sqrt(S.n)


def lambda_1_1(S: ActiveSet, u: float) -> float:
    """The threshold of Theorem 1.1: c_k times that of Theorem 3.4."""
    return lambda_3_4(S, u) * float(profile(S.k).c)


def largest_interval(S: ActiveSet, lam: float, u: float) -> float:
    """Remark 1.3: the largest n_max that Theorem 1.1 admits at this lam.

    Only n, k and s are taken from S. The remark prints half of this.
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
    """The first bound of Theorem 2.2."""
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
    """The second bound of Theorem 2.2, with the exact effective sparsity.

    >>> S = ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(adaptive_bound(S, 2 * lambda_min(S, 3), u=3, v=3).total, 2)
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
    """The non-adaptive bound for trend filtering."""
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
    """The paper's main bound, with the certificate's energy for Γ_S².

    The paper states it for k <= 4. For any k the certificate is checked here,
    and then Theorem 2.2 gives the bound. With ``printed``, Γ_S² is the paper's
    formula, with the companion's C_k. With ``any_lengths`` the condition
    n_i >= k(k+2) is dropped, which the companion proves needless.
    """
    lam = require_lambda(lam, lambda_1_1(S, u), "Theorem 1.1")
    proof = certificate(S, noise_weights(S, lam, u), any_lengths=any_lengths)
    if not proof.feasible:
        raise SolverError(f"q leaves its envelope by {-proof.margin:.1e}")
    gamma2 = profile(S.k).C * printed_sum(S) if printed else proof.energy
    return _bound(S, _Setting(lam, u, v, f, f0), S.k * (S.s + 1), gamma2)


def best_bound(S: AnyActiveSet, level: float = 0.95) -> Bound:
    """The least ``adaptive_bound`` over λ; its ``.lam`` is the minimiser.

    It is for a mean with the knots and signs of S, and holds with probability
    ``level``, from u = v = log(2 / (1 - level)).

    >>> best = best_bound(ActiveSet(400, 1, [101, 201, 301], [1, -1, -1]))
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
    """The part of ‖D f‖₁ that the bound pays for."""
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
