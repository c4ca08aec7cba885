"""Mock vectors: given by the reader, and chosen by ``oracle_bound``."""

import pickle

import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import sparse

import paperkit as pk
from paperkit import GeneralActiveSet as G
from paperkit import difference_operator as delta
from paperkit.bounds.supplement import mock_vectors
from paperkit.simulation import spline_signal
from paperkit.solver import general
from tests.reference import U

GRID = pk.incidence_matrix(pk.grid_edges((5, 6)))
OPERATORS = [GRID, delta(30, 2), sparse.vstack([delta(30, 1), delta(30, 3)])]


@pytest.mark.parametrize("D", OPERATORS)
def test_against_the_definition(D):
    V, f = R(0).normal(size=(30, 3)), R(1).normal(size=30)
    # Their units, a repeat, a zero and a vector of the space change nothing.
    given = np.column_stack([V * [1e-200, 1, 1e200], V[:, 0], 0 * f, f**0])
    S = G(D, [4], [1], mock=[7], mock_vectors=given)
    rest = D.toarray()
    rest[[4, 7]] = 0
    Psi = np.linalg.pinv(rest, rtol=1e-12)
    Q = np.linalg.qr(Psi @ rest @ V)[0]
    Psi -= Q @ Q.T @ Psi
    Psi[:, [4, 7]] = 0
    for each in (S, pickle.loads(pickle.dumps(S))):
        lengths = np.linalg.norm(Psi, axis=0)
        assert pk.column_lengths(each) == pytest.approx(lengths)
    assert pk.dictionary_matrix(S) == pytest.approx(Psi, abs=1e-9)
    assert pk.anti_projection(S, f) == pytest.approx(Psi @ rest @ f)
    assert S.r_bar == 33 - np.linalg.matrix_rank(rest)
    plain = G(D, [4], [1])
    assert S.r_S == plain.r_S == G(D, [4], [1], mock_vectors=V).r_S
    assert pk.projection(S, f, False) == pytest.approx(pk.projection(plain, f))
    for dictionary in (Psi, G(D, [4], [1], [7]).dictionary):
        own = G(D, [4], [1], [7], dictionary, V)
        assert pk.best_bound(own).total == pytest.approx(
            pk.best_bound(S).total
        )


@pytest.mark.parametrize("k", [2, 3])
def test_the_paper_s_rows_are_a_special_case(k):
    S = pk.ActiveSet(90, k, [30, 60], [1, -1])
    V = pk.falling_factorial_basis(90, k)[:, S.mock_rows - 1]
    general = G(delta(90, k), S.positions, S.signs, mock_vectors=V)
    assert general.r_bar == S.r_bar
    expected = pytest.approx(pk.best_bound(S).total, rel=1e-5)
    assert pk.best_bound(general).total == expected


def test_cancellation_makes_no_column_too_short():
    D = pk.incidence_matrix(pk.grid_edges(400))
    exact = pk.column_lengths(pk.ActiveSet(400, 1, [3], [1]))
    S = G(D, [], [], mock_vectors=np.arange(400) >= 2)
    assert (pk.column_lengths(S) >= exact).all()
    assert pk.column_lengths(S) == pytest.approx(exact, abs=1e-4)
    everything = G(D, [], [], mock_vectors=np.eye(400))
    assert everything.r_bar == 400 and pk.lambda_min(everything, U) == 0


def test_a_graph_stays_sparse():
    D = pk.incidence_matrix([(i, i + 1) for i in range(30_000) if i % 10])
    S = G(D, [], [], mock_vectors=R(0).normal(size=(30_001, 2)))
    assert 0 < pk.lambda_min(S, U) <= pk.lambda_min(G(D, [], []), U)


@pytest.mark.parametrize(
    "V, message",
    [(np.ones((2, 30)), "one row for each"), ([np.nan] * 30, "finite")],
)
def test_bad_vectors(V, message):
    with pytest.raises(ValueError, match=f"mock_vectors must.*{message}"):
        G(GRID, [], [], mock_vectors=V)


def test_give_k_or_d():
    for operator in ({}, {"k": 1, "D": GRID}):
        with pytest.raises(TypeError, match="either the order k"):
            pk.oracle_bound(np.zeros(30), **operator)
    with pytest.raises(ValueError, match="f0 must have length 30"):
        pk.oracle_bound(np.zeros(29), D=GRID)


