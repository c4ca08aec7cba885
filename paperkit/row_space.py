"""The rank and the pseudo-inverse of a penalty matrix.

Both kinds of row space have ``rank``, ``project``, ``pseudo_inverse`` and
``lengths``, which are the norms of the pseudo-inverse's columns.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from ._support import checks
from ._support.progress import progress
from .graphs import Graph, as_graph, components, part_means
from .operators import unit_rows
from .solver import SolverError

GAP = 1000  # between the singular values that count as zero and the others
BLOCK = 8  # right-hand sides at a time; more would fall out of the cache
MAX_IMBALANCE = 1e-10  # of a unit flow, at any node
REFINEMENTS = 5


class DenseRowSpace:
    """From the singular values, after the rows are scaled alike."""

    def __init__(self, D: sparse.csr_array) -> None:
        checks.dense(
            D.shape,
            "the singular value decomposition of D",
            "Only ActiveSet, for trend filtering, and the incidence matrix of "
            "a graph with weights of a like size have no such limit",
            checks.MAX_DECOMPOSED,
        )
        rows, self.sizes = unit_rows(D)
        with progress("decomposing D"):
            U, values, V = np.linalg.svd(rows.toarray(), full_matrices=False)
        noise = max(D.shape) * np.finfo(float).eps * values[0]
        self.rank = rank = int(np.sum(values > noise))
        if rank < len(values) and values[rank - 1] < GAP * values[rank]:
            raise SolverError(
                "float64 cannot determine the rank of D, because its singular "
                "values run down to the rounding error with no gap. For a "
                "difference operator, use ActiveSet"
            )
        self.U, self.values, self.V = U[:, :rank], values[:rank], V[:rank]

    def project(self, f: np.ndarray) -> np.ndarray:
        return self.V.T @ (self.V @ f)

    def pseudo_inverse(self) -> np.ndarray:
        return self.V.T @ self._coordinates()

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.linalg.norm(self._coordinates(), axis=0)

    def _coordinates(self) -> np.ndarray:
        """The columns of the pseudo-inverse, in the basis V."""
        from scipy import linalg  # slow to import, and rarely needed

        # With the large rows first, QR is accurate for rows of any sizes.
        order = np.argsort(-self.sizes, kind="stable")
        scaled = (self.sizes[:, None] * self.U)[order]
        Q, R, pivots = linalg.qr(scaled, mode="economic", pivoting=True)
        inverse = np.empty(self.U.T.shape)
        inverse[np.ix_(pivots, order)] = linalg.solve_triangular(R, Q.T)
        return inverse / self.values[:, None]


class GraphRowSpace:
    """From the connected components, and a sparse factorisation.

    Row i of the pseudo-inverse is the electrical flow that spreads one unit
    from node i evenly over its component.
    """

    def __init__(self, D: sparse.csr_array, graph: Graph) -> None:
        self.D, self.graph = D, graph
        self.part = components(D.shape[1], graph.edges)
        self.rank = D.shape[1] - int(self.part.max() + 1)

    def project(self, f: np.ndarray) -> np.ndarray:
        return f - np.apply_along_axis(part_means, 0, f, self.part)

    def pseudo_inverse(self) -> np.ndarray:
        Psi = np.zeros(self.D.T.shape)
        part_of_edge = self.part[self.graph.edges[:, 0]]
        try:
            for nodes, columns, flows in self._flows():
                inside = self.part[nodes, None] == part_of_edge
                Psi[nodes] = flows[:, columns].T * inside
        except RuntimeError:  # the weights differ too much for the Laplacian
            return DenseRowSpace(self.D).pseudo_inverse()
        return Psi

    @cached_property
    def lengths(self) -> np.ndarray:
        squares = np.zeros(self.D.shape[0])
        try:
            for _, _, flows in self._flows():
                squares += np.einsum("ij,ij->i", flows, flows)
        except RuntimeError:
            return DenseRowSpace(self.D).lengths
        return np.sqrt(squares)

    def _flows(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Nodes, their columns, and the flows. Components share a column."""
        if self.rank == 0:
            return
        sizes, by_part = np.bincount(self.part), np.argsort(self.part)
        place = np.empty(len(self.part), int)  # within the node's component
        place[by_part] = np.arange(len(place))
        place -= (np.cumsum(sizes) - sizes)[self.part]
        network = _Network(self.D, is_grounded=place == 0)
        size, starts = sizes[self.part, None], range(0, sizes.max(), BLOCK)
        with progress("column lengths", len(starts)) as advance:
            for start in starts:
                block = np.arange(start, min(start + BLOCK, sizes.max()))
                is_source = place[:, None] == block
                flows = network.flows(is_source - (block < size) / size)
                nodes, columns = np.nonzero(is_source)
                yield nodes, columns, flows
                advance()


class _Network:
    """The Laplacian D'D, factorised without one node of each component."""

    def __init__(self, D: sparse.csr_array, is_grounded: np.ndarray) -> None:
        from scipy.sparse.linalg import splu  # slow to import

        self.free = np.flatnonzero(~is_grounded)
        self.D = D[:, self.free]
        self.factors = splu(
            (self.D.T @ self.D).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )

    def flows(self, supply: np.ndarray) -> np.ndarray:
        """The z of least norm with D'z = supply."""
        imbalance = supply = supply[self.free]
        flows = 0
        for _ in range(REFINEMENTS):
            flows += self.D @ self.factors.solve(imbalance)
            imbalance = supply - self.D.T @ flows
            if abs(imbalance).max() <= MAX_IMBALANCE:
                return np.asarray(flows)
        raise SolverError("the flows do not balance")


def row_space(
    D: sparse.csr_array, without: np.ndarray
) -> DenseRowSpace | GraphRowSpace:
    """That of the matrix D, without the rows at these positions."""
    rest = D[np.delete(np.arange(D.shape[0]), without)]
    graph = as_graph(rest)
    return GraphRowSpace(rest, graph) if graph else DenseRowSpace(rest)
