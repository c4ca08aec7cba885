"""Ridge regression on the rows of a sparse matrix D, with weights p.

For the right-hand sides e and g, the two equations

    r - D'z = e,    D r + p z = g

are solved together. Eliminating r would leave D D' + diag(p), and square the
condition number. With M = diag(p)^(-1/2) D their matrix is [[I, M'], [M, -I]],
which has an LDL' factorisation in any order (Vanderbei, 1995).
"""

from typing import Any

import numpy as np
import qdldl
from scipy import sparse

from .kernels.compiled import Array

# One of these is added to p, for rows of size 1, so that the rows may be
# linearly dependent. Below the first, the factorisation has to pivot.
FLOORS = (1e-14, 1e-20, 1e-26, 1e-32, 1e-38)


class AugmentedSystem:
    """The solutions are approximate. The caller refines and checks them."""

    def __init__(self, D: sparse.csr_array) -> None:
        m, self.n = D.shape
        self.D, self.adjoint = D, D.T.tocsr()
        identity = sparse.eye_array(self.n)
        blocks = [[identity, D.T], [None, -sparse.eye_array(m)]]
        self.upper = sparse.csc_matrix(sparse.block_array(blocks))
        self.entries = self.upper.data.copy()
        self.factors: Any = None
        self.level = 0  # among the floors

    def sharpen(self) -> bool:
        """Lower the floor of the next factorisations, unless it is lowest."""
        if self.level + 1 == len(FLOORS):
            return False
        self.level += 1
        return True

    def factorise(self, weights: Array) -> None:
        self.weights = weights
        self.scales = (weights + FLOORS[self.level]) ** -0.5
        upper, columns = self.upper, np.append(np.ones(self.n), self.scales)
        upper.data = self.entries * np.repeat(columns, np.diff(upper.indptr))
        diagonal = upper.indptr[1:] - 1
        upper.data[diagonal] = self.entries[diagonal]
        if self.level:
            from scipy.sparse.linalg import splu  # slow to import

            whole = upper + sparse.triu(upper, 1).T
            self.factors = splu(whole, diag_pivot_thresh=0.1, panel_size=1)
        elif self.factors is None:
            self.factors = qdldl.Solver(upper, upper=True)
        else:
            self.factors.update(upper, upper=True)

    def solve(self, e: Array, g: Array) -> tuple[Array, Array]:
        both = self.factors.solve(np.concatenate([e, self.scales * g]))
        return both[: self.n], -self.scales * both[self.n :]

    def misses(
        self, e: Array, g: Array, r: Array, z: Array
    ) -> tuple[Array, Array]:
        """By how much r and z fail each of the two equations."""
        return e - r + self.adjoint @ z, g - self.D @ r - self.weights * z
