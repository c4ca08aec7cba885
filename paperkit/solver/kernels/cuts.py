"""Total variation on a graph, by a sequence of minimum cuts.

Within a region, the nodes whose fit exceeds the region's mean form one side of
a minimum cut (Hochbaum 2001; Chambolle and Darbon 2009). So each region is cut
at its mean, until none splits. Each maximum flow is found by push and relabel
(Goldberg and Tarjan 1988), and starts from the flow of the region before.
"""

from typing import NamedTuple

from .compiled import Array, real, small_kernel
from .entries import Entry

FAR = 2**30  # the label of a node that can reach no deficit
PLACED = -1  # the label of a node that has joined its new region
SWEEPS = 8  # between two exact measurements of the labels


class Network(NamedTuple):
    """An edge is two arcs with opposite flows. A cut arc becomes a loop."""

    y: Array
    first: Array  # the arcs out of node i are first[i] to first[i + 1] - 1
    head: Array
    reverse: Array
    capacity: Array
    flow: Array
    excess: Array  # y, less the outflow and the mean of the region
    label: Array  # at most the number of arcs to a node with a deficit
    order: Array  # each region that may yet split is a slice of this
    ends: Array  # the ends of those slices
    queue: Array


@Entry
def advance(net: Network, regions: int, budget: int) -> int:
    """Work on the last region until the budget, in nodes, is used up.

    Returns the number of regions that are left. Start from -1.
    """
    if regions < 0:
        net.ends[1] = len(net.y)
        regions = _split(net, regions + 2)
    while regions and budget > 0:
        start, end = net.ends[regions - 1], net.ends[regions]
        budget -= end - start
        reached = _measure_distances(net, start, end)
        if _push(net, reached):
            continue
        if 0 < reached < end - start:
            regions = _split(net, regions)
        else:
            regions -= 1
    return regions


@small_kernel
def _measure_distances(net: Network, start: int, end: int) -> int:
    """Queue the nodes that can reach a deficit, nearest first."""
    label, queue = net.label, net.queue
    reached = 0
    for place in range(start, end):
        node = net.order[place]
        label[node] = FAR
        if net.excess[node] < 0:
            label[node] = 0
            queue[reached] = node
            reached += 1
    place = 0
    while place < reached:
        node = queue[place]
        place += 1
        for arc in range(net.first[node], net.first[node + 1]):
            other = net.head[arc]
            if label[other] == FAR and net.flow[arc] > -net.capacity[arc]:
                label[other] = label[node] + 1
                queue[reached] = other
                reached += 1
    return reached


@small_kernel
def _push(net: Network, reached: int) -> bool:
    """Sweep the excess towards the deficits. False if none can move."""
    moved = False
    for _ in range(SWEEPS):
        active = False
        for place in range(reached - 1, -1, -1):
            node = net.queue[place]
            if net.excess[node] > 0 and net.label[node] < FAR:
                _discharge(net, node)
                active = True
        if not active:
            break
        moved = True
    return moved


@small_kernel
def _discharge(net: Network, node: int) -> None:
    """Push a node's excess downhill, and raise the node while any is left."""
    excess, label = net.excess[node], net.label[node]
    while excess > 0 and label < FAR:
        lowest = FAR - 1
        for arc in range(net.first[node], net.first[node + 1]):
            other = net.head[arc]
            if other == node or net.flow[arc] == net.capacity[arc]:
                continue
            if net.label[other] < label:
                offer = excess
                if net.excess[other] < 0:  # more would only come back
                    offer = min(excess, -net.excess[other])
                excess -= _send(net, arc, offer)
                if excess == 0:
                    break
            if net.flow[arc] < net.capacity[arc]:
                lowest = min(lowest, net.label[other])
        if excess > 0:
            label = lowest + 1
    net.excess[node], net.label[node] = excess, label


@small_kernel
def _send(net: Network, arc: int, offer: float) -> float:
    """Send as much of the offer as the arc takes, and return that amount."""
    flow = net.capacity[arc]
    amount = flow - net.flow[arc]
    if offer < amount:
        amount, flow = offer, min(net.flow[arc] + offer, flow)
    net.flow[arc], net.flow[net.reverse[arc]] = flow, -flow
    net.excess[net.head[arc]] += amount
    return amount


@small_kernel
def _split(net: Network, regions: int) -> int:
    """Replace the last region by the connected parts of its two sides."""
    start, end = net.ends[regions - 1], net.ends[regions]
    for place in range(start, end):
        node = net.order[place]
        net.queue[place] = node
        is_high = net.label[node] == FAR
        for arc in range(net.first[node], net.first[node + 1]):
            if (net.label[net.head[arc]] == FAR) != is_high:
                net.head[arc] = node
    regions -= 1
    for place in range(start, end):
        seed = net.queue[place]
        if net.label[seed] != PLACED:
            regions += 1
            net.ends[regions] = _gather(net, seed, net.ends[regions - 1])
            _centre(net, net.ends[regions - 1], net.ends[regions])
    return regions


@small_kernel
def _gather(net: Network, seed: int, start: int) -> int:
    """List the nodes that are joined to the seed. Returns their end."""
    net.order[start], net.label[seed] = seed, PLACED
    place, end = start, start + 1
    while place < end:
        node = net.order[place]
        place += 1
        for arc in range(net.first[node], net.first[node + 1]):
            other = net.head[arc]
            if net.label[other] != PLACED:
                net.order[end], net.label[other] = other, PLACED
                end += 1
    return end


@small_kernel
def _centre(net: Network, start: int, end: int) -> None:
    """Compute the excess afresh, since a huge mean has rounded it away."""
    for place in range(start, end):
        node = net.order[place]
        net.excess[node] = net.y[node]
        for arc in range(net.first[node], net.first[node + 1]):
            net.excess[node] -= net.flow[arc]
    total = real(0)
    for place in range(start, end):
        total += net.excess[net.order[place]]
    for place in range(start, end):
        net.excess[net.order[place]] -= total / (end - start)
