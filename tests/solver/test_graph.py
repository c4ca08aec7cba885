"""Total variation on a graph: the fit by minimum cuts."""

import signal
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import sparse

import paperkit as pk
from paperkit.solver import graph
from tests.graphs import grid, random_graph, square


@pytest.mark.parametrize("seed", range(20))
def test_the_fit_against_cvxpy(seed):
    rng = R(seed)
    D, y = random_graph(rng), rng.normal(size=25).round(seed % 3)
    lam = 10 ** rng.uniform(-3, -0.5)
    fit, f = pk.analysis_estimator(y, D, lam), cp.Variable(25)
    cost = cp.sum_squares(y - f) / 25 + 2 * lam * cp.norm1(D @ f)
    least = cp.Problem(cp.Minimize(cost)).solve("CLARABEL")
    assert fit.objective == pytest.approx(least, rel=1e-6)
    assert fit.fitted == pytest.approx(f.value, abs=1e-3)
    # These are the KKT conditions, which make the fit exact.
    assert y - fit.fitted == pytest.approx(D.T @ fit.dual, abs=1e-13)
    assert abs(fit.dual).max() <= 25 * lam
    assert np.array_equal(fit.dual[fit.positions], 25 * lam * fit.signs)
    assert np.array_equal(np.flatnonzero(D @ fit.fitted), fit.positions)
    rest = np.delete(D.toarray(), fit.positions, axis=0)
    assert fit.df == 25 - np.linalg.matrix_rank(rest)


@pytest.mark.parametrize("lam", [1e-4, 1e-2, 1, 1e300])
def test_a_path_is_the_fused_lasso(lam):
    y = R(0).normal(size=3000) + np.sin(np.arange(3000) / 200)
    fit = pk.analysis_estimator(y, grid(3000), lam)
    exact = pk.trend_filter(y, 1, lam)
    assert fit.fitted == pytest.approx(exact.fitted, abs=1e-12)
    assert fit.df == exact.df


@pytest.mark.parametrize("seed", range(10))
def test_ties_are_fused_exactly(seed):
    """Tenths have no exact ties in binary, but must give the same regions."""
    y, D = R(seed).integers(0, 4, 64), grid(8, 8)
    whole = pk.analysis_estimator(y, D, 0.5 / 64)
    tenths = pk.analysis_estimator(y / 10, D, 0.05 / 64)
    values = [Fraction(v).limit_denominator(200) for v in whole.fitted]
    differs = [values[a] != values[b] for a, b in pk.grid_edges((8, 8))]
    assert whole.positions.tolist() == np.flatnonzero(differs).tolist()
    assert np.array_equal(tenths.positions, whole.positions)


def test_degenerate_problems_pass_their_check():
    """Ties, zeros, and numbers that differ by forty orders of magnitude."""
    for seed in range(300):
        rng, D = R(seed), grid(6, 6) if seed % 2 else grid(36)
        y = rng.integers(-1, 2, 36) * (rng.uniform(size=36) < 0.2) / 10
        weights = 10.0 ** rng.choice([-20, -16, -1, 0, 20], D.shape[0])
        D = sparse.diags_array(weights) @ D
        fit = pk.analysis_estimator(y, D, 1 / 36)
        assert y - fit.fitted == pytest.approx(D.T @ fit.dual, abs=1e-14)


def test_units_origin_and_one_huge_value():
    y, D, lam = square(12) + R(0).normal(size=144), grid(12, 12), 1 / 144
    f = pk.analysis_estimator(y, D, lam).fitted
    for unit in (1e-100, 1e100):
        scaled = pk.analysis_estimator(unit * y, D, unit * lam).fitted
        assert scaled / unit == pytest.approx(f, abs=1e-13)
    moved = pk.analysis_estimator(y + 1e9, D, lam).fitted
    assert moved - 1e9 == pytest.approx(f, abs=1e-6)
    spikes = (np.where(np.arange(144) == 40, v, y) for v in (1e3, 1e37))
    large, huge = (pk.analysis_estimator(v, D, lam).fitted for v in spikes)
    assert np.delete(huge, 40) == pytest.approx(
        np.delete(large, 40), abs=1e-13
    )


def test_a_wrong_cut_is_an_error(monkeypatch):
    monkeypatch.setattr(graph, "advance", lambda *_, **__: 0)
    with pytest.raises(pk.SolverError, match="check of optimality"):
        pk.analysis_estimator([0, 1, 3, 7], grid(4), 0.25)


def test_a_jump_against_a_slack_flow_is_an_error(monkeypatch):
    """The flows balance and are feasible, but one is not at its bound."""
    flows, is_cut = np.array([0.5]), np.array([True])
    monkeypatch.setattr(graph, "_cut", lambda *_: (flows, is_cut))
    with pytest.raises(pk.SolverError, match="check of optimality"):
        pk.analysis_estimator([0, 7], grid(2), 0.5)


def test_a_copy_of_a_fit_keeps_its_jumps():
    fit = replace(pk.analysis_estimator([0, 1, 3, 7], grid(4), 0.25))
    assert fit.positions.tolist() == [1, 2] and fit.signs.tolist() == [1, 1]
    assert fit.df == 3


def test_the_work_can_stop_and_resume_anywhere(monkeypatch):
    y, D = R(1).normal(size=100), grid(10, 10)
    whole = pk.analysis_estimator(y, D, 0.005)
    monkeypatch.setattr(graph, "BUDGET", 1)
    in_steps = pk.analysis_estimator(y, D, 0.005)
    assert np.array_equal(in_steps.fitted, whole.fitted)


@pytest.mark.slow
def test_ctrl_c():
    code = """
import numpy as np, paperkit as pk
from paperkit.solver import graph
D = pk.incidence_matrix(pk.grid_edges((700, 700)))
y, advance = np.random.default_rng(0).normal(size=700**2), graph.advance
def announced(*arguments, **options):
    regions = advance(*arguments, **options)
    print("cutting" if regions else "finished", flush=True)
    return regions
graph.advance = announced
pk.analysis_estimator(y, D, 1 / len(y))
"""
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, "-c", code],
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **pipes,
    ) as child:
        assert child.stdout.readline() == "cutting\n"
        child.send_signal(signal.SIGINT)
        output, errors = child.communicate()
    assert "KeyboardInterrupt" in errors and "finished" not in output
