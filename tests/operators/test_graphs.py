"""Edges and incidence matrices."""

import numpy as np
import pytest

import paperkit as pk


@pytest.mark.parametrize("shape", [5, (1,), (3, 4), (2, 1, 3), (2, 3, 2, 2)])
def test_grid_edges_join_the_neighbours(shape):
    places = np.array([*np.ndindex(shape)])
    distance = abs(places[:, None] - places).sum(axis=2)
    expected = np.argwhere(np.triu(distance == 1))
    assert sorted(pk.grid_edges(shape).tolist()) == expected.tolist()


def test_incidence_matrix():
    D = pk.incidence_matrix([(2, 0), (1, 1)], n=4, weights=[3, 1])
    assert D.toarray().tolist() == [[3, 0, -3, 0], [0, 0, 0, 0]]
    assert pk.incidence_matrix([], 3).shape == (0, 3)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([(0, 1, 2)],), "shape"),
        (([(0, -1)],), "count nodes from 0"),
        (([(0, 0.5)],), "count nodes from 0"),
        (([("a", "b")],), "real numbers"),
        (([(0, 3)], 3), "the node 3"),
        (([(0, 1)], 2, [-1]), "negative"),
        (([(0, 1)], 2, [1, 1]), "length 1"),
    ],
)
def test_bad_edges(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pk.incidence_matrix(*arguments)
