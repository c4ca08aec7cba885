"""The dictionary and its column lengths (Sections 2.2 and 3.1)."""

import math
import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import comb

from .._support import checks
from ..operators.differences import row_positions
from .active_set import ActiveSet
from .general_set import AnyActiveSet, GeneralActiveSet, require_active_set
from .penalty import nearest_spline

WITHOUT_A_MATRIX = "column_lengths, projection and anti_projection need none"


def falling_factorial_basis(n: int, k: int) -> np.ndarray:
    """Return the falling factorial basis φ₁, ..., φₙ (Appendix B).

    The first k columns span the polynomials of degree below k. For j > k, Δ(k)
    φⱼ is 1 in row j and 0 elsewhere, and::

        φⱼ(i) = binomial(i - j + k - 1, k - 1)  for i >= j

    Parameters
    ----------
    n : int
        The number of observations.
    k : int
        The order of the differences. The pieces have degree k - 1.

    Returns
    -------
    ndarray of shape (n, n)
        The basis vectors, as columns.

    Raises
    ------
    ValueError
        If n <= k, or n² exceeds 200 million.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.falling_factorial_basis(4, 2)
    array([[1., 0., 0., 0.],
           [1., 1., 0., 0.],
           [1., 2., 1., 0.],
           [1., 3., 2., 1.]])
    """
    n, k = checks.size_and_order(n, k)
    checks.dense((n, n), "the basis", "difference_operator is sparse")
    i, j = np.ogrid[1 : n + 1, 1 : n + 1]
    degree = np.minimum(j, k) - 1
    return np.rint(comb(i - j + degree, degree)) * (i >= j)


def pseudo_inverse(n: int, k: int) -> np.ndarray:
    """Return the Moore-Penrose pseudo-inverse of Δ(k) (Section 3.1).

    Its column ψⱼ is the residual of φⱼ after a least-squares fit of a
    polynomial of degree k - 1. Unlike ``numpy.linalg.pinv``, this stays
    accurate for large n.

    Parameters
    ----------
    n : int
        The number of observations.
    k : int
        The order of the differences. The pieces have degree k - 1.

    Returns
    -------
    ndarray of shape (n, n - k)
        The matrix D'(D D')⁻¹, for D = Δ(k).

    Raises
    ------
    ValueError
        If n <= k, or n² exceeds 200 million.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.pseudo_inverse(3, 1).round(2)
    array([[-0.67, -0.33],
           [ 0.33, -0.33],
           [ 0.33,  0.67]])
    """
    n, k = checks.size_and_order(n, k)
    checks.dense((n, n), "the pseudo-inverse", WITHOUT_A_MATRIX)
    phi = falling_factorial_basis(n, k)[:, k:]
    # Modulo polynomials, φ_j is also the mirror image of φ_{n+k+1-j}. The one
    # with the shorter support is smaller, and cancels less.
    half = (n - k) // 2
    phi[:, :half] = (-1) ** k * phi[::-1, ::-1][:, :half]
    legendre = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), k - 1)
    basis, _ = np.linalg.qr(legendre)
    return phi - basis @ (basis.T @ phi)


def dictionary_matrix(S: AnyActiveSet, mock: bool = True) -> np.ndarray:
    """Return the dictionary Ψ of an active set (Section 2.2).

    For every f, Ψ D f is the anti-projection of f. For trend filtering with
    mock variables, Ψ is block diagonal (Section 3.1.1).

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    mock : bool, default True
        Whether to add the mock variables to S.

    Returns
    -------
    ndarray of shape (n, m)
        One column ψⱼ for each row of D. The columns of S and of the mock rows
        are zero.

    Raises
    ------
    ValueError
        If it would have more than 200 million entries.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.dictionary_matrix(pk.ActiveSet(4, 1, [3], [1])).round(2)
    array([[-0.5,  0. ,  0. ],
           [ 0.5,  0. ,  0. ],
           [ 0. ,  0. , -0.5],
           [ 0. ,  0. ,  0.5]])
    """
    require_active_set(S)
    checks.dense((S.n, S.m), "the dictionary", WITHOUT_A_MATRIX)
    if isinstance(S, GeneralActiveSet):
        return (S if mock else _without_mock(S)).dictionary.copy()
    if not mock:
        columns = pseudo_inverse(S.n, S.k).T
        Psi = np.transpose([anti_projection(S, psi, False) for psi in columns])
        Psi[:, S.positions] = 0
        return Psi
    Psi = np.zeros((S.n, S.m))
    for first, m in zip(*blocks(S), strict=True):
        block = pseudo_inverse(m + S.k, S.k)
        Psi[first : first + m + S.k, first : first + m] = block
    return Psi


