"""The pseudo-inverse Ψ of a penalty matrix, checked against Ψ D = I - P.

Both kinds have ``matrix``, ``times``, ``transposed`` and ``lengths``. The last
takes orthonormal vectors Q in the row space of D, and gives upper bounds on
the column lengths of (I - Q Q') Ψ, which are exact up to rounding.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from .._support.progress import progress
from ..operators.graphs import part_means
from ..solver import SolverError

EPS = np.finfo(float).eps
MAX_DEFECT = 0.01  # the norm of Ψ D - (I - P)
BLOCK = 8  # right-hand sides at a time; more would fall out of the cache
MAX_IMBALANCE = 1e-10  # of a unit flow, at any node
REFINEMENTS = 5
WEAK_ROWS = (
    "If some rows of D are far smaller than the others, give those as mock "
    "rows. Or use ridge_bound, which needs no dictionary"
)


class DenseInverse:
    """For D = diag(sizes) U diag(values) V, with Ψ = V' coordinates."""

    def __init__(
        self, D: sparse.csr_array, sizes: np.ndarray, factors: tuple
    ) -> None:
        from scipy import linalg  # slow to import, and rarely needed

        U, values, self.V = factors
        # With the large rows first, QR suits independent rows of any sizes.
        order = np.argsort(-sizes, kind="stable")
        scaled = (sizes[:, None] * U)[order]
        Q, R, pivots = linalg.qr(scaled, mode="economic", pivoting=True)
        inverse = np.full(U.T.shape, np.inf)
        if R.diagonal().all():
            inverse[np.ix_(pivots, order)] = linalg.solve_triangular(R, Q.T)
        with np.errstate(over="ignore", invalid="ignore"):
            self.coordinates = inverse / values[:, None]
            self.defect = self._defect(D)
        if not self.defect <= MAX_DEFECT:
            raise SolverError(
                "float64 cannot find the dictionary of D: it misses its "
                f"defining identity by {self.defect:.1g}. {WEAK_ROWS}"
            )

    def _defect(self, D: sparse.csr_array) -> float:
        """With room for the rounding errors of this check itself."""
        miss = np.linalg.norm(self.coordinates @ D - self.V)
        terms = np.linalg.norm(abs(self.coordinates) @ abs(D))
        return float(miss + EPS * terms)

    def matrix(self) -> np.ndarray:
        return self.V.T @ self.coordinates

    def times(self, jumps: np.ndarray) -> np.ndarray:
        return self.V.T @ (self.coordinates @ jumps)

    def transposed(self, vectors: np.ndarray) -> np.ndarray:
        return self.coordinates.T @ (self.V @ vectors)

    def lengths(self, Q: np.ndarray) -> np.ndarray:
        inside = self.V @ Q
        rest = self.coordinates - inside @ (inside.T @ self.coordinates)
        # (Ψ D)⁺ Ψ is an exact dictionary, and is at most this much longer.
        return np.linalg.norm(rest, axis=0) / (1 - self.defect)


class GraphInverse:
    """From the Laplacian D'D, factorised without one node of each component.

    Row i of Ψ is the electrical flow that spreads one unit from node i evenly
    over its component. The identity says that each such flow balances.
    """

    def __init__(self, D: sparse.csr_array, part: np.ndarray) -> None:
        from scipy.sparse.linalg import splu  # slow to import

        self.D, self.part, self.sizes = D, part, np.bincount(part)
        self.place = np.empty(len(part), int)  # within the node's component
        self.place[np.argsort(part)] = np.arange(len(part))
        self.place -= (np.cumsum(self.sizes) - self.sizes)[part]
        self.free = np.flatnonzero(self.place)
        self.grounded = D[:, self.free]
        self.factors = splu(
            (self.grounded.T @ self.grounded).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        self.squares = np.zeros(D.shape[0])
        for _, _, flows in self._unit_flows():
            self.squares += np.einsum("ij,ij->i", flows, flows)

    def matrix(self) -> np.ndarray:
        Psi = np.zeros(self.D.T.shape)
        part_of_edge = self.part[np.ravel(abs(self.D).argmax(axis=1))]
        for nodes, columns, flows in self._unit_flows():
            inside = self.part[nodes, None] == part_of_edge
            Psi[nodes] = flows[:, columns].T * inside
        return Psi

    def times(self, jumps: np.ndarray) -> np.ndarray:
        potentials = np.zeros((len(self.part), jumps.shape[1]))
        potentials[self.free] = self.factors.solve(self.grounded.T @ jumps)
        return self._centred(potentials)

    def transposed(self, vectors: np.ndarray) -> np.ndarray:
        return self._flows(self._centred(vectors))

    def lengths(self, Q: np.ndarray) -> np.ndarray:
        if not Q.size:
            return np.sqrt(self.squares)
        removed = np.sum(self.transposed(Q) ** 2, axis=1)
        # The difference cancels, and rounding must not make it too small.
        slack = MAX_IMBALANCE * self.squares
        return np.sqrt(np.maximum(self.squares - removed, 0) + slack)

    def _centred(self, vectors: np.ndarray) -> np.ndarray:
        return vectors - np.apply_along_axis(part_means, 0, vectors, self.part)

    def _unit_flows(self) -> Iterator[tuple[np.ndarray, ...]]:
        """Nodes, their columns, and the flows. Components share a column."""
        size, largest = self.sizes[self.part, None], int(self.sizes.max())
        starts = range(0, largest, BLOCK)
        with progress("column lengths", len(starts)) as advance:
            for start in starts:
                block = np.arange(start, min(start + BLOCK, largest))
                is_source = self.place[:, None] == block
                flows = self._flows(is_source - (block < size) / size)
                yield *np.nonzero(is_source), flows
                advance()

    def _flows(self, supply: np.ndarray) -> np.ndarray:
        """The z of least norm with D'z = supply."""
        imbalance = supply = supply[self.free]
        flows = 0
        for _ in range(REFINEMENTS):
            flows += self.grounded @ self.factors.solve(imbalance)
            imbalance = supply - self.grounded.T @ flows
            if abs(imbalance).max(initial=0) <= MAX_IMBALANCE:
                return np.asarray(flows)
        raise SolverError(
            "float64 cannot find the dictionary of this graph: its flows do "
            f"not balance. {WEAK_ROWS}"
        )
