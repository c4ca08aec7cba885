"""The trend filter on the even grid."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import paperkit as pk
from paperkit.solver import finish, gaussian, search
from paperkit.solver.kernels import tolerances
from tests import high_precision
from tests.problems import (
    GRIDS,
    KINDS,
    Case,
    exact_error,
    random_case,
    workload,
)
from tests.reference import cvxpy_fit, dense_operator

ORDERS = range(1, 7)
every_order = pytest.mark.parametrize("k", ORDERS)


def assert_optimal(case):
    fit = pk.trend_filter(*case)
    assert exact_error(case, fit) < 1e-9
    assert fit.kkt_violation <= 2e-11
    return fit


@every_order
def test_difference_operator(k):
    D = pk.difference_operator(12, k)
    assert np.array_equal(D.toarray(), np.diff(np.eye(12), k, axis=0))


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_oracle_finds_the_optimum_from_wrong_knots(k):
    y, lam = workload(60, k, 15)
    f, _ = high_precision.optimum(y, k, 60 * lam, [3, 4, 30], [1, -1, 1])
    assert np.abs(f - cvxpy_fit(y, k, lam)[0]).max() < 1e-6


@every_order
def test_agrees_with_cvxpy(k):
    y, lam = workload(80, k, 12)
    fit, (fitted, objective) = pk.trend_filter(y, k, lam), cvxpy_fit(y, k, lam)
    assert np.abs(fit.fitted - fitted).max() < 1e-6
    assert fit.objective == pytest.approx(objective, rel=1e-8)


@every_order
@pytest.mark.parametrize("spacing", [2, 5, 50, 2000])
@pytest.mark.slow
def test_workload_in_high_precision(k, spacing):
    y, lam = workload(gaussian.OWN_BUILD_FROM - 1, k, spacing)
    assert_optimal(Case(y, k, lam))


@pytest.mark.parametrize("k, grid", [(1, "even"), (2, "uneven"), (4, "even")])
@pytest.mark.parametrize("spacing", [5, 300])
@pytest.mark.slow
def test_builds_for_large_problems(k, grid, spacing):
    y, lam = workload(13_000, k, spacing)
    x, w = GRIDS[grid](np.random.default_rng(k), len(y))
    assert_optimal(Case(y, k, lam, x, w))


@pytest.mark.parametrize("k", [2, 4, 6])
@pytest.mark.parametrize("grid", ["even", "uneven"])
def test_interior_guess_has_nearly_all_the_knots(k, grid):
    y, lam = workload(2000, k, 8)
    x, w = GRIDS[grid](np.random.default_rng(k), len(y))
    solver = gaussian.Solver(y, k, x, w)
    bound = np.ldexp(2000 * lam, -solver.dual_power) * math.factorial(k - 1)
    guess = solver.level.guess(bound).knots.rows
    rows = assert_optimal(Case(y, k, lam, x, w)).knots - k - 1
    assert len(np.setxor1d(guess, rows)) < len(rows) / 10


def test_long_solves_return_to_python_after_each_pass(monkeypatch):
    # That is what lets Ctrl-C through.
    passes, exchange = [], search.exchange

    def counted(data, tolerances, work, limit, small):
        passes.append(limit - work.status["passes"][0])
        return exchange(data, tolerances, work, limit)

    counted.serves_small = True  # so that only the size of a call limits it
    monkeypatch.setattr(search, "ROWS_A_CALL", 400)
    monkeypatch.setattr(search, "exchange", counted)
    y, lam = workload(200, 2, 10)
    assert_optimal(Case(y, 2, lam))
    assert len(passes) > 5 and set(passes) == {1}


@pytest.mark.parametrize("k, large", [(4, 5000), (6, np.inf)])
@pytest.mark.slow
def test_long_intervals_in_high_precision(k, large, monkeypatch):
    monkeypatch.setattr(gaussian, "OWN_BUILD_FROM", large)
    # At k = 6 this has adjacent knots far from all others, where a dual
    # computed without divided differences sends the exchange into a cycle.
    y, lam = workload(100_000, k, 10_000)
    assert_optimal(Case(y, k, lam))


@every_order
@pytest.mark.parametrize("kind", KINDS)
def test_awkward_data(k, kind):
    y = KINDS[kind](np.random.default_rng(k), 120, k)
    top = pk.lambda_max(y, k) or 1.0
    for share in (2, 0.5, 1e-3, 1e-7, 1e-20):
        assert_optimal(Case(y, k, share * top))


@every_order
def test_fit_is_consistent_with_its_certificate(k):
    y, lam = workload(300, k, 25)
    fit, D = pk.trend_filter(y, k, lam), dense_operator(300, k)
    jumps = np.zeros(300 - k)
    jumps[fit.knots - k - 1] = fit.jumps
    assert np.allclose(D @ fit.fitted, jumps, rtol=0, atol=1e-11)
    assert np.array_equal(np.sign(fit.jumps), fit.signs)
    rounding = 1e-12 * 2**k * 300 * lam  # the dual is as large as n lam
    assert np.allclose(D.T @ fit.dual, y - fit.fitted, rtol=0, atol=rounding)
    assert np.abs(fit.dual).max() <= 300 * lam * (1 + 1e-15)
    assert np.allclose(fit.dual[fit.knots - k - 1], 300 * lam * fit.signs)
    assert fit.df == k + len(fit.knots) == fit.active_set.r_S


@every_order
def test_ends_of_the_range_of_lam(k):
    y, _ = workload(500, k, 50)
    i = np.arange(500)
    polynomial = np.polynomial.Legendre.fit(i, y, k - 1)(i)
    top = pk.lambda_max(y, k)
    for lam in (top, 10 * top, 1e308, np.inf):
        fit = pk.trend_filter(y, k, lam)
        assert len(fit.knots) == 0
        assert np.allclose(fit.fitted, polynomial, rtol=0, atol=1e-10)
        assert fit.objective == pytest.approx(np.mean((y - polynomial) ** 2))
    assert len(pk.trend_filter(y, k, top * (1 - 1e-6)).knots) > 0
    fit = pk.trend_filter(y, k, 0)
    assert np.array_equal(fit.fitted, y) and fit.df == 500
    assert np.abs(pk.trend_filter(y, k, 1e-300).fitted - y).max() < 1e-10


@every_order
def test_invariances(k):
    y, lam = workload(2000, k, 100)
    fitted = pk.trend_filter(y, k, lam).fitted
    trend = 50 * np.linspace(-1, 2, 2000) ** (k - 1)

    def distance(other):
        return np.abs(other - fitted).max()

    for scale in (1e-100, 1e100):
        scaled = pk.trend_filter(scale * y, k, scale * lam).fitted
        assert distance(scaled / scale) < 1e-10
    assert distance(pk.trend_filter(y + trend, k, lam).fitted - trend) < 1e-9
    assert distance(pk.trend_filter(y[::-1], k, lam).fitted[::-1]) < 1e-10
    offset = pk.trend_filter(y + 1e9, k, lam).fitted - 1e9
    assert distance(offset) < 3 * np.spacing(1e9)


@given(
    k=st.integers(1, 6),
    values=st.lists(
        st.integers(-3, 3) | st.floats(-100, 100, width=16),
        min_size=7,
        max_size=40,
    ),
    log_lam=st.floats(-9, 3),
)
def test_any_small_problem(k, values, log_lam):
    assert_optimal(Case(np.array(values, float), k, 10**log_lam))


@every_order
def test_fewest_points(k):
    y = np.random.default_rng(k).normal(size=k + 1)
    for lam in (1e-3, 10):
        assert_optimal(Case(y, k, lam))


def test_random_problems():
    for seed in range(200):
        assert_optimal(random_case(seed, largest_n=60)[0])


@pytest.mark.parametrize(
    "kind, k, lam", [("alternating", 4, 1e-3), ("smooth", 3, 1e-9)]
)
@pytest.mark.slow
def test_ends_where_the_dual_is_mostly_rounding(kind, k, lam):
    y = KINDS[kind](None, 100_000, k)
    fitted = pk.trend_filter(y, k, lam).fitted
    mirrored = pk.trend_filter(y[::-1], k, lam).fitted[::-1]
    assert np.abs(fitted - mirrored).max() < 1e-9


def test_decimal_search_agrees_with_the_reference(monkeypatch):
    usual = finish._finish

    def only_in_decimal(search, *arguments):
        if search.problem.y.dtype != object:
            raise pk.SolverError("float64 is switched off")
        return usual(search, *arguments)

    monkeypatch.setattr(finish, "_finish", only_in_decimal)
    monkeypatch.setattr(finish, "QUICK", finish.QUICK._replace(noise=1e-2))
    y, lam = workload(150, 3, 20)
    assert_optimal(Case(y, 3, lam))


@pytest.mark.parametrize(
    "limit, value, message",
    [
        ("MAX_PASSES", 1, "still changing"),
        ("MAX_ERROR", -1, "conditions fail"),
    ],
)
def test_an_uncertified_fit_is_an_error(monkeypatch, limit, value, message):
    monkeypatch.setattr(tolerances, limit, value)
    y, lam = workload(100, 3, 10)
    with pytest.raises(pk.SolverError, match=message):
        pk.trend_filter(y, 3, lam)


def test_a_short_series_of_nothing_but_knots_needs_no_decimals(monkeypatch):
    monkeypatch.setattr("paperkit.solver.finish.in_decimal", None)
    case = Case((-1.0) ** np.arange(465), 6, 2e-6)
    assert exact_error(case, pk.trend_filter(*case)) < 1e-9
