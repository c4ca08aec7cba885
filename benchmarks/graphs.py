"""Images: our minimum cuts beside PyMaxflow's, and the cost of the theory.

PyMaxflow is under the GPL. It serves as a peer here, and is no dependency.
"""

import functools
import time

import maxflow
import numpy as np

import paperkit as pk
from benchmarks.measure import best_times, in_new_process, with_peak_memory
from paperkit.operators.graphs import components


def picture(side):
    """A disc and a corner on a ramp, with standard normal noise."""
    down, across = np.indices((side, side)) / side
    disc = np.hypot(down - 0.4, across - 0.5) < 0.25
    signal = across + 3 * disc + 2 * (down + across > 1.4)
    return np.random.default_rng(0).normal(signal).ravel()


def ours(y, edges, mu):
    D = pk.incidence_matrix(edges)
    return pk.analysis_estimator(y, D, mu / len(y)).fitted


def peer(y, edges, mu):
    """The same method, with a new Boykov–Kolmogorov flow in each round."""
    y = y.copy()
    while True:
        region = components(len(y), edges)
        means = np.bincount(region, y) / np.bincount(region)
        surplus, capacity = y - means[region], np.full(len(edges), mu)
        if not len(edges):
            return y
        network = maxflow.GraphFloat(len(y), len(edges))
        nodes = network.add_nodes(len(y))
        network.add_edges(*edges.T, capacity, capacity)
        network.add_grid_tedges(nodes, surplus.clip(0), -surplus.clip(max=0))
        network.maxflow()
        is_low = network.get_grid_segments(nodes)
        downhill = np.diff(is_low[edges].astype(int))[:, 0]
        if not downhill.any():
            return means[region]
        y -= mu * np.bincount(edges[:, 0], downhill, len(y))
        y += mu * np.bincount(edges[:, 1], downhill, len(y))
        edges = edges[downhill == 0]


def large_fit():
    ours(picture(64), pk.grid_edges((64, 64)), 1.0)  # compiles
    return ours(picture(1024), pk.grid_edges((1024, 1024)), 1.0)


def square():
    image = np.pad(np.full((64, 64), 3.0), 32).ravel()
    return pk.incidence_matrix(pk.grid_edges((128, 128))), image


def large_bound():
    return pk.best_bound(pk.GeneralActiveSet.from_signal(*square()))


def large_oracle():
    D, image = square()
    return pk.oracle_bound(image, D=D)


def cost(call):
    start = time.perf_counter()
    _, memory = with_peak_memory(call)
    return f"{time.perf_counter() - start:.0f} s, {memory / 1e6:.0f} MB"


def main():
    print("side  n lam  seconds  ours / peer  largest difference")
    for side in (64, 256):
        problem = picture(side), pk.grid_edges((side, side))
        for mu in (0.3, 1.0, 5.0):
            calls = [functools.partial(f, *problem, mu) for f in (ours, peer)]
            first, second = best_times(*calls, repeats=1 if side > 64 else 5)
            difference = np.abs(calls[0]() - calls[1]()).max()
            print(
                f"{side:4} {mu:6} {first:8.3f} {first / second:12.2f} "
                f"{difference:19.0e}",
                flush=True,
            )
    print("a fit at 1024 × 1024:", in_new_process(cost, large_fit))
    print("a bound at 128 × 128:", in_new_process(cost, large_bound))
    print("the oracle at 128 × 128:", in_new_process(cost, large_oracle))


if __name__ == "__main__":
    main()
