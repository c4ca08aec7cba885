"""The second check refuses solutions that were spoilt after the first."""

from dataclasses import replace

import numpy as np
import pytest

import paperkit as pk
from paperkit.solver import Knots, audit, gaussian
from tests import high_precision
from tests.problems import GRIDS, workload
from tests.reference import dense_operator


def drop_a_knot(solver, mu, solution):
    """The best fit on the other knots, with its dual clipped as if right.

    Adjacent rows share one knot that lies between them, so both go.
    """
    rows = solution.knots.rows
    keep = abs(rows - rows[np.abs(solution.jumps).argmax()]) > 1
    rest = Knots(*(part[keep] for part in solution.knots))
    bounds = np.full(len(solution.dual), np.inf)
    bounds[rest.rows] = mu
    forced = solver.solve(bounds, pinned=rest)
    jumps = np.diff(forced.pieces[:, -1]) * np.prod(np.arange(1, solver.k))
    return replace(forced, dual=forced.dual.clip(-mu, mu), jumps=jumps)


def hide_a_knot(solver, mu, solution):
    keep = np.arange(len(solution.jumps)) != np.abs(solution.jumps).argmax()
    rest = Knots(*(part[keep] for part in solution.knots))
    return replace(solution, knots=rest, jumps=solution.jumps[keep])


def larger_lam(solver, mu, solution):
    return solver.solve(1.001 * mu)


def smaller_lam(solver, mu, solution):
    return solver.solve(0.999 * mu)


def another_lam_in_disguise(solver, mu, solution):
    other = solver.solve(2 * mu)
    return replace(other, dual=other.dual / 2)


def shift_a_piece(solver, mu, solution):
    ends = np.r_[-1, solution.knots.rows, len(solution.dual)] + 1
    longest = np.diff(ends).argmax()
    solution.fitted[ends[longest] : ends[longest + 1]] += 0.01
    return solution


def one_nan(solver, mu, solution):
    solution.fitted[-1] = np.nan
    return solution


@pytest.mark.parametrize("grid", ["even", "uneven"])
@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("n, spacing", [(300, 5), (1500, 60), (60_000, 10**4)])
def test_spoilt_solutions_are_refused(grid, k, n, spacing):
    y, lam = workload(n, k, spacing)
    x, w = GRIDS[grid](np.random.default_rng(k), n)
    solver, mu = gaussian.Solver(y, k, x, w, gaussian.DRAFT), n * lam
    solver.problem = solver.problem._replace(large=False)  # to spare a build
    solver.level = gaussian.Level(solver.problem)

    def check(solution):
        def score(at):
            return y[at] - solution.fitted[at]

        checker = audit.Audit(solution, score, x, w, np.ptp(y))
        checker.require_optimal(np.array([mu]))

    check(solver.solve(mu))
    for spoil in (
        drop_a_knot,
        hide_a_knot,
        larger_lam,
        smaller_lam,
        another_lam_in_disguise,
        shift_a_piece,
        one_nan,
    ):
        spoilt = spoil(solver, mu, solver.solve(mu))
        with pytest.raises(pk.SolverError, match="second check"):
            check(spoilt)


@pytest.mark.parametrize(
    "call",
    [
        lambda y: pk.trend_filter(y, 2, 0.5),
        lambda y: pk.trend_filter(y, 2),
        lambda y: pk.trend_filter(y, 2, 0.5, loss="poisson"),
        lambda y: pk.trend_filter(y, 2, 0.5, loss="huber"),
        lambda y: pk.trend_filter_path(y, 2, [0.5, 0.1]),
        lambda y: pk.sqrt_trend_filter(y, 2, 0.5),
        lambda y: pk.find_breaks(y, 2, 1),
        lambda y: pk.projection(pk.ActiveSet(80, 2, [40], [1]), y),
    ],
)
def test_wrong_machine_code_never_reaches_the_caller(call, monkeypatch):
    fitted = gaussian.Search.fitted
    monkeypatch.setattr(gaussian.Search, "fitted", lambda s: fitted(s) * 0.99)
    with pytest.raises(pk.SolverError):
        call(np.random.default_rng(0).poisson(abs(np.arange(80) - 30) + 1))


@pytest.mark.parametrize("k", range(1, 7))
@pytest.mark.parametrize("grid", ["even", "uneven"])
def test_its_operators_against_the_dense_matrix(k, grid):
    rng = np.random.default_rng(k)
    x, _ = GRIDS[grid](rng, 20)
    D, f, u = dense_operator(20, k, x), rng.random(20), rng.random(20 - k)
    points = np.arange(20.0) if x is None else x
    assert np.allclose(audit.differences(f, k, points), D @ f)
    assert np.allclose(audit.adjoint(u, k, x), D.T @ u)
    assert np.allclose(audit.adjoint(u, k, x, +1), abs(D).T @ u)


def test_a_dual_that_float64_loses_on_a_rough_grid_is_redone():
    # Summed from the right across these gaps, it was 200,000 times too large.
    gaps = np.where(np.isin(np.arange(11), [2, 3, 7, 8]), 1, 2.2e-6)
    x, y = np.cumsum(gaps), np.random.default_rng(0).normal(size=11)
    _, dual = high_precision.optimum(y, 5, 1e200, [], [], x, np.ones(11))
    assert 11 * pk.lambda_max(y, 5, x) == pytest.approx(abs(dual).max())
