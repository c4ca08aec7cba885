"""The difference operator, and the labels of its rows."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _checks


def difference_operator(
    n: int, k: int, x: ArrayLike | None = None
) -> sparse.csr_array:
    """Δ(k), the sparse (n - k) × n matrix of k-th differences.

    For increasing, uneven ``x`` it is D⁽ᵏ⁾, where D⁽¹⁾ = Δ(1) and
    D⁽ᵐ⁺¹⁾ = Δ(1) diag(m / (x[i+m] - x[i])) D⁽ᵐ⁾.

    >>> difference_operator(4, 2).toarray()
    array([[ 1., -2.,  1.,  0.],
           [ 0.,  1., -2.,  1.]])
    """
    n, k = _checks.size_and_order(n, k)
    x = np.arange(n) if x is None else _checks.vector(x, "x", n)
    if (np.diff(x) <= 0).any():
        raise ValueError("x must be strictly increasing")
    D = sparse.eye_array(n, format="csr")
    for m in range(k):
        if m:
            D = sparse.diags_array(m / (x[m:] - x[:-m])) @ D
        D = D[1:] - D[:-1]
    return D


def row_labels(positions: np.ndarray, k: int) -> np.ndarray:
    """The paper's labels k+1..n of the rows at array positions 0..n-k-1."""
    return positions + (k + 1)


def row_positions(labels: np.ndarray, k: int) -> np.ndarray:
    return labels - (k + 1)
