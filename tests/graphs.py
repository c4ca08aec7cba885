"""Graphs and an image for the tests."""

import numpy as np

import paperkit as pk


def grid(*shape):
    return pk.incidence_matrix(pk.grid_edges(shape))


def random_graph(rng, n=25):
    """With loops, repeated edges, weights of zero and isolated nodes."""
    edges = rng.integers(0, n - 2, (rng.integers(5, 3 * n), 2))
    return pk.incidence_matrix(edges, n, rng.integers(0, 4, len(edges)) / 2)


def square(side):
    band = abs(np.arange(side) - (side - 1) / 2) < side / 4
    return 3.0 * np.outer(band, band).ravel()
