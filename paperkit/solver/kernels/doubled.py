"""Vectors in about 32 digits, each held as the sum of two floats.

A sum or a product of two floats has a rounding error that is itself a float,
and can be found exactly (Dekker, 1971). The second float collects those.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .compiled import Array, Number, small_kernel
from .entries import Entry

SPLITTER = 2.0**27 + 1


class Doubled(NamedTuple):
    """The vector high + low, of which high is the nearest in float64."""

    high: Array
    low: Array

    @classmethod
    def of(cls, values: Array) -> "Doubled":
        return cls(values, np.zeros(len(values)))

    @classmethod
    def zeros(cls, length: int) -> "Doubled":
        return cls.of(np.zeros(length))

    def over(self, power_of_two: float) -> "Doubled":
        return Doubled(self.high / power_of_two, self.low / power_of_two)

    def plus(self, step: Array) -> "Doubled":
        total, error = _sum(self.high, step)
        return Doubled(*_sum(total, error + self.low))

    def less(self, other: "Doubled") -> Array:
        """The difference, in float64."""
        return (self.high - other.high) + (self.low - other.low)

    def minus(self, matrix: sparse.csr_array, x: "Doubled") -> "Doubled":
        """This vector less the matrix times x."""
        result = Doubled(self.high.copy(), self.low.copy())
        # One type of index, so that one build serves all.
        places = (each.astype(int) for each in (matrix.indptr, matrix.indices))
        _subtract(*places, matrix.data, x, result)
        return result


@small_kernel
def _sum(a: Number, b: Number) -> tuple[Number, Number]:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@small_kernel
def _halves(a: Number) -> tuple[Number, Number]:
    spread = SPLITTER * a
    upper = spread - (spread - a)
    return upper, a - upper


@small_kernel
def _product(a: Number, b: Number) -> tuple[Number, Number]:
    (a1, a2), (b1, b2), product = _halves(a), _halves(b), a * b
    return product, a2 * b2 - (((product - a1 * b1) - a2 * b1) - a1 * b2)


@Entry
def _subtract(
    starts: Array, columns: Array, entries: Array, x: Doubled, out: Doubled
) -> None:
    for row in range(len(starts) - 1):
        high, low = out.high[row], out.low[row]
        for at in range(starts[row], starts[row + 1]):
            entry, column = entries[at], columns[at]
            product, lost = _product(entry, x.high[column])
            high, error = _sum(high, -product)
            low += error - lost - entry * x.low[column]
        out.high[row], out.low[row] = _sum(high, low)
