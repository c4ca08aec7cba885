"""The space that the rows of a penalty matrix span.

Both kinds have ``rank``, ``project``, and the pseudo-inverse as ``inverse``.
Their ``residual`` is the projection of a vector that lies almost wholly
outside the space, and ``sensitivity`` is how far the rounding of D could move
that.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from .._support import checks, exact
from .._support.progress import progress
from ..operators.differences import difference_order, is_rounded, unit_rows
from ..operators.graphs import Graph, as_graph, components, part_means
from ..solver import SolverError
from .inverses import EPS, WEAK_ROWS, DenseInverse, GraphInverse

SPECTRAL_GAP = 1000  # between the singular values that count as 0 and the rest


class DenseRowSpace:
    """From the singular values, after the rows are scaled alike."""

    def __init__(self, D: sparse.csr_array, instead: str) -> None:
        what = "the singular value decomposition of D"
        checks.dense(D.shape, what, instead, checks.MAX_DECOMPOSED)
        self.D, (self.rows, self.sizes) = D, unit_rows(D)
        with progress("decomposing D"):
            U, values, V = np.linalg.svd(self.rows.toarray(), False)
        self.rank = rank = int(np.sum(values > max(D.shape) * EPS * values[0]))
        if (
            rank < len(values)
            and values[rank - 1] < SPECTRAL_GAP * values[rank]
        ):
            raise SolverError(
                "float64 cannot determine the rank of D, because its singular "
                "values run down to the rounding error with no gap. " + instead
            )
        self.U, self.values, self.V = U[:, :rank], values[:rank], V[:rank]

    def project(self, f: np.ndarray) -> np.ndarray:
        return self.V.T @ (self.V @ f)

    def residual(self, f: np.ndarray) -> np.ndarray:
        return self._with_jumps(exact.rounded_product(self.rows, f))

    def sensitivity(self, f: np.ndarray) -> float:
        if not is_rounded(self.rows):
            return 0.0
        noise = np.random.default_rng(0).normal(size=len(self.sizes))
        errors = EPS * noise * (abs(self.rows) @ abs(f))
        return float(np.linalg.norm(self._with_jumps(errors)))

    def _with_jumps(self, jumps: np.ndarray) -> np.ndarray:
        return self.V.T @ (self.U.T @ jumps / self.values)

    @cached_property
    def inverse(self) -> DenseInverse:
        return DenseInverse(self.D, self.sizes, (self.U, self.values, self.V))


class GraphRowSpace:
    """From the connected components."""

    def __init__(self, D: sparse.csr_array, graph: Graph) -> None:
        self.D, self.part = D, components(D.shape[1], graph.edges)
        self.rank = D.shape[1] - int(self.part.max() + 1)

    def project(self, f: np.ndarray) -> np.ndarray:
        return f - np.apply_along_axis(part_means, 0, f, self.part)

    def residual(self, f: np.ndarray) -> np.ndarray:
        return self.project(self.project(f))  # the first means are rounded

    def sensitivity(self, f: np.ndarray) -> float:
        return 0.0

    @cached_property
    def inverse(self) -> GraphInverse | DenseInverse:
        try:
            return GraphInverse(self.D, self.part)
        except RuntimeError:  # the weights differ too much for the Laplacian
            return DenseRowSpace(self.D, WEAK_ROWS).inverse


RowSpace = DenseRowSpace | GraphRowSpace


def row_space(D: sparse.csr_array, without: np.ndarray) -> RowSpace:
    """That of the matrix D, without the rows at these positions."""
    rest = D[np.delete(np.arange(D.shape[0]), without)]
    if graph := as_graph(rest):
        return GraphRowSpace(rest, graph)
    instead = "ridge_bound and worst_case_error need no decomposition"
    if k := difference_order(D):
        instead = f"D is Δ({k}), for which ActiveSet needs no decomposition"
    return DenseRowSpace(rest, instead)
