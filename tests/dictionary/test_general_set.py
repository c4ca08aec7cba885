"""The dictionary of any D is right, or is refused."""

import pickle

import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import sparse

import paperkit as pk
from paperkit import GeneralActiveSet as G
from paperkit import difference_operator as delta
from tests.graphs import grid, random_graph, square


@pytest.mark.parametrize("seed", range(8))
def test_the_dictionary_is_the_pseudo_inverse(seed):
    rng = R(seed)
    D = random_graph(rng, 60)
    S = pk.GeneralActiveSet(D, [0, 2], [1, -1], mock=[3])
    rest = D.toarray()
    rest[[0, 2, 3]] = 0
    Psi, f = np.linalg.pinv(rest, rtol=1e-12), rng.normal(size=60)
    assert pk.column_lengths(S) == pytest.approx(np.linalg.norm(Psi, axis=0))
    assert pk.anti_projection(S, f) == pytest.approx(Psi @ D @ f)
    assert S.r_bar == 60 - np.linalg.matrix_rank(rest)
    assert "dictionary" not in vars(S)
    assert S.dictionary == pytest.approx(Psi)
    copy = pickle.loads(pickle.dumps(S))
    assert np.array_equal(pk.column_lengths(copy), pk.column_lengths(S))


@pytest.mark.parametrize("weak", [1e-3, 1e-6, 1e-8, 1e-12, 1e12])
def test_one_edge_of_another_weight(weak):
    weights = np.where(np.arange(49) == 20, weak, 1)
    D = pk.incidence_matrix(pk.grid_edges(50), weights=weights)
    S = pk.GeneralActiveSet(D, [], [])
    plain = pk.column_lengths(pk.ActiveSet(50, 1, [], []))
    assert S.r_S == 1
    assert pk.column_lengths(S) * weights == pytest.approx(plain, rel=1e-8)


def test_a_large_graph_needs_no_dense_matrix():
    S = pk.GeneralActiveSet.from_signal(grid(200, 200), square(200))
    assert S.r_S == 2
    assert pk.projection(S, square(200)) == pytest.approx(square(200))
    with pytest.raises(ValueError, match="limit.*column_lengths"):
        pk.dictionary_matrix(S)


def test_the_rank_is_right_or_refused():
    assert G(delta(1000, 5), [], []).r_S == 5
    S = G(delta(1000, 6), [], [])
    with pytest.raises(pk.SolverError, match="float64 cannot.*ActiveSet"):
        pk.column_lengths(S)


def test_an_active_set_is_offered_only_for_even_points():
    S = G(delta(10**4, 2, np.sqrt(np.arange(10**4))), [], [])
    with pytest.raises(ValueError, match="limit.*ridge_bound") as caught:
        pk.lambda_min(S, 1)
    assert "ActiveSet" not in str(caught.value)


def test_rows_of_very_different_sizes():
    sizes = 10.0 ** R(0).integers(-12, 12, 38)
    S = G(sparse.diags_array(sizes) @ delta(40, 2), [], [])
    plain = pk.column_lengths(pk.ActiveSet(40, 2, [], []))
    assert S.r_S == 2
    assert pk.column_lengths(S) * sizes == pytest.approx(plain)


def test_dependent_rows_get_the_pseudo_inverse():
    rng = R(0)
    D = rng.normal(size=(12, 5)) @ rng.normal(size=(5, 8))
    D *= rng.uniform(0.01, 100, (12, 1))
    expected = np.linalg.pinv(D, rtol=1e-12)
    assert G(D, [], []).dictionary == pytest.approx(expected)


@pytest.mark.parametrize(
    "call",
    [
        lambda: G(delta(10**4, 2), [], []).r_S,
        lambda: pk.pseudo_inverse(10**5, 2),
        lambda: pk.falling_factorial_basis(10**5, 2),
        lambda: pk.dictionary_matrix(pk.ActiveSet(10**5, 2, [], [])),
        lambda: G(delta(10**5, 1), [], []).dictionary,
    ],
)
def test_dense_computations_have_a_limit(call):
    with pytest.raises(ValueError, match=r"limit is .* entries\. \w"):
        call()


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)],
        [(i, (i + 1) % 5) for i in range(5)],
    ],
    ids=["two triangles", "a ring"],
)
def test_the_dictionary_of_a_graph_with_cycles(edges):
    D = pk.incidence_matrix(edges)
    expected = np.linalg.pinv(D.toarray())
    assert pk.dictionary_matrix(G(D, [], [])) == pytest.approx(expected)
