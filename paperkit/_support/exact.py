"""Sums whose terms cancel too far for float64."""

import itertools
import math
from decimal import Decimal

import numpy as np
from scipy import sparse


def origin(values: np.ndarray) -> float:
    """The point of their range nearest to 0. Removing it enlarges no value."""
    return float(np.clip(0, values.min(), values.max()))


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


def rounded_product(matrix: sparse.sparray, vector: np.ndarray) -> np.ndarray:
    """The matrix times a vector of floats, with each entry rounded once."""
    rows = matrix.tocsr()
    pairs = itertools.product(
        _halves(rows.data), _halves(vector[rows.indices])
    )
    terms = np.column_stack([left * right for left, right in pairs]).ravel()
    ends = itertools.pairwise((4 * rows.indptr.astype(int)).tolist())
    return np.array([math.fsum(terms[a:b].tolist()) for a, b in ends])


def _halves(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two summands of 26 bits each, whose products are therefore exact."""
    fractions, exponents = np.frexp(values)
    high = np.ldexp(np.rint(np.ldexp(fractions, 26)), exponents - 26)
    return high, values - high
