"""The least λ of Theorem 2.2, and the noise weights (Section 2.3)."""

import math

import numpy as np

from .._support import checks
from .columns import column_lengths
from .general_set import AnyActiveSet, require_active_set


def lambda_0(S: AnyActiveSet, u: float, *, sigma: float = 1) -> float:
    """Return the noise level λ₀(u) of Section 2.3.

    With m rows in D, of which s are in S::

        λ₀(u) = σ √((2 log(2 (m - s)) + 2 u) / n)

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).
    sigma : float, default 1
        The standard deviation σ of the noise.

    Returns
    -------
    float
        The noise level.

    Raises
    ------
    ValueError
        If ``u`` is not positive, or every row is in S.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.lambda_0(S, u=3), 4)
    0.2199
    """
    require_active_set(S)
    u, sigma = checks.positive(u, "u"), checks.positive(sigma, "sigma")
    if S.s == S.m:
        raise ValueError("lambda_0 needs a row outside S, but s = m")
    return sigma * math.sqrt((2 * math.log(2 * (S.m - S.s)) + 2 * u) / S.n)


def lambda_min(S: AnyActiveSet, u: float, *, sigma: float = 1) -> float:
    """Return the smallest λ to which Theorem 2.2 applies (Section 2.3).

    It is the maximum of ‖ψⱼ‖ₙ λ₀(u) over the rows outside S. This threshold
    does not depend on the data. It is neither the counterpart of
    ``lambda_max``, nor the minimiser of cross-validation.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).
    sigma : float, default 1
        The standard deviation σ of the noise.

    Returns
    -------
    float
        The threshold.

    Raises
    ------
    ValueError
        If ``u`` is not positive.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.lambda_min(S, u=3), 4)
    0.055
    """
    return float(noise_levels(S, u, sigma).max(initial=0))


def noise_weights(
    S: AnyActiveSet, lam: float, u: float, *, sigma: float = 1
) -> np.ndarray:
    """Return the weights wⱼ = ‖ψⱼ‖ₙ λ₀(u) / λ of Definition 2.1.

    The weight wⱼ is the fraction of the penalty in row j that is needed to
    dominate the noise.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    lam : float
        The tuning parameter λ.
    u : float
        A positive number. The probability that the penalty fails to dominate
        the noise is at most exp(-u).
    sigma : float, default 1
        The standard deviation σ of the noise.

    Returns
    -------
    ndarray of shape (m,)
        The weights, which lie in [0, 1]. They are 0 on S.

    Raises
    ------
    ValueError
        If ``lam`` is below ``lambda_min(S, u)``.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(6, 1, [5], [1])
    >>> pk.noise_weights(S, 2 * pk.lambda_min(S, 1), 1).round(2)
    array([0.43, 0.5 , 0.43, 0.  , 0.35])
    """
    levels = noise_levels(S, u, sigma)
    lam = require_lambda(lam, float(levels.max(initial=0)), "Section 2.3")
    return np.minimum(levels / lam, 1)


def require_lambda(lam: float, threshold: float, source: str) -> float:
    lam = checks.positive(lam, "lam")
    if lam < threshold * (1 - 1e-13):  # the threshold itself is rounded
        raise ValueError(
            f"{source} needs lam >= {threshold:.7g}, but lam = {lam:.7g}"
        )
    return lam


def noise_levels(S: AnyActiveSet, u: float, sigma: float) -> np.ndarray:
    """‖ψⱼ‖ₙ λ₀(u), for each row."""
    require_active_set(S)
    if S.s == S.m:  # no noise is left for the penalty to dominate
        checks.positive(u, "u")
        checks.positive(sigma, "sigma")
        return np.zeros(S.m)
    level = lambda_0(S, u, sigma=sigma)
    return column_lengths(S) * (level / math.sqrt(S.n))