def projection(S: AnyActiveSet, f: ArrayLike, mock: bool = True) -> np.ndarray:
    """Project f on the vectors with no knot outside S (Section 2.2).

    With ``mock=False``, and the data for f, this is the oracle estimator of
    Section 2.1.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    f : array_like of shape (n,)
        The vector to project.
    mock : bool, default True
        Whether to add the mock variables to S.

    Returns
    -------
    ndarray of shape (n,)
        The least-squares fit to f.

    Raises
    ------
    ValueError
        If ``f`` has the wrong length, or k > 6.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.projection(pk.ActiveSet(4, 1, [3], [1]), [0, 2, 5, 7])
    array([1., 1., 6., 6.])
    """
    require_active_set(S)
    f = checks.vector(f, "f", S.n)
    if isinstance(S, GeneralActiveSet):
        S = S if mock else _without_mock(S)
        return f - S._implicit.anti_projection(f)
    return nearest_spline(f, S.k, _removed_rows(S) if mock else S.positions)


def anti_projection(
    S: AnyActiveSet, f: ArrayLike, mock: bool = True
) -> np.ndarray:
    """Return f minus its ``projection`` (Section 2.2).

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    f : array_like of shape (n,)
        The vector to project.
    mock : bool, default True
        Whether to add the mock variables to S.

    Returns
    -------
    ndarray of shape (n,)
        The residual of the least-squares fit to f.

    Raises
    ------
    ValueError
        If ``f`` has the wrong length, or k > 6.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.anti_projection(pk.ActiveSet(4, 1, [3], [1]), [0, 2, 5, 7])
    array([-1.,  1., -1.,  1.])
    """
    fitted = projection(S, f, mock)
    return checks.vector(f, "f") - fitted


def column_lengths(S: AnyActiveSet) -> np.ndarray:
    """Return the length ‖ψⱼ‖₂ of each column of the dictionary (Section 3.1).

    For trend filtering this takes O(n) operations, for any k. For a graph it
    takes one sparse solve for each node of the largest component.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.

    Returns
    -------
    ndarray of shape (m,)
        The lengths. They are 0 on S and on its mock rows.

    Raises
    ------
    ValueError
        If the lengths overflow float64.
    SolverError
        If the dictionary of a ``GeneralActiveSet`` fails its check.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.column_lengths(pk.ActiveSet(6, 1, [5], [1])) ** 2
    array([0.75, 1.  , 0.75, 0.  , 0.5 ])
    """
    require_active_set(S)
    if isinstance(S, GeneralActiveSet):
        return S._lengths()
    lengths = np.zeros(S.m)
    firsts, sizes = blocks(S)
    for m in np.unique(sizes):
        rows = firsts[sizes == m, None] + np.arange(m)
        lengths[rows] = np.sqrt(_squared_lengths(int(m), S.k))
    return lengths


