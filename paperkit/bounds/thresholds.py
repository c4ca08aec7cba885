"""The thresholds on λ of Theorems 1.1 and 3.4 (Sections 1.3 and 3.1.1)."""

import math

from .._support import checks
from ..certificates.profiles import profile
from ..dictionary.active_set import ActiveSet, require_trend_filter
from ..dictionary.thresholds import lambda_0


def lambda_3_4(S: ActiveSet, u: float, *, sigma: float = 1) -> float:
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
    sigma : float, default 1
        The standard deviation σ of the noise.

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
    level = lambda_0(S, u, sigma=sigma)
    return (S.n_max / 2) ** (S.k - 0.5) * level / math.sqrt(S.n)


def lambda_1_1(S: ActiveSet, u: float, *, sigma: float = 1) -> float:
    """Return the threshold on λ of Theorem 1.1.

    It is cₖ times ``lambda_3_4``, with the constant cₖ of Remark 1.2.

    Parameters
    ----------
    S : ActiveSet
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
        If ``u`` is not positive, or every row is in S.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> round(pk.lambda_1_1(S, u=3), 4)
    0.1555
    """
    return lambda_3_4(S, u, sigma=sigma) * float(profile(S.k).c)


def largest_interval(
    S: ActiveSet, lam: float, u: float, *, sigma: float = 1
) -> float:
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
    sigma : float, default 1
        The standard deviation σ of the noise.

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
    ratio = checks.positive(lam, "lam") / lambda_1_1(S, u, sigma=sigma)
    return S.n_max * ratio ** (2 / (2 * S.k - 1))
