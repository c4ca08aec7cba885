"""The companion's bound without logarithms of n, for k >= 3.

Theorem 2.2 holds for any weights w <= 1 that bound the noise in every row. The
weights here are parabolas about the knots. Chapter 13 has the proofs, which
language models wrote and checked.
"""

import math
from typing import Any

import numpy as np
from scipy.special import gammaincinv, ndtr

from ..._support import checks
from ...certificates.sparsity import effective_sparsity
from ...dictionary.active_set import ActiveSet, require_trend_filter
from ...dictionary.columns import blocks, log_squared_lengths
from ..bound import Bound
from ..theorems import least_over_lambda


def log_free_bound(
    S: ActiveSet, level: float = 0.95, *, sigma: float = 1
) -> Bound:
    """Evaluate a bound with no logarithm of n, for k >= 3 (chapter 13).

    For intervals of comparable lengths, it has the order (s + 1) log(s + 2) /
    n. It is for a signal with the knots and signs of S. To compare with any f
    that has those signs, add ‖f - f⁰‖ₙ² and 4 λ times the ℓ₁ norm of D f
    outside S. The bound is not the paper's. Language models wrote and checked
    its proof.

    Parameters
    ----------
    S : ActiveSet
        The knots and the signs of their jumps.
    level : float, default 0.95
        The probability with which the bound holds.
    sigma : float, default 1
        The standard deviation σ of the noise.

    Returns
    -------
    Bound
        The bound, which holds at its attribute ``lam``. Here
        ``dimension + confidence`` is σ √(c / n), where c is the exact
        quantile of the χ² variable that these terms bound in the paper.

    Raises
    ------
    ValueError
        If k < 3, ``level`` is not between 0 and 1, or S leaves no row to
        penalise.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(4002, 3, [1003, 2003, 3003], [1, -1, -1])
    >>> round(S.n * pk.log_free_bound(S).total)
    93
    """
    require_trend_filter(S)
    if S.k < 3:
        raise ValueError(
            f"the log-free bound needs k >= 3: for k = {S.k} the noise "
            "exceeds any parabola near a knot, and the effective sparsity "
            "grows like log n. Use best_bound"
        )
    risk = (1 - checks.probability(level, "level")) / 2
    if S.r_bar == S.n:
        raise ValueError(
            "S leaves no row for the penalty: any lam > 0 will do"
        )
    w, sigma = parabolas(S), checks.positive(sigma, "sigma")
    least = sigma * threshold(S, w, risk) / S.n
    dimension = sigma * math.sqrt(S.r_bar / S.n)
    radius = sigma * math.sqrt(2 * gammaincinv(S.r_bar / 2, 1 - risk) / S.n)

    def bound(lam: float, sparsity: float) -> Bound:
        terms = dimension, radius - dimension, sparsity
        return Bound(lam, level, 0.0, 0.0, *terms, _sigma=sigma)

    def at(lam: float) -> Bound:
        gamma2 = effective_sparsity(S, w * min(least / lam, 1))
        return bound(lam, lam * math.sqrt(gamma2))

    if S.k <= checks.MAX_ORDER:
        return least_over_lambda(S, at, least, precision=0.05)
    log_sparsity = math.log(least) + log_bump_energy(S) / 2
    return bound(least, _exp(log_sparsity, "the bound"))


def parabolas(S: ActiveSet) -> np.ndarray:
    """w_j = (2 d_j / n_max)², at the distance d_j from a knot or an end."""
    rows = np.arange(S.k + 1, S.n + 1)
    after = np.searchsorted(S.t, rows)
    distance = np.minimum(S.t[after] - rows, rows - S.t[after - 1])
    return (2 * distance / S.n_max) ** 2


def log_bump_energy(S: ActiveSet) -> float:
    """Bounds the log energy of (1 - (2 d / n_min)²)₊^k around each knot."""
    if not S.s:
        return -math.inf
    k, radius = S.k, float(S.n_i.min()) / 2
    integral = math.log(2 * (2**k * math.factorial(k)) ** 2)
    integral -= math.log(2 * k + 1)
    return math.log(S.n * S.s) + integral - (2 * k - 1) * math.log(radius)


def log_maximal_threshold(S: ActiveSet, risk: float) -> float:
    """A log(n λ) at which some |ε'ψ_j| exceeds n λ w_j with only this risk."""
    z2 = 2 * math.log(4 * (S.s + 1) / risk)
    spread = math.sqrt((S.n_max + S.k - 1) * z2)
    return (S.k - 1) * math.log(S.n_max / 2) + math.log(spread)


def threshold(S: ActiveSet, w: np.ndarray, risk: float) -> float:
    """Such an n λ, but smaller: from the chance of a crossing in each row."""
    from scipy import optimize  # slow to import, and rarely needed

    log_room, turns = np.full(S.m, np.inf), angles(S)
    for first, m in zip(*blocks(S), strict=True):
        rows, log_lengths = slice(first, first + m), _log_lengths(m, S.k)
        log_room[rows] = np.log(w[rows]) - log_lengths

    def excess(log_lam: float) -> float:
        z = np.exp(np.minimum(log_lam + log_room, 10))  # beyond, no chance
        rises = np.diff(ndtr(-z), prepend=0).clip(0)
        return turns @ np.exp(-(z**2) / 2) / np.pi + 2 * rises.sum() - risk

    log_lam = log_maximal_threshold(S, risk)
    if excess(log_lam) < 0:
        log_lam = optimize.brentq(excess, -log_room.min() - 20, log_lam)
    return _exp(log_lam, "n lam")


def angles(S: ActiveSet) -> np.ndarray:
    """Between ψ_{j-1} and ψ_j, for each row; 0 where either is zero."""
    result, p = np.zeros(S.m), S.k - 1
    for first, m in zip(*blocks(S), strict=True):
        # ψ_{j-1} - ψ_j is a column of order k - 1, less its part along the
        # orthogonal polynomial of degree k - 1. All sizes are logarithms.
        size, j = m + S.k, np.arange(S.k + 1, m + S.k)
        column = 2 * _log_lengths(m + 1, p)[1:-1]
        along = 2 * (_log_comb(j - 1, p) + _log_comb(size - j + p, p))
        along -= _log_comb(2 * p, p) + _log_comb(size + p, 2 * p + 1)
        lengths = _log_lengths(m, S.k)
        product = lengths[1:] + lengths[:-1]
        chords = np.exp(column - product) - np.exp(along - product)
        sines = chords / 4 - np.sinh(np.diff(lengths) / 2) ** 2
        result[first + 1 : first + m] = 2 * np.arcsin(
            np.sqrt(sines.clip(0, 1))
        )
    return result


def _log_lengths(m: int, k: int) -> np.ndarray:
    return log_squared_lengths(int(m), k) / 2


def _log_comb(top: Any, count: int) -> Any:
    """As a sum, since a difference of log-factorials would lose digits."""
    return sum(np.log((top - i) / (i + 1)) for i in range(count))


def _exp(logarithm: float, name: str) -> float:
    if logarithm > 700:
        raise ValueError(f"{name} overflows float64: k is too large for S")
    return math.exp(logarithm)
