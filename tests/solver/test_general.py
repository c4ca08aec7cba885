"""The fit for any penalty matrix."""

import numpy as np
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from paperkit import difference_operator as delta
from tests.problems import workload
from tests.reference import dense_operator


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


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("share", [0, 1e-6, 1e-3, 0.1, 3])
def test_estimator_agrees_with_trend_filter(k, share):
    y = workload(100, k, 20)[0] + 1e3
    lam = share * pk.lambda_max(y, k)
    exact = pk.trend_filter(y, k, lam)
    for D in (pk.difference_operator(100, k), dense_operator(100, k)):
        fit = pk.analysis_estimator(y, D, lam)
        assert np.abs(fit.fitted - exact.fitted).max() < 1e-5
        assert fit.objective == pytest.approx(exact.objective, rel=1e-6)


def test_identity_is_soft_thresholding():
    y = np.linspace(-3, 3, 13) * 1e-8
    soft = np.sign(y) * np.maximum(abs(y) - 13e-9, 0)
    fitted = pk.analysis_estimator(y, np.eye(13), 1e-9).fitted
    assert np.allclose(fitted, soft, rtol=0, atol=1e-15)


@pytest.mark.slow
def test_an_inaccurate_solve_is_an_error():
    y, lam = workload(5000, 4, 2500)
    with pytest.raises(pk.SolverError, match="cvxpy"):
        pk.analysis_estimator(y, pk.difference_operator(5000, 4), lam)


@pytest.mark.parametrize(
    "D", [np.eye(4), [1, 2, 3], np.full((2, 3), np.nan), [["a"]]]
)
def test_bad_matrix(D):
    with pytest.raises((ValueError, TypeError), match="D must"):
        pk.analysis_estimator([1, 2, 3], D, 1)
