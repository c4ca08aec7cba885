"""What one more knot would save, at each row of a window."""

import itertools
from typing import Any

import numpy as np

from ...solver.losses import Loss

Array = np.ndarray


def level_gains(loss: Loss, y: Array, w: Array) -> Array:
    """The deviance saved by cutting one level into two."""
    mean = np.average(y, weights=w)
    if not loss.variance(mean) > 0:
        return np.zeros(len(y) - 1)
    link = loss.link(mean)

    def saved(order: slice) -> Array:
        mass = np.cumsum(w[order])[:-1]
        means = np.cumsum((w * y)[order])[:-1] / mass
        return 2 * mass * loss.excess(means.clip(*loss.limits), link, 1.0)

    return saved(slice(None)) + saved(slice(None, None, -1))[::-1]


def spline_gains(k: int, x: Array, y: Array, w: Array, knots: Array) -> Array:
    """The squares saved beside these knots."""
    x, root = (x - x[0]) / (x[-1] - x[0]), np.sqrt(w)
    columns = [*np.vander(2 * x - 1, k).T]
    for row in knots:
        shape = np.prod(x[:, None] - x[row + 1 : row + k], axis=1)
        right = np.arange(len(x)) > row
        columns.append(shape * (right if x[row] > 0.5 else ~right))
    basis = np.linalg.qr(root[:, None] * np.transpose(columns))[0].T
    residual = root * (y - y[0])
    residual -= basis @ residual @ basis
    vectors = np.vstack([residual, basis]) * root
    # A knot's column may be cut off on either side. The shorter is exact.
    middle = len(x) // 2
    left = _tail_gains(k, x[: middle + k], w, vectors)
    mirrored = 1 - x[::-1][: len(x) - middle]
    right = _tail_gains(k, mirrored, w[::-1], vectors[:, ::-1])
    return np.append(left, right[::-1])


def _tail_gains(
    k: int, x: np.ndarray, w: np.ndarray, vectors: np.ndarray
) -> np.ndarray:
    """For each row t, with φ = Π (x - x_{t+p}) up to the point t and 0 after,

    (φ' residual)² over the squared length that the basis leaves of φ.
    """
    m = max(len(x) - k, 0)
    coefficients = np.zeros((k, m))
    coefficients[0] = 1
    for p in range(1, k):
        coefficients = (
            np.roll(coefficients, 1, axis=0) - x[p : p + m] * coefficients
        )
    powers = np.vander(x[:m], 2 * k - 1, increasing=True).T
    moments = np.cumsum(w[:m] * powers, axis=1)
    pairs = itertools.product(range(k), repeat=2)
    length = sum(
        coefficients[p] * coefficients[q] * moments[p + q] for p, q in pairs
    )
    inner: Any = sum(
        coefficients[p] * np.cumsum(vectors[:, :m] * powers[p], axis=1)
        for p in range(k)
    )
    left = length - np.sum(inner[1:] ** 2, axis=0)
    return inner[0] ** 2 / np.maximum(left, 1e-13 * length)
