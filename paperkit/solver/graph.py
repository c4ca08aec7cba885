"""Total variation on a graph: from edges to a network, and a check."""

from typing import NamedTuple

import numpy as np

from .._support import exact
from .._support.progress import progress
from ..operators.graphs import components, part_means
from .kernels.compiled import Array
from .kernels.cuts import Network, advance
from .solution import SolverError

SMALL = 1500  # nodes and edges, up to which plain Python is quick enough
BUDGET = 2**20  # nodes to visit before Python can see a Ctrl-C
INDEX = np.uint32  # unsigned, so compiled code tests for no negative index
TIE_TOLERANCE = 16 * np.finfo(float).eps
MAX_IMBALANCE = 1e-13


class Cut(NamedTuple):
    """The optimum. An edge (a, b) has a flow, and the rise f_b - f_a."""

    fitted: Array
    flows: Array
    rises: Array


def solve(y: Array, edges: Array, mu: Array) -> Cut:
    """Minimise ½ ‖y - f‖² + Σ mu |f_b - f_a|, over the edges (a, b)."""
    centre = exact.origin(y)
    y = y - centre
    with np.errstate(over="ignore", invalid="ignore"):
        flows, is_cut = _cut(y, edges, mu)
        fitted, region = _without_ties(y, edges, flows, is_cut)
        cut = Cut(fitted, flows, _across(fitted, edges))
        _require_optimal(y, edges, mu, cut, region)
    return cut._replace(fitted=fitted + centre)


def _cut(y: Array, edges: Array, mu: Array) -> tuple[Array, Array]:
    """The flow from b to a along each edge, and whether the edge was cut."""
    net, arcs = _network(y, edges, mu)
    regions, small = -1, len(y) + len(edges) <= SMALL
    with progress("cutting the graph"):
        while regions:
            regions = advance(net, regions, BUDGET, small=small)
    return net.flow[arcs], net.head[arcs] == edges[:, 1]


def _network(y: Array, edges: Array, mu: Array) -> tuple[Network, Array]:
    """The network with no flow, and the arc from b to a for each edge."""
    n, tails = len(y), edges.ravel()
    by_tail = np.argsort(tails, kind="stable")
    arcs = np.empty(len(tails), INDEX)
    arcs[by_tail] = np.arange(len(tails))
    first = np.append(0, np.cumsum(np.bincount(tails, minlength=n)))
    opposite = by_tail ^ 1  # the two ends of an edge are neighbours in tails
    capacity = mu[by_tail // 2]
    head = np.where(capacity > 0, tails[opposite], tails[by_tail])
    net = Network(
        y=y,
        first=first.astype(INDEX),
        head=head.astype(INDEX),
        reverse=arcs[opposite],
        capacity=capacity,
        flow=np.zeros(len(tails)),
        excess=np.zeros(n),
        label=np.zeros(n, np.int32),
        order=np.arange(n, dtype=INDEX),
        ends=np.zeros(n + 1, np.int32),
        queue=np.zeros(n, INDEX),
    )
    return net, arcs[1::2]


def _across(values: Array, edges: Array) -> Array:
    return values[edges[:, 1]] - values[edges[:, 0]]


def _outflow(n: int, edges: Array, flows: Array) -> Array:
    into, out = (np.bincount(ends, flows, n) for ends in edges.T)
    return out - into


def _throughput(n: int, edges: Array, flows: Array) -> Array:
    into, out = (np.bincount(ends, abs(flows), n) for ends in edges.T)
    return out + into


def _without_ties(
    y: Array, edges: Array, flows: Array, is_cut: Array
) -> tuple[Array, Array]:
    """The fit and its regions, joining those that only rounding has parted."""
    while True:
        fitted, region = _levels(y, edges, flows, is_cut)
        terms = abs(y) + _throughput(len(y), edges[is_cut], flows[is_cut])
        size = part_means(terms, region)
        noise = TIE_TOLERANCE * np.maximum(
            size[edges[:, 0]], size[edges[:, 1]]
        )
        rises = np.sign(flows) * _across(fitted, edges)
        is_tie = is_cut & (flows != 0) & (rises <= noise)
        if not is_tie.any():
            return fitted, region
        is_cut = is_cut & ~is_tie


def _levels(
    y: Array, edges: Array, flows: Array, is_cut: Array
) -> tuple[Array, Array]:
    """The fit that the flows on the cut edges imply, and its regions."""
    region = components(len(y), edges[~is_cut])
    outflow = _outflow(len(y), edges[is_cut], flows[is_cut])
    return part_means(y - outflow, region), region


def _require_optimal(
    y: Array, edges: Array, mu: Array, cut: Cut, region: Array
) -> None:
    """The KKT conditions, up to the rounding of each region's own sums."""
    n, at_bound = len(y), cut.flows == np.copysign(mu, cut.rises)
    imbalance = y - cut.fitted - _outflow(n, edges, cut.flows)
    size = np.bincount(region, abs(y) + _throughput(n, edges, cut.flows))
    # A larger flow may have passed through, and left its rounding error.
    capacity = np.bincount(region, _throughput(n, edges, mu))
    size += np.minimum(capacity, abs(y).sum())
    is_optimal = (
        np.isfinite(size).all()
        and (abs(imbalance) <= MAX_IMBALANCE * size[region]).all()
        and (abs(cut.flows) <= mu).all()
        and at_bound[cut.rises != 0].all()
    )
    if not is_optimal:
        raise SolverError(
            "the minimum cuts failed their check of optimality. If y or the "
            "weights are near the limits of float64, rescale them"
        )
