"""Sums whose terms cancel too far for float64."""

from decimal import Decimal

import numpy as np
from scipy import sparse


def decimals(values: np.ndarray) -> np.ndarray:
    """The floats as an object array of ``Decimal``, with no rounding."""
    return np.array([*map(Decimal, values.tolist())], object)


def product(matrix: sparse.sparray, vector: np.ndarray) -> np.ndarray:
    """The matrix times a vector of ``Decimal``, in the present context."""
    entries = matrix.tocoo()
    result = np.full(matrix.shape[0], Decimal(0))
    terms = decimals(entries.data) * vector[entries.col]
    np.add.at(result, entries.row, terms)
    return result
