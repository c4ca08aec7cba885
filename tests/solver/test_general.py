"""The fit for any penalty matrix."""

import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import paperkit as pk
from paperkit import difference_operator as delta
from paperkit.solver import augmented, primal_dual
from paperkit.solver.kernels.doubled import Doubled
from tests.penalties import along_both_axes, around_a_circle, awkward_matrix
from tests.problems import workload
from tests.rational import fractions, rational_fit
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
        assert np.abs(fit.fitted - exact.fitted).max() < 1e-9
        assert fit.objective == pytest.approx(exact.objective, rel=1e-9)


def test_identity_is_soft_thresholding():
    y = np.linspace(-3, 3, 13) * 1e-8
    soft = np.sign(y) * np.maximum(abs(y) - 13e-9, 0)
    fitted = pk.analysis_estimator(y, np.eye(13), 1e-9).fitted
    assert np.allclose(fitted, soft, rtol=0, atol=1e-15)


def awkward_problem(seed):
    """Whole numbers make ties, in which a row is at its bound and flat."""
    rng = R(seed)
    D = awkward_matrix(rng)
    y, mu = rng.normal(size=D.shape[1]), 10 ** rng.uniform(-3, 1)
    if seed % 5 == 1:
        y, mu = np.round(3 * y), 2.0 ** rng.integers(-3, 2)
    if seed % 5 == 2:
        mu = 10 ** rng.uniform(-30, 30)
    if seed % 5 == 3:
        y[0] = 10 ** rng.uniform(5, 30)
    if seed % 5 == 4:
        D *= 2.0 ** rng.integers(-12, 12, (len(D), 1))
    of_y, of_D = 2.0 ** rng.integers(-200, 200, 2)
    return of_y * y, of_D * D, mu * of_y / of_D


def check_in_exact_arithmetic(y, D, mu):
    fit = pk.analysis_estimator(y, D, mu / len(y))
    f, jumps = rational_fit(y, D, len(y) * (mu / len(y)))
    miss = abs(fractions(fit.fitted) - f).astype(float)
    residual = abs(fractions(y) - f).astype(float).max()
    assert (miss <= 1e-7 * residual + 4e-16 * abs(y)).all()
    beyond_rounding = np.maximum(miss - 4e-16 * abs(y) - 1e-12 * residual, 0)
    assert np.mean(beyond_rounding**2) <= fit.gap
    assert fit.positions.tolist() == np.flatnonzero(jumps).tolist()
    assert fit.signs.tolist() == np.sign(jumps[fit.positions]).tolist()
    flat = D[jumps == 0] / abs(D[jumps == 0]).max(axis=1)[:, None].clip(1e-300)
    assert fit.df == len(y) - (np.linalg.matrix_rank(flat) if len(flat) else 0)


@pytest.mark.parametrize("seed", range(100))
def test_against_exact_arithmetic(seed):
    check_in_exact_arithmetic(*awkward_problem(seed))


def test_doubled_products_against_exact_arithmetic():
    D, high = R(0).normal(size=(6, 9)), R(1).normal(size=9)
    x = Doubled.of(high).plus(1e-17 * R(2).normal(size=9))
    found = Doubled.of(D @ high).minus(sparse.csr_array(D), x)
    exact = fractions(D @ high) - fractions(D) @ fractions(x).sum(axis=0)
    assert abs(fractions(found).sum(axis=0) - exact).max() < 1e-30


def test_a_circle_at_a_large_lambda():
    y = np.sin(2 * np.pi * np.arange(365) / 365)
    fit = pk.analysis_estimator(y, around_a_circle(365, 3), 1000)
    assert abs(fit.fitted).max() < 1e-12 and not len(fit.positions)
    assert fit.objective == pytest.approx(0.5, rel=1e-12)


def test_one_knot_among_random_points():
    rng = R(0)
    x = np.sort(rng.uniform(size=200))
    y = np.sin(5 * x) + 0.2 * rng.normal(size=200)
    fit = pk.analysis_estimator(y, delta(200, 4, x), 2e-6)
    exact = pk.trend_filter(y, 4, 2e-6, x=x)
    assert (fit.positions + 5).tolist() == exact.knots.tolist()
    assert fit.objective == pytest.approx(0.04192874989, rel=1e-8)


