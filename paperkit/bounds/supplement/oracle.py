"""The search for the best bound of Theorem 2.2, for a given signal."""

import math
from typing import Any

from numpy.typing import ArrayLike

from ..._support import checks
from ..._support.progress import progress
from ..bound import Bound, with_warning
from .knot_search import search_knots
from .mock_search import search_mock_vectors


def oracle_bound(
    f0: ArrayLike,
    k: int | None = None,
    sigma: float = 1,
    level: float = 0.95,
    *,
    D: Any = None,
) -> Bound:
    """Find what Theorem 2.2 promises for a given signal.

    The theorem holds for every active set S, every vector f and every λ above
    its threshold. This function searches over all three, and over both of the
    theorem's bounds, for the best trade-off between approximation and
    estimation. The search is heuristic, but each candidate is a valid bound.
    The result is never above the theorem's bound for the raw data, which is
    σ² (1 + √(2 u / n))², nor above ``best_bound`` at the signal's own S.

    Give either ``k`` or ``D``. With ``k``, the mock variables are the paper's
    rows, and n may be large. With ``D``, the search also chooses mock vectors.
    That often gives a smaller bound, even for D = Δ(k), but it has the limits
    on size of a ``GeneralActiveSet``.

    Parameters
    ----------
    f0 : array_like of shape (n,)
        The true signal f⁰.
    k : int, optional
        The order of the differences, from 1 to 6.
    sigma : float, default 1
        The standard deviation σ of the noise.
    level : float, default 0.95
        The probability with which the bound holds.
    D : array_like or sparse array of shape (m, n), optional
        Any penalty matrix, in place of ``k``.

    Returns
    -------
    Bound
        The least bound that was found, with its ``lam``, ``S`` and ``f``. It
        is ``adaptive_bound(S, lam, u, u, f, f0, sigma=sigma)`` with u =
        log(2 / (1 - level)), or ``non_adaptive_bound`` if its ``sparsity`` is
        0. For a given ``D``, its ``S`` is a ``GeneralActiveSet``.

    Raises
    ------
    ValueError
        If n <= k, the shapes disagree, D is too large, ``sigma`` is not
        positive, or ``level`` is not between 0 and 1.
    TypeError
        Unless exactly one of ``k`` and ``D`` is given.

    Warns
    -----
    RuntimeWarning
        If a numerical failure has cost the search a candidate. The bound is
        still valid, and it prints the same warning.

    Examples
    --------
    >>> import numpy as np
    >>> import paperkit as pk
    >>> f0 = np.sin(np.linspace(0, 6, 500))
    >>> bound = pk.oracle_bound(f0, k=2, sigma=0.3)
    >>> round(bound.total, 2), bound.sparsity
    (0.02, 0.0)
    >>> ring = pk.incidence_matrix([(i, (i + 1) % 200) for i in range(200)])
    >>> bound = pk.oracle_bound(np.repeat([0, 50], 100), D=ring)
    >>> bound.S.positions, round(bound.total, 1)
    (array([ 99, 199]), 0.6)
    """
    if (k is None) == (D is None):
        raise TypeError("give either the order k, or a penalty matrix as D=")
    u = math.log(2 / (1 - checks.probability(level, "level")))
    sigma = checks.positive(sigma, "sigma")
    with progress("searching for the oracle"):
        if D is None:
            f0, k = checks.vector(f0, "f0"), checks.solver_order(k)
            checks.size_and_order(len(f0), k)
            return with_warning(search_knots(f0, k, sigma, u))
        D = checks.matrix(D)
        f0 = checks.vector(f0, "f0", D.shape[1])
        return with_warning(search_mock_vectors(f0, D, sigma, u))
