"""Incidence matrices: how to make one, and how to recognise one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._support import checks


def incidence_matrix(
    edges: ArrayLike, n: int | None = None, weights: ArrayLike | None = None
) -> sparse.csr_array:
    """Return the oriented incidence matrix D of a weighted graph (Section 4).

    The row of an edge (a, b) with weight w computes w (f[b] - f[a]). So ‖D f‖₁
    is the total variation of f on the graph.

    Parameters
    ----------
    edges : array_like of int, of shape (m, 2)
        The two nodes of each edge, counted from 0.
    n : int, optional
        The number of nodes. The default is the largest node plus 1.
    weights : array_like of shape (m,), optional
        A non-negative weight for each edge. The default is 1.

    Returns
    -------
    scipy.sparse.csr_array of shape (m, n)
        The incidence matrix. A loop has a row of zeros.

    Raises
    ------
    ValueError
        If a node is not in 0..n-1, or a weight is negative.

    Notes
    -----
    For a networkx graph, use ``nx.incidence_matrix(G, nodelist=nodes,
    oriented=True).T``, with ``weight="weight"`` if it has weights. Here
    ``nodes`` lists the nodes in the order of y, which may differ from the
    graph's own. Without ``oriented=True`` the matrix penalises f[a] + f[b],
    which is another problem.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.incidence_matrix([(0, 1), (1, 2)], weights=[1, 5]).toarray()
    array([[-1.,  1.,  0.],
           [ 0., -5.,  5.]])
    """
    nodes = _checked_nodes(edges)
    m, largest = len(nodes) // 2, nodes.max(initial=0)
    n = checks.whole_number(largest + 1 if n is None else n, "n", 1)
    if largest >= n:
        raise ValueError(f"edges has the node {largest}, but n = {n}")
    weights = np.ones(m) if weights is None else weights
    weights = checks.vector(weights, "weights", m)
    if (weights < 0).any():
        raise ValueError(
            f"weights must not be negative, as {weights.min()} is"
        )
    entries = np.outer(weights, [-1, 1]).ravel()
    D = sparse.csr_array((entries, nodes, 2 * np.arange(m + 1)), (m, n))
    return checks.matrix(D)


def _checked_nodes(edges: ArrayLike) -> np.ndarray:
    pairs = np.asarray(edges)
    if pairs.size and pairs.shape[1:] != (2,):
        raise ValueError(
            f"edges must have the shape (m, 2), not {pairs.shape}"
        )
    nodes = checks.vector(pairs.ravel(), "edges")
    wrong = nodes[(nodes < 0) | (nodes % 1 != 0)]
    if len(wrong):
        raise ValueError(
            f"edges must count nodes from 0, but has {wrong[0]:g}"
        )
    return nodes.astype(np.int64)


def grid_edges(shape: ArrayLike) -> np.ndarray:
    """Return the edges between the neighbours in an array, such as an image.

    Parameters
    ----------
    shape : int or tuple of int
        The shape of the array, in any number of dimensions. Its entries are
        numbered in the order of ``ravel``. Every axis counts, so the shape of
        a colour image joins its channels too.

    Returns
    -------
    ndarray of shape (m, 2)
        The pairs of entries that are adjacent along one axis, for
        ``incidence_matrix``. The edges along the first axis come first.

    Raises
    ------
    ValueError
        If a side is not a positive whole number.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.grid_edges((2, 2)).tolist()
    [[0, 2], [1, 3], [0, 1], [2, 3]]
    """
    if np.ndim(shape) > 1:
        raise ValueError("shape must list the sides, as image.shape does")
    sides = [checks.whole_number(s, "a side", 1) for s in np.ravel(shape)]
    nodes = np.arange(np.prod(sides, dtype=int)).reshape(sides)
    edges = [np.empty((0, 2), int)]
    for axis in range(nodes.ndim):
        ends = [np.delete(nodes, end, axis).ravel() for end in (-1, 0)]
        edges.append(np.column_stack(ends))
    return np.concatenate(edges)


class Graph(NamedTuple):
    """Row j of D computes weights[j] (f[b] - f[a]), for edges[j] = (a, b)."""

    edges: np.ndarray
    weights: np.ndarray


def as_graph(D: sparse.csr_array) -> Graph | None:
    """The graph whose incidence matrix is D. An empty row becomes a loop."""
    sizes = np.diff(D.indptr)
    if ((sizes != 0) & (sizes != 2)).any():
        return None
    entries, nodes = D.data.reshape(-1, 2), D.indices.reshape(-1, 2)
    if (entries[:, 0] != -entries[:, 1]).any():
        return None
    graph = Graph(np.zeros((len(sizes), 2), np.int32), np.zeros(len(sizes)))
    graph.edges[sizes > 0] = np.where(
        entries[:, 1:] > 0, nodes, nodes[:, ::-1]
    )
    graph.weights[sizes > 0] = abs(entries[:, 1])
    return graph


def components(n: int, edges: np.ndarray) -> np.ndarray:
    """The connected component of each node, counted from 0."""
    from scipy.sparse import csgraph  # slow to import, and rarely needed

    links = sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), (n, n))
    return csgraph.connected_components(links, directed=False)[1]


def part_means(values: np.ndarray, part: np.ndarray) -> np.ndarray:
    """For each node, the mean of the values in its part."""
    sizes = np.bincount(part)
    means = (np.bincount(part, values) / sizes)[part]
    return means + (np.bincount(part, values - means) / sizes)[part]
