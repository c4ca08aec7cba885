"""Any D gets the right answer, or a clear refusal."""

from inspect import getdoc

import cvxpy as cp
import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import optimize, sparse

import paperkit as pk
from paperkit import GeneralActiveSet as G
from paperkit import difference_operator as delta
from paperkit.solver import primal_dual
from tests.graphs import grid, random_graph, square
from tests.reference import U

TRIANGLE = [[-1, 1, 0], [0, -1, 1], [1, 0, -1]]


@pytest.mark.parametrize("n, k", [(200, 3), (300, 4), (1000, 3)])
def test_a_bound_agrees_with_the_active_set(n, k):
    S = pk.ActiveSet(n, k, [n // 3, 2 * n // 3], [1, -1])
    general = G(delta(n, k), S.positions, S.signs, S.mock_rows - k - 1)
    expected = pytest.approx(pk.best_bound(S).total, rel=1e-6)
    assert pk.best_bound(general).total == expected


@pytest.mark.parametrize("seed", range(4))
def test_a_bound_on_many_random_points(seed):
    S = G(delta(300, 3, np.sort(R(seed).uniform(size=300))), [150], [1])
    lam = 1.2 * pk.lambda_min(S, U)
    trivial = pk.adaptive_bound(S, lam, U, U, q=np.eye(S.m)[150])
    assert pk.adaptive_bound(S, lam, U, U).total < trivial.total / 100


@pytest.mark.parametrize("seed", range(4))
def test_random_points_against_bounded_least_squares(seed):
    S = G(delta(80, 3, np.sort(R(seed).uniform(size=80))), [40], [1])
    lam = 1.2 * pk.lambda_min(S, U)
    w = pk.noise_weights(S, lam, U)
    rest = np.delete(S.D.toarray(), 40, axis=0).T
    room, sizes = np.delete(1 - w, 40), abs(rest).max(axis=0)
    least = optimize.lsq_linear(
        rest / sizes,
        S.D[[40]].toarray()[0],
        (-room * sizes, room * sizes),
        "bvls",
        tol=1e-16,
        max_iter=5000,
    )
    gamma2 = (pk.adaptive_bound(S, lam, U, U).sparsity / lam) ** 2
    assert gamma2 == pytest.approx(2 * 80 * least.cost, rel=1e-5)


@pytest.mark.parametrize("signs", [[1], [1, 1], [1, -1]])
def test_a_bound_on_a_triangle(signs):
    S = G(TRIANGLE, range(len(signs)), signs)
    best, least = pk.best_bound(S), pk.lambda_min(S, U)
    for lam in least * np.geomspace(1, 100, 9):
        assert best.total <= pk.adaptive_bound(S, lam, U, U).total * 1.0001


@pytest.mark.parametrize("seed", range(4))
def test_the_effective_sparsity_vanishes_for_a_low_rank(seed):
    rng = R(seed)
    D = rng.normal(size=(40, 2)) @ rng.normal(size=(2, 20))
    assert pk.effective_sparsity(G(D, [3], [1])) == 0


def test_a_bound_survives_a_failure_of_the_solver(monkeypatch):
    S = G(delta(30, 2), [10], [1])
    best = pk.best_bound(S)
    monkeypatch.setattr(primal_dual, "MAX_STEPS", 1)
    with pytest.warns(RuntimeWarning, match="only known to lie") as caught:
        worse = pk.best_bound(S)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert worse.total > best.total and "may be far larger" in repr(worse)
    with pytest.raises(pk.SolverError, match="only known to lie"):
        pk.effective_sparsity(S)


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("c", 10.0 ** np.array([-12, -5, 3, 6, 12]))
def test_the_units_of_d(c, k):
    y = np.array([0, 1, 3, 7])
    fit = pk.analysis_estimator(y, c * delta(4, k), 0.25 / c)
    exact = pk.trend_filter(y, k, 0.25)
    assert fit.fitted == pytest.approx(exact.fitted, abs=1e-12)
    assert fit.dual * c == pytest.approx(exact.dual, abs=1e-6)
    one, other = (
        pk.best_bound(G(a * delta(40, k), [9, 25], [1, -1])) for a in (1, c)
    )
    assert other.total == pytest.approx(one.total, rel=1e-8)
    assert other.lam * c == pytest.approx(one.lam, rel=1e-3)


@pytest.mark.parametrize(
    "call, message",
    [
        (
            lambda: pk.squared_length_formula(10, 2, 2),
            r"j must lie in 3\.\.10",
        ),
        (lambda: pk.squared_length_formula(10, 2, np.array([5, 11])), "at 11"),
        (lambda: pk.lambda_0(G(TRIANGLE, [], []), 0), "u must be positive"),
        (lambda: pk.lambda_0(G(TRIANGLE, [], []), -1), "u must be positive"),
        (lambda: G(TRIANGLE, [3], [1]), r"^positions must lie in 0\.\.2"),
        (lambda: G(TRIANGLE, [0], [1], [2, 1]), "^mock must be sorted"),
        (lambda: G(TRIANGLE, [False, True, True], [1, 1]), "boolean mask"),
        (lambda: G(TRIANGLE, [], [], np.arange(3) > 1), "^mock.*boolean mask"),
    ],
)
def test_true_messages(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "name",
    [name for name in pk.__all__ if "\nS : " in getdoc(getattr(pk, name))],
)
def test_a_list_is_no_active_set(name):
    function = getattr(pk, name)
    if name != "Bound":
        required = function.__code__.co_argcount
        required -= len(function.__defaults__ or ())
        with pytest.raises(TypeError, match="S must be an ActiveSet.*list"):
            function([3, 5], *[1] * (required - 1))


@pytest.mark.parametrize("seed", range(8))
def test_effective_sparsity_against_cvxpy(seed):
    rng = R(seed)
    D = sparse.vstack([grid(25), random_graph(rng)])
    S = pk.GeneralActiveSet(D, [3, 11, 12], rng.choice([1, -1], 3))
    w, q = rng.uniform(0.7, 1.05, S.m).clip(max=1), cp.Variable(S.m)
    w[S.positions] = 0
    box = [cp.abs(q) <= 1 - w, q[S.positions] == S.signs]
    energy = cp.Problem(cp.Minimize(25 * cp.sum_squares(D.T @ q)), box)
    least = pytest.approx(energy.solve("CLARABEL"), rel=1e-5, abs=1e-6)
    assert pk.effective_sparsity(S, w) == least


def test_a_square_against_dense_algebra():
    """The values come from a dense pseudo-inverse and an interior method."""
    S = pk.GeneralActiveSet.from_signal(grid(32, 32), square(32))
    bound = pk.adaptive_bound(S, pk.lambda_min(S, U), U, U)
    assert (S.s, S.r_S) == (64, 2)
    assert bound.lam == pytest.approx(0.00795372209)
    assert (bound.sparsity / bound.lam) ** 2 == pytest.approx(27447.29)
    assert bound.total == pytest.approx(2.09319, rel=1e-5)