def _squared_lengths(m: int, k: int) -> np.ndarray:
    """The diagonal of (D D')⁻¹ for Δ(k) with m rows.

    D D' is a Toeplitz matrix whose inverse has a known first column, and the
    Gohberg-Semencul formula turns that into a running sum. Up to the middle
    its terms are positive, so nothing cancels; Lemma B.1 gives the rest.
    """
    with np.errstate(over="ignore"):
        half = np.cumsum(math.prod(_factors(m, k)))
    if len(half) and half[-1] == np.inf:
        raise ValueError(
            f"the column lengths overflow float64 for k = {k} and {m} rows"
        )
    return np.concatenate([half, half[: m // 2][::-1]])


def log_squared_lengths(m: int, k: int) -> np.ndarray:
    """The logarithms of ``_squared_lengths``, for any k."""
    half = np.logaddexp.accumulate(sum(map(np.log, _factors(m, k))))
    return np.concatenate([half, half[: m // 2][::-1]])


def _factors(m: int, k: int) -> Iterator[Any]:
    """The factors whose product gives the terms of that running sum."""
    before = np.arange((m + 1) // 2, dtype=float)
    yield (m - 2 * before) / (m + k)
    for r in range(1, k):
        factor = ((before + r) * (m - before + r) / r) ** 2
        yield factor / (float(m + r) * (m + k + r))


def squared_length_formula(n: Any, k: int, j: Any) -> Any:
    """Evaluate the closed form of ‖ψⱼ‖₂², for the pseudo-inverse of Δ(k).

    The formulas are those of Section 3.1.2 for k = 1, Lemma 3.2 for k = 2, and
    Lemma 3.3, corrected, for k = 3. The one for k = 4 is our own. Chapter 3
    lists them. For k = 1::

        (j - 1) (n + 1 - j) / n

    Parameters
    ----------
    n : float, Fraction or sympy.Symbol
        The number of observations.
    k : {1, 2, 3, 4}
        The order of the differences.
    j : float, Fraction, sympy.Symbol or ndarray
        The label of the column, from k + 1 to n.

    Returns
    -------
    float, Fraction, sympy.Expr or ndarray
        The squared length, in the arithmetic of the arguments.

    Raises
    ------
    ValueError
        If k is not 1, 2, 3 or 4, or a numerical j is out of range.

    Examples
    --------
    >>> import paperkit as pk
    >>> from fractions import Fraction
    >>> pk.squared_length_formula(Fraction(10), 2, 6)
    Fraction(170, 33)
    """
    if k not in (1, 2, 3, 4):
        raise ValueError(f"k must be 1, 2, 3 or 4, not {k!r}")
    labels = np.ravel(j).tolist() if isinstance(n, numbers.Real) else []
    for label in labels:
        if isinstance(label, numbers.Real) and not k < float(label) <= n:
            raise ValueError(f"j must lie in {k + 1}..{n}, not at {label}")
    n = float(n) if isinstance(n, int | np.integer) else n  # no overflow
    z = j * (n + k + 1 - j)
    factor, divisor = {
        1: (1, 1),
        2: (2 * z - 3 * (n + 1), 6),
        3: (10 * (n + 1) * (n + 2) + 3 * z * (z - 4 * n - 5), 60),
        4: (
            10 * z**3
            - 5 * (15 * n + 23) * z**2
            + (167 * n**2 + 575 * n + 462) * z
            - 105 * (n + 1) * (n + 2) * (n + 3),
            2520,
        ),
    }[k]
    zeros = math.prod((n + r - j) * (j - r) for r in range(1, k + 1))
    return zeros * factor / divisor / math.prod(n + r for r in range(1 - k, k))


def squared_length_bound(n: int, k: int) -> np.ndarray:
    """Evaluate the bound of Lemma 3.1 on each ‖ψⱼ‖₂².

    For j = k+1, ..., n, it is::

        min(j - k, n + 1 - j)^(2k - 1)

    Parameters
    ----------
    n : int
        The number of observations.
    k : int
        The order of the differences. The pieces have degree k - 1.

    Returns
    -------
    ndarray of shape (n - k,)
        The bounds.

    Raises
    ------
    ValueError
        If n <= k.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.squared_length_bound(7, 2)
    array([ 1.,  8., 27.,  8.,  1.])
    """
    n, k = checks.size_and_order(n, k)
    distance = np.arange(1.0, n - k + 1)
    return np.minimum(distance, distance[::-1]) ** (2 * k - 1)


def _without_mock(S: GeneralActiveSet) -> GeneralActiveSet:
    if len(S.mock) or S.mock_vectors.size:
        return GeneralActiveSet(S.D, S.positions, S.signs)
    return S


def _removed_rows(S: ActiveSet) -> np.ndarray:
    return np.union1d(S.positions, row_positions(S.mock_rows, S.k))


def blocks(S: ActiveSet) -> tuple[np.ndarray, np.ndarray]:
    """The first position and the size of each run of rows that remains."""
    cuts = np.concatenate([[-1], _removed_rows(S), [S.m]])
    firsts, sizes = cuts[:-1] + 1, np.diff(cuts) - 1
    return firsts[sizes > 0], sizes[sizes > 0]
