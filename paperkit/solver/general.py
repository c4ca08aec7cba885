"""Any penalty matrix: by minimum cuts for a graph, and otherwise by cvxpy."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..operators.differences import unit_rows
from ..operators.graphs import as_graph
from . import conic, graph
from .kernels.compiled import Array


class Optimum(NamedTuple):
    """The fit f, its dual vector, the jumps D f, and the duality gap."""

    fitted: Array
    dual: Array
    jumps: Array
    gap: float


def fit(y: Array, D: sparse.csr_array, mu: float) -> Optimum:
    """Minimise ½ ‖y - f‖² + mu ‖D f‖₁."""
    if mu == 0:
        return Optimum(y, np.zeros(D.shape[0]), D @ y, 0.0)
    if found := as_graph(D):
        fitted, flows, rises = graph.solve(y, found.edges, mu * found.weights)
        dual = _dual(flows, found.weights, mu)
        gap = float(np.sum((y - fitted - D.T @ dual) ** 2) / 2)
        return Optimum(fitted, dual, found.weights * rises, gap)
    rows, sizes = unit_rows(D)
    residual, flows, jumps, gap = conic.fit(y, rows, mu * sizes)
    return Optimum(y - residual, _dual(flows, sizes, mu), sizes * jumps, gap)


def least_norm(
    y: Array, D: sparse.csr_array, mu: Array
) -> tuple[Array, Array]:
    """Minimise ‖y - D'z‖ over |z| <= mu. Returns z, and y - D'z up to scale.

    The z is always feasible. The caller must check how good it is.
    """
    if found := as_graph(D):
        direction, flows, _ = graph.solve(y, found.edges, mu * found.weights)
        return _dual(flows, found.weights, mu), direction
    rows, sizes = unit_rows(D)
    unit = np.abs(y).max() or 1.0
    flows, direction = conic.least_norm(y / unit, rows, mu * sizes / unit)
    return _dual(flows, sizes / unit, mu), direction


def _dual(flows: Array, sizes: Array, mu: float | Array) -> Array:
    """The dual for rows of these sizes. What was at its bound stays on it."""
    is_inside = abs(flows) < mu * sizes
    dual = np.sign(flows) * mu
    dual[is_inside] = flows[is_inside] / sizes[is_inside]
    return np.clip(dual, -mu, mu)
