"""The worst case for any penalty matrix."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import sparse

import paperkit as pk
from paperkit import GeneralActiveSet as G
from paperkit import difference_operator as delta
from tests.graphs import grid
from tests.penalties import hardy_krause


def noise(draw, n, seed=0):
    return R((seed, 0, draw)).normal(size=n)


@pytest.mark.parametrize("lam", [0, 1e-6, 0.01, 3, 1e6])
@pytest.mark.parametrize("n, k", [(50, 1), (50, 2), (400, 4)])
def test_it_agrees_with_the_trend_filter(n, k, lam):
    S = pk.ActiveSet(n, k, [n // 3, n // 2], [1, -1])
    general = G(delta(n, k), S.positions, S.signs)
    ours, exact = (
        pk.worst_case_error(each, lam, 2, 5, sigma=3) for each in (general, S)
    )
    assert ours == pytest.approx(exact, rel=1e-10)


@pytest.mark.parametrize(
    "D", [grid(5, 5), hardy_krause(5)[0], sparse.eye_array(25)]
)
def test_against_cvxpy(D):
    S, q = G(D, [2, 7], [1, -1]), cp.Variable(D.shape[0])
    box = [cp.abs(q) <= 1, q[S.positions] == S.signs]
    for lam in (0.02, 0.2):  # with the same noise
        cost = cp.sum_squares(noise(0, 25) - 25 * lam * D.T @ q) / 25
        least = cp.Problem(cp.Minimize(cost), box).solve("CLARABEL")
        assert pk.worst_case_error(S, lam, 1) == pytest.approx([least])


def test_large_jumps_attain_it_and_small_ones_stay_below():
    D, f0 = hardy_krause(8)
    worst = pk.worst_case_error(G.from_signal(D, f0), 0.05, 3)
    for draw in range(3):
        small, large = (
            np.mean(
                (
                    pk.analysis_estimator(f + noise(draw, 64), D, 0.05).fitted
                    - f
                )
                ** 2
            )
            for f in (0.01 * f0, 1e4 * f0)
        )
        assert small < large == pytest.approx(worst[draw])


def test_it_can_be_zero():
    assert pk.worst_case_error(G(np.eye(9), [], []), 100, 2).max() < 1e-25


@pytest.mark.slow
def test_an_image_too_large_to_decompose():
    S = G.from_signal(*hardy_krause(96))
    assert 0 < pk.worst_case_error(S, 0.01, 1)[0] < 0.05
    with pytest.raises(ValueError, match="limit.*worst_case_error"):
        pk.best_bound(S)
