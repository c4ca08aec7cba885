"""A penalty matrix as an operator. Δ(k) has exact ways of its own."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._support import checks, exact
from ..operators.differences import difference_operator
from ..solver import Solver
from .row_space import row_space


class Nearby(NamedTuple):
    """A vector g near a signal f, given by f - g and by D g."""

    residual: np.ndarray
    jumps: np.ndarray
    sensitivity: float = 0  # how far the rounding of D itself could move g


class Penalty:
    """Any matrix D."""

    # A share of a bound that is too small to be worth a call of ``nearest``.
    NEGLIGIBLE = 1e-9

    def __init__(self, D: sparse.csr_array) -> None:
        self.D = D

    def jumps(self, f: np.ndarray) -> np.ndarray:
        """D f. Unlike ``D @ f``, this loses nothing to a large offset."""
        return exact.rounded_product(self.D, f)

    def adjoint(self, q: np.ndarray) -> np.ndarray:
        """D'q for a vector of ``Decimal``."""
        return exact.product(self.D.T, q)

    def nearest(self, f: np.ndarray, rows: np.ndarray) -> Nearby:
        """The vector nearest to f that jumps only in these rows."""
        space, jumps = row_space(self.D, rows), np.zeros(self.D.shape[0])
        residual, free = space.residual(f), self.D[rows]
        jumps[rows] = exact.rounded_product(free, f) - free @ residual
        return Nearby(residual, jumps, space.sensitivity(f))


class Differences(Penalty):
    """Δ(k), which needs no decomposition."""

    NEGLIGIBLE = 0.0

    def __init__(self, n: int, k: int) -> None:
        self.n, self.k = n, k

    @cached_property
    def D(self) -> sparse.csr_array:
        return difference_operator(self.n, self.k)

    def jumps(self, f: np.ndarray) -> np.ndarray:
        return np.diff(f, self.k)

    def adjoint(self, q: np.ndarray) -> np.ndarray:
        padding = [0] * self.k
        return (-1) ** self.k * np.diff([*padding, *q, *padding], self.k)

    def nearest(self, f: np.ndarray, rows: np.ndarray) -> Nearby:
        if self.k > checks.MAX_ORDER:
            return super().nearest(f, rows)
        # Or the fit would be rounded to the last place of the offset.
        centred = f - exact.origin(f)
        spline = Solver(centred, self.k).solve_free_at(rows)
        jumps = np.zeros(self.n - self.k)
        jumps[spline.knots.rows] = spline.raw_jumps
        return Nearby(centred - spline.fitted, jumps)


def nearest_spline(
    f: np.ndarray, k: int, rows: np.ndarray, mu: float = np.inf
) -> np.ndarray:
    """The g that minimises ½ ‖f - g‖² + mu ‖(Δ(k) g) outside the rows‖₁."""
    return Solver(f, checks.solver_order(k)).solve_free_at(rows, mu).fitted