def recomputed(bound, f0, sigma=1):
    """From the arguments of S alone."""
    theorem = pk.adaptive_bound if bound.sparsity else pk.non_adaptive_bound
    S = pickle.loads(pickle.dumps(bound.S))
    return theorem(S, bound.lam, U, U, bound.f, f0, sigma=sigma).total


@pytest.mark.slow
@pytest.mark.parametrize("k, most", [(1, 0.63), (2, 0.38), (3, 0.25)])
def test_chosen_vectors_beat_the_paper_s_rows(k, most):
    S = pk.ActiveSet(300, k, [75, 150, 225], [1, -1, -1])
    f0 = spline_signal(S, 1e4)
    bound = pk.oracle_bound(f0, D=delta(300, k))
    assert bound.total < most < pk.best_bound(S).total
    assert recomputed(bound, f0) == pytest.approx(bound.total, rel=1e-6)


def test_each_mock_vector_costs_a_dimension():
    """With many of them, λ is small and the error is nearly that of y."""
    V = np.linalg.svd(delta(200, 1).toarray())[2][20:].T
    f0 = np.zeros(200)
    S = G(delta(200, 1), [], [], mock_vectors=V)
    bound = pk.non_adaptive_bound(S, pk.lambda_min(S, U), U, U, f0)
    for noise in R(0).normal(size=(20, 200)):
        error = np.mean(pk.trend_filter(noise, 1, bound.lam).fitted ** 2)
        assert bound.total / 20 < error < bound.total


@pytest.mark.parametrize("k", [2, 3])
def test_uneven_points(k):
    x = np.sort(R(0).uniform(0, 200, 200))
    piece = np.prod([x - x[100 + r] for r in range(k - 1)], axis=0)
    f0, D = 5 * piece * (x > x[100]), delta(200, k, x)
    bound = pk.oracle_bound(f0, D=D)
    assert bound.total < 0.3 and bound.S.s == 1
    assert recomputed(bound, f0) == pytest.approx(bound.total, rel=1e-3)


def test_a_large_jump_on_a_smooth_signal():
    f0 = np.sin(np.arange(300) / 40) + 100 * (np.arange(300) > 90)
    bound = pk.oracle_bound(f0, D=delta(300, 1))
    assert bound.S.positions.tolist() == [90] and bound.total < 0.65


@pytest.mark.parametrize("seed", range(6))
def test_it_is_never_above_the_signal_s_own_bound(seed):
    side = 6 + 3 * seed
    D = pk.incidence_matrix(pk.grid_edges((side, 4)))
    f0 = 30 * np.repeat(R(seed).uniform(size=side).cumsum() // (side / 4), 4)
    own = pk.best_bound(G.from_signal(D, f0))
    assert pk.oracle_bound(f0, D=D).total <= own.total * (1 + 1e-6)


def test_units_and_origin():
    f0, D = 3 * abs(np.arange(100) - 40.0), delta(100, 2)
    total = pk.oracle_bound(f0, D=D).total
    for unit, scale, offset in ((1e-30, 1, 0), (1, 1e20, 0), (1, 1, 1e12)):
        bound = pk.oracle_bound(unit * f0 + offset, sigma=unit, D=scale * D)
        assert bound.total / unit**2 == pytest.approx(total, rel=1e-3)


@pytest.mark.parametrize("n, m", [(1, 0), (1, 1), (2, 1), (3, 0), (3, 7)])
@pytest.mark.parametrize("size", [0, 1, 1e30])
def test_tiny_problems(n, m, size):
    D, f0 = R(m).normal(size=(m, n)), size * R(n).normal(size=n)
    bound = pk.oracle_bound(f0, D=D)
    assert bound.total <= (1 + np.sqrt(2 * U / n)) ** 2 * (1 + 1e-9)
    assert recomputed(bound, f0) == pytest.approx(bound.total)


@pytest.mark.parametrize(
    "module, name", [(mock_vectors, "_cone_program"), (general, "fit")]
)
def test_the_search_outlives_a_solver(monkeypatch, module, name):
    def fail(*_):
        raise pk.SolverError("it failed")

    monkeypatch.setattr(module, name, fail)
    f0 = 0.01 * abs(np.arange(100) - 40.0)
    with pytest.warns(RuntimeWarning, match="because it failed.*k=2"):
        assert pk.oracle_bound(f0, D=delta(100, 2)).total < 0.5
