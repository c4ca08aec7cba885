"""Any D gets the right answer, or a clear refusal."""

from inspect import getdoc

import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import optimize, sparse

import paperkit as pk
from paperkit import GeneralActiveSet as G
from paperkit import difference_operator as delta
from paperkit.solver import conic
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


def test_a_bound_survives_a_failure_of_cvxpy(monkeypatch):
    S = G(delta(30, 2), [10], [1])
    best = pk.best_bound(S)

    def fail(problem):
        raise pk.SolverError("cvxpy failed")

    monkeypatch.setattr(conic, "_solve", fail)
    assert pk.best_bound(S).total > best.total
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


def test_the_rank_is_right_or_refused():
    assert G(delta(1000, 5), [], []).r_S == 5
    with pytest.raises(pk.SolverError, match="float64 cannot.*ActiveSet"):
        G(delta(1000, 6), [], [])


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


@pytest.mark.parametrize("lam", [0.01, 10, 1e30, 1e308])
def test_what_d_cannot_see_changes_nothing(lam):
    y = R(0).normal(size=200) + 1e6 * np.arange(200)
    fit = pk.analysis_estimator(y, delta(200, 3), lam)
    exact = pk.trend_filter(y, 3, lam)
    assert abs(fit.fitted - exact.fitted).max() < 1e-6
    assert fit.gap <= 1e-7 * fit.objective
    assert np.array_equal(fit.positions + 4, exact.knots)
    assert np.array_equal(fit.signs, exact.signs) and fit.df == exact.df


@pytest.mark.parametrize("huge", [2**32 - 1, 1e37])
def test_one_huge_value(huge):
    fit = pk.analysis_estimator([0, 1, 3, huge], delta(4, 1), 0.25)
    assert fit.fitted[:3].tolist() == [1, 1, 3]
    y = R(0).normal(size=40)
    exact = pk.trend_filter(np.append(y, 1e3), 2, 0.05).fitted
    fit = pk.analysis_estimator(np.append(y, huge), delta(41, 2), 0.05)
    assert fit.fitted[:-1] == pytest.approx(exact[:-1], abs=1e-11)


@pytest.mark.parametrize("rows", [0, 2])
def test_no_penalty(rows):
    fit = pk.analysis_estimator([1, 5, 2], np.zeros((rows, 3)), 1)
    assert (fit.fitted.tolist(), fit.df, fit.objective) == ([1, 5, 2], 3, 0)


def test_a_row_of_zeros_among_others():
    D, y = np.vstack([np.eye(3), np.zeros(3)]), [0.5, -4, 2]
    fit = pk.analysis_estimator(y, D, 1 / 3)
    assert fit.fitted == pytest.approx([0, -3, 1])
    assert fit.positions.tolist() == [1, 2] and fit.df == 2


def test_an_unoriented_incidence_matrix_is_no_graph():
    fit = pk.analysis_estimator([1, 3], [[1, 1]], 10)
    assert fit.fitted == pytest.approx([-1, 1])


@pytest.mark.parametrize(
    "call",
    [
        lambda: G(delta(10**4, 2), [], []),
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
