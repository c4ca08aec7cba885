"""Penalty matrices that are neither graphs nor Δ(k)."""

import numpy as np
from scipy import sparse

import paperkit as pk


def around_a_circle(n, k):
    """The k-th differences of a periodic series."""
    step = pk.incidence_matrix([(i, (i + 1) % n) for i in range(n)])
    D = step
    for _ in range(k - 1):
        D = D @ step
    return D


def hardy_krause(side):
    """The penalty of that variation on an image, and a square."""
    step, mean = pk.difference_operator(side, 1), np.ones((1, side)) / side
    factors = (step, step), (step, mean), (mean, step)
    D = sparse.vstack([sparse.kron(*pair) for pair in factors], "csr")
    inside = (np.arange(side) >= side // 4) & (np.arange(side) < side * 3 // 4)
    return D, 5.0 * np.outer(inside, inside).ravel()


def along_both_axes(side, k):
    """The penalty of Kronecker trend filtering."""
    step, same = pk.difference_operator(side, k), sparse.eye_array(side)
    terms = sparse.kron(step, same), sparse.kron(same, step)
    return sparse.vstack(terms, "csr")


def awkward_matrix(rng):
    """A small dense, integer or banded matrix, with odd rows among its own."""
    n, m = rng.integers(3, 8), rng.integers(1, 8)
    D = [
        rng.normal(size=(m, n)),
        rng.integers(-2, 3, (m, n)),
        rng.integers(-2, 3, (m, 2)) @ rng.integers(-2, 3, (2, n)),
        pk.difference_operator(n, 2).toarray(),
    ][rng.integers(4)]
    odd = np.vstack([D[0], -2 * D[-1], np.zeros(n), np.ones(n)])
    return np.vstack([D, odd[rng.random(4) < 0.3]]).astype(float)
