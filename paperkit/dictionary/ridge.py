"""A ridge regression in place of the dictionary (ours, chapter 18).

For weights p, Ψ' = (D D' + diag(p))⁻¹ D and H = I - Ψ D. An infinite weight
gives a zero column. Neither matrix is ever formed.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._support.progress import progress
from ..operators.differences import unit_rows
from ..solver import SolverError
from ..solver.augmented import FLOORS, AugmentedSystem
from ..solver.kernels.doubled import Doubled

TOLERANCE = 1e-12  # of a checked solve, relative to its right-hand side
REFINEMENTS = 20


class Norms(NamedTuple):
    lengths: np.ndarray  # of the columns of Ψ, rounded up
    H: float  # ‖H‖², in the Frobenius norm
    HH: float  # ‖H H'‖², likewise


class Ridge:
    """Unless it is ``checked``, its results may only guide a search."""

    def __init__(
        self, D: sparse.csr_array, weights: np.ndarray, checked: bool
    ) -> None:
        self.weights, self.checked = weights, checked
        self.kept = np.isfinite(weights)
        rows, self.sizes = unit_rows(D[self.kept])
        self.p = weights[self.kept] / self.sizes / self.sizes
        self.system = AugmentedSystem(rows)
        least = self.p.min(initial=1)
        while FLOORS[self.system.level] > least / 1000:
            if not self.system.sharpen():
                break
        self.system.factorise(self.p)

    def times(self, e: np.ndarray, g: np.ndarray) -> np.ndarray:
        """H e + Ψ g."""
        return self._solve(e, g[self.kept] / self.sizes)[0]

    def norms(self, count: int, rng: np.random.Generator) -> Norms:
        """From this many vectors of random signs, with disjoint supports.

        With n of them the result is exact, and with fewer it is unbiased.
        """
        n, zero = self.system.n, np.zeros(len(self.p))
        signs = rng.choice([-1.0, 1.0], n)
        squares, H, HH = np.zeros(len(self.p)), 0.0, 0.0
        with progress("column lengths", min(count, n)) as advance:
            for first in range(min(count, n)):
                probe = np.zeros(n)
                probe[first::count] = signs[first::count]
                once, z = self._solve(probe, zero)
                twice, _ = self._solve(once, zero)
                squares += z * z
                H, HH = H + once @ once, HH + twice @ twice
                advance()
        errors = TOLERANCE * np.sqrt(n / self.p)
        lengths = np.zeros(len(self.kept))
        lengths[self.kept] = (np.sqrt(squares) + errors) / self.sizes
        return Norms(lengths, H, HH)

    def _solve(
        self, e: np.ndarray, g: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The scaled system has no singular value below 1.

        So the errors in r and in √p z are no larger than its residual.
        """
        system = self.system
        if not self.checked:
            return system.solve(e, g)
        r, z = map(Doubled.of, system.solve(e, g))
        allowed = TOLERANCE**2 * (e @ e + g @ (g / self.p))
        for _ in range(REFINEMENTS):
            first = e - r.minus(system.adjoint, z).high
            second = Doubled.of(g).minus(system.D, r).high - self.p * z.high
            if first @ first + second @ (second / self.p) <= allowed:
                return r.high, z.high
            more_r, more_z = system.solve(first, second)
            r, z = r.plus(more_r), z.plus(more_z)
        raise SolverError(
            "D is too badly conditioned for an accurate ridge regression in "
            "float64. Fewer points would be easier"
        )