@pytest.mark.parametrize("share", [1e-6, 1e-3, 0.3, 10])
@pytest.mark.parametrize(
    "n, k, is_even",
    [(2000, 2, False), (500, 3, False), (1000, 4, True), (400, 6, True)],
)
def test_long_series(n, k, is_even, share):
    x = None if is_even else np.sort(R(k).uniform(size=n))
    y = np.sin(7 * np.arange(n) / n) + R(n).normal(size=n)
    lam = share * pk.lambda_max(y, k, x=x)
    fit = pk.analysis_estimator(y, delta(n, k, x), lam)
    exact = pk.trend_filter(y, k, lam, x=x)
    # For uneven x, the entries of D are rounded.
    assert abs(fit.fitted - exact.fitted).max() < (1e-10 if is_even else 1e-6)
    assert np.array_equal(fit.positions + k + 1, exact.knots)
    assert np.array_equal(fit.signs, exact.signs)


@pytest.mark.parametrize("lam", 10.0 ** np.arange(0, 40, 6))
def test_rows_that_are_dependent_up_to_rounding(lam):
    rows, y = R(0).normal(size=(3, 30)), R(1).normal(size=30)
    fit = pk.analysis_estimator(y, R(2).normal(size=(50, 3)) @ rows, lam)
    assert y - fit.fitted == pytest.approx(np.linalg.pinv(rows) @ rows @ y)
    assert fit.df == 27


def test_one_dense_row_among_many():
    y, D = R(0).normal(size=3000) + 0.3, delta(3000, 2)
    fit = pk.analysis_estimator(y, sparse.vstack([D, np.ones((1, 3000))]), 1)
    trend = pk.trend_filter(y, 2, 1).fitted
    assert abs(fit.fitted - (trend - trend.mean())).max() < 1e-9


def test_an_image_and_its_transpose():
    y, D = R(0).normal(size=(14, 14)), along_both_axes(14, 3)
    one, other = (pk.analysis_estimator(z.ravel(), D, 1e-3) for z in (y, y.T))
    turned = other.fitted.reshape(14, 14).T.ravel()
    assert abs(one.fitted - turned).max() < 1e-8
    assert (one.df, len(one.positions)) == (other.df, len(other.positions))
    assert abs(y.ravel() - one.fitted - D.T @ one.dual).max() < 1e-8


def test_a_signal_that_d_cannot_see_is_kept():
    y = np.arange(50.0) ** 2
    fit = pk.analysis_estimator(y, delta(50, 3), 1)
    assert np.array_equal(fit.fitted, y) and fit.gap == fit.objective == 0


@pytest.mark.parametrize(
    "D, advice",
    [
        (delta(900, 5), r"Δ\(5\), for which trend_filter"),
        (around_a_circle(900, 5), "[^r]. A smaller lam"),
    ],
)
@pytest.mark.parametrize(
    "handicap",
    [(augmented, "FLOORS", (1e-14,)), (primal_dual, "MAX_STEPS", 2)],
)
def test_an_inaccurate_solve_is_an_error(monkeypatch, D, advice, handicap):
    monkeypatch.setattr(*handicap)
    y = np.sin(2 * np.pi * np.arange(900) / 900) + R(0).normal(size=900)
    with pytest.raises(pk.SolverError, match=f"duality gap.*{advice}"):
        pk.analysis_estimator(y, D, 1e9)


def test_a_fit_that_hangs_on_the_last_digit_of_d():
    x = np.sort(R(0).uniform(size=3000))
    y = np.sin(7 * x) + R(1).normal(size=3000)
    lam = pk.lambda_max(y, 4, x=x) / 3
    with pytest.warns(RuntimeWarning, match="last digit.*trend_filter"):
        fit = pk.analysis_estimator(y, delta(3000, 4, x), lam)
    assert (
        abs(fit.fitted - pk.trend_filter(y, 4, lam, x=x).fitted).max() > 1e-4
    )


def test_a_linear_operator_is_named():
    with pytest.raises(TypeError, match="not a LinearOperator"):
        pk.analysis_estimator([1, 2], aslinearoperator(np.eye(2)), 1)


@pytest.mark.parametrize(
    "D", [np.eye(4), [1, 2, 3], np.full((2, 3), np.nan), [["a"]]]
)
def test_bad_matrix(D):
    with pytest.raises((ValueError, TypeError), match="D must"):
        pk.analysis_estimator([1, 2, 3], D, 1)
