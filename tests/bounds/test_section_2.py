"""Section 2 for any D."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize

import paperkit as pk
from paperkit.simulation import spline_signal
from tests.reference import U, dense_operator, example

RING = np.roll(np.eye(12), 1, axis=1) - np.eye(12)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_trend_filtering_is_a_special_case(k):
    S = example(k, 15)
    D, mock = dense_operator(S.n, k), S.mock_rows - k - 1
    general = pk.GeneralActiveSet(D, S.positions, S.signs, mock)
    assert (general.r_S, general.r_bar) == (S.r_S, S.r_bar)
    assert np.allclose(pk.column_lengths(general), pk.column_lengths(S))
    for mock in (False, True):
        assert np.allclose(
            *(pk.dictionary_matrix(T, mock) for T in (general, S))
        )
        wave = np.cos(np.arange(S.n))
        assert np.allclose(
            *(pk.projection(T, wave, mock) for T in (general, S))
        )
    lam = 1.3 * pk.lambda_min(S, U)
    f = spline_signal(S, 1e3) + np.cos(np.arange(S.n)) / 1e3
    slow, fast = (
        pk.adaptive_bound(T, lam, U, U, f).total for T in (general, S)
    )
    assert slow == pytest.approx(fast, rel=1e-6)


def test_dictionary_with_dependent_rows():
    D = np.vstack([RING, RING[:3] + RING[1:4]])
    S = pk.GeneralActiveSet(D, [6, 9], [1, -1])
    f = np.random.default_rng(0).normal(size=12)
    inside = np.isin(np.arange(12), [7, 8, 9])
    means = np.where(inside, f[inside].mean(), f[~inside].mean())
    assert S.r_S == S.r_bar == 2
    assert np.allclose(pk.projection(S, f), means)
    assert np.allclose(pk.dictionary_matrix(S) @ D @ f, f - means)
    # Row 12 is the sum of the rows 0 and 1.
    other = S.dictionary + np.outer(
        f, np.isin(range(15), [0, 1]) - np.eye(15)[12]
    )
    given = pk.GeneralActiveSet(D, [6, 9], [1, -1], dictionary=other)
    assert np.allclose(pk.column_lengths(given), np.linalg.norm(other, axis=0))
    with pytest.raises(ValueError, match="dictionary must"):
        pk.GeneralActiveSet(D, [6, 9], [1, -1], dictionary=2 * S.dictionary)


@pytest.mark.parametrize("signs", [[1, -1], [1, 1]])
def test_definition_2_1(signs):
    S = pk.GeneralActiveSet(RING, [2, 7], signs)
    w = pk.noise_weights(S, 1.1 * pk.lambda_min(S, U), U)
    f, rest = cp.Variable(12), np.delete(np.arange(12), S.positions)
    gain = signs @ (RING @ f)[S.positions] - (1 - w[rest]) @ cp.abs(
        RING[rest] @ f
    )
    most = cp.Problem(cp.Maximize(gain), [cp.norm2(f) <= 12**0.5]).solve()
    assert pk.effective_sparsity(S, w) == pytest.approx(most**2, rel=1e-5)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_effective_sparsity_can_vanish(scale):
    # Around a ring q can be constant: at its bound, or within it.
    for factor in (1, 2):
        D = (
            scale
            * RING
            * np.where(np.isin(np.arange(12), [2, 7]), 1, factor)[:, None]
        )
        best = pk.optimal_interpolation(pk.GeneralActiveSet(D, [2, 7], [1, 1]))
        assert (best.upper, best.lower) == (0, 0) and best.f.tolist() == [
            0
        ] * 12
        assert np.allclose(best.q[[0, 11]], 1 / factor, rtol=0, atol=1e-12)
    # With a little less room, it cannot.
    S = pk.GeneralActiveSet(RING, [2, 7], [-1, -1])
    gamma2 = pk.effective_sparsity(S, np.full(12, 0.01))
    assert gamma2 == pytest.approx(12 * 4 * 0.01**2, rel=1e-4)


def test_compatibility_takes_the_weights():
    S, w = pk.ActiveSet(400, 3, [200], [1]), np.full(397, 0.001)
    expected = S.r_S / pk.effective_sparsity(S, w)
    assert pk.compatibility_constant(S, w) == pytest.approx(expected)
    assert expected < pk.compatibility_constant(S)


def test_section_3_refuses_a_general_d():
    with pytest.raises(TypeError, match="S must be an ActiveSet"):
        pk.theorem_1_1(pk.GeneralActiveSet(RING, [2], [1]), 1, U, U)


def test_remark_2_2():
    S, D = example(1, 6), dense_operator(24, 1)

    def loss(f):
        sizes = abs(D @ f) / np.sqrt(np.mean(f**2))
        return sizes.sum() - 2 * sizes[S.positions].sum()

    kappa2 = pk.compatibility_constant(S)
    # Levels 1, -2, 2, -1 on the four intervals attain the maximum.
    best = np.repeat([1.0, -2, 2, -1], 6)
    assert S.r_S / kappa2 == pytest.approx(loss(best) ** 2)
    nearby = optimize.minimize(loss, best + 0.1, method="Powell").fun
    assert nearby**2 <= S.r_S / kappa2 * (1 + 1e-9)
    assert pk.effective_sparsity(S) < S.r_S / kappa2


def test_theorem_2_2_on_a_ring():
    D = np.roll(np.eye(400), 1, axis=1) - np.eye(400)
    f0 = np.repeat([3.0, -3.0], 200)
    S = pk.GeneralActiveSet(D, [199, 399], [-1, 1])
    bound = pk.best_bound(S)
    assert pk.adaptive_bound(S, bound.lam, U, U, f0).total == pytest.approx(
        bound.total
    )
    for noise in np.random.default_rng(0).normal(size=(5, 400)):
        fitted = pk.analysis_estimator(f0 + noise, D, bound.lam).fitted
        assert np.mean((fitted - f0) ** 2) < bound.total < np.mean(noise**2)
