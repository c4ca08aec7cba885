"""The difference operator, and the labels of its rows."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._support import checks


def difference_operator(
    n: int, k: int, x: ArrayLike | None = None
) -> sparse.csr_array:
    """Return the matrix Δ(k) of k-th differences (Section 1).

    Row j, for j = k+1, ..., n, computes the k-th difference that ends at fⱼ.
    For unequally spaced ``x`` the result is D⁽ᵏ⁾, where::

        D⁽¹⁾   = Δ(1)
        D⁽ʳ⁺¹⁾ = Δ(1) diag(r / (xᵢ₊ᵣ - xᵢ)) D⁽ʳ⁾

    Parameters
    ----------
    n : int
        The number of observations.
    k : int
        The order of the differences. The pieces have degree k - 1.
    x : array_like of shape (n,), optional
        Strictly increasing design points. The default is 1, ..., n.

    Returns
    -------
    scipy.sparse.csr_array of shape (n - k, n)
        The difference operator.

    Raises
    ------
    ValueError
        If n <= k, or ``x`` is not strictly increasing.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.difference_operator(4, 2).toarray()
    array([[ 1., -2.,  1.,  0.],
           [ 0.,  1., -2.,  1.]])
    """
    n, k = checks.size_and_order(n, k)
    x = np.arange(n) if x is None else checks.vector(x, "x", n)
    if (np.diff(x) <= 0).any():
        raise ValueError("x must be strictly increasing")
    return sparse.diags_array(
        diagonals(k, x), offsets=range(k + 1), shape=(n - k, n), format="csr"
    )


def diagonals(k: int, x: np.ndarray) -> np.ndarray:
    """The k + 1 diagonals of D: entry [i, t] multiplies f[t + i] in row t."""
    D = np.ones((1, len(x)))
    for m in range(1, k + 1):
        D, lower = np.zeros((m + 1, len(x) - m)), D
        D[1:] = lower[:, 1:]
        D[:-1] -= lower[:, :-1]
        if m < k:
            D *= m / (x[m:] - x[:-m])
    return D


def difference_order(D: sparse.csr_array) -> int | None:
    """The k for which D is Δ(k), if the solver has that order. For advice."""
    m, n = D.shape
    if m < 1 or not 1 <= n - m <= checks.MAX_ORDER:
        return None
    return None if (D - difference_operator(n, n - m)).nnz else n - m


def unit_rows(D: sparse.csr_array) -> tuple[sparse.csr_array, np.ndarray]:
    """D with each row divided by a power of two near its size, and those."""
    largest = abs(D).max(axis=1).toarray().ravel()
    sizes = np.ldexp(1.0, np.frexp(largest)[1] - 1)
    return sparse.diags_array(1 / sizes, format="csr") @ D, sizes


def is_rounded(D: sparse.csr_array) -> bool:
    """Whether its entries use most of their digits, unlike those of Δ(k)."""
    fractions = np.frexp(D.data)[0]
    return not np.array_equal(fractions, fractions.astype(np.float32))


def row_labels(positions: np.ndarray, k: int) -> np.ndarray:
    """The paper's labels k+1..n of the rows at array positions 0..n-k-1."""
    return positions + (k + 1)


def row_positions(labels: np.ndarray, k: int) -> np.ndarray:
    return labels - (k + 1)
