"""Each misprinted formula fails, and its correction holds."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest

import paperkit as pk
from paperkit.simulation import equispaced, spline_signal
from tests.reference import (
    U,
    dense_operator,
    exact_squared_lengths,
    example,
    printed_sum,
)


def test_factor_in_lemma_3_3():
    n, j = 12, 7
    z = j * (n + 4 - j)
    rest = Fraction(
        (j - 3) * (j - 2) * (j - 1) * (n + 3 - j) * (n + 2 - j),
        60 * (n + 2) * (n + 1) * n * (n - 1) * (n - 2),
    ) * (10 * (n + 1) * (n + 2) + 3 * z * (z - 4 * n - 5))
    exact = exact_squared_lengths(n, 3)[j - 4]
    assert rest * (n + 1 - j) == exact != rest * (n + j - j)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_exponent_in_the_energy(k):
    def growth(exponent):
        short, long = (
            pk.certificate(example(k, L)).energy
            * L ** (exponent - 1)
            / (1 + np.log(L))
            for L in (100, 1000)
        )
        return long / short

    assert growth(2 * k + 1) > 50 and 0.5 < growth(2 * k - 1) < 2


def test_index_set_in_theorem_1_1():
    # As printed, the second sum has no term here. Yet a staircase's Γ² grows
    # with its steps, past any constant times the first sum.
    def ratios(s):
        S = equispaced(400 * (s + 1), 1, np.ones(s))
        assert not set(S.knots) & set(range(1, s + 2))
        gamma2 = pk.effective_sparsity(
            S, pk.noise_weights(S, pk.lambda_1_1(S, U), U)
        )
        return gamma2 / (
            2 * S.n * (1 + np.log(400)) / 400
        ), gamma2 / printed_sum(S)

    printed, corrected = np.divide(ratios(300), ratios(3))
    assert printed > 10 and corrected < 2


def test_c_1():
    def feasible(c, S):
        w = pk.noise_weights(S, c * pk.lambda_3_4(S, U), U)
        return pk.certificate(S, w).feasible

    S = example(1, 400)
    assert not feasible(1, S) and not feasible(1.9, S) and feasible(2, S)


def test_a_0_for_k_3():
    drop = (1 - pk.profile(3)(0.1)) / 0.1**2.5
    assert drop == pytest.approx(4**2.5 * 4 / 19) != 4**1.5 * 4 / 19


def test_index_in_the_discrete_variant():
    S = pk.ActiveSet(162, 3, [43, 83, 123], [1, -1, 1])
    q, j = pk.interpolating_vector(S), np.arange(1, 11)
    printed = 1 - 4 / 19 * (4 * j / 40) ** 2.5
    before, after = S.positions[:2]
    assert np.allclose(q[before + j], printed)
    assert not np.allclose(q[after + j], printed)


def test_threshold_for_k_4():
    """Some factor is needed, with Lemma 3.1's weights or the exact ones."""
    S = example(4, 120)
    distance = np.abs(np.arange(5, S.n + 1)[:, None] - S.t).min(axis=1)
    w = (distance / 60) ** 3.5
    assert not pk.certificate(S, w).feasible
    assert pk.certificate(S, w / float(pk.profile(4).c)).feasible
    exact = pk.noise_weights(S, pk.lambda_3_4(S, 3), 3)
    assert not pk.certificate(S, exact).feasible


def test_right_end_of_a_sign_change():
    j, a0 = np.arange(1, 10), 4**2.5 * 4 / 19
    S = pk.ActiveSet(162, 3, [43, 83, 123], [1, -1, 1])
    q = pk.interpolating_vector(S)[S.positions[1] - j]
    assert np.allclose(q, -1 + a0 * (j / 40) ** 2.5)
    assert (abs(-1 + a0 * (1 - j / 40) ** 2.5) > 1).all()


def test_sign_of_a_3():
    x = np.linspace(0.25, 0.75, 9)
    a3 = np.polyfit(0.5 - x, pk.profile(3)(x), 3)[0]
    assert a3 == pytest.approx(-(4**3) * 5 / 38)


def test_range_in_lemma_3_3():
    i, basis = np.arange(1, 9), pk.falling_factorial_basis(8, 3)
    agrees = [
        np.array_equal(
            basis[:, j - 1], (i - j + 1) * (i - j + 2) * (i >= j) / 2
        )
        for j in range(2, 9)
    ]
    assert agrees == [False] + [True] * 6


@pytest.mark.parametrize("k", [2, 3, 4])
def test_small_j_in_lemma_3_6(k):
    powers = np.arange(2 * k) ** (k - 0.5)
    assert (2**k * powers[k + 1 :] > 2**k * k ** (k - 0.5)).all()
    assert (abs(np.diff(powers, k)) <= 2**k * (2 * k) ** (k - 0.5)).all()


def test_signs_of_the_first_difference():
    by_definition = [(-1) ** lag * comb(1, lag) for lag in (1, 0)]
    assert list(pk.difference_operator(2, 1).toarray()[0]) == by_definition
    assert by_definition != [1, -1]


@pytest.mark.parametrize("k", [1, 2, 3])
def test_shift_in_the_transpose(k):
    n = 15
    q = np.random.default_rng(0).normal(size=n - k)
    left = dict(enumerate(dense_operator(n, k).T @ q, 1))
    right = dict(enumerate((-1) ** k * np.diff(q, k), 2 * k + 1))
    for j in range(1, n - 2 * k + 1):
        assert (
            left[k + j] == pytest.approx(right[2 * k + j]) != left[2 * k + j]
        )


def test_binomial_in_appendix_b():
    def basis(shift):
        A = np.zeros((3, 8))
        for i, j in zip(*np.tril_indices(3), strict=True):
            A[i, j] = (-1) ** (i + j) * comb(i + 1 - shift, j + 1 - shift)
        return np.linalg.inv(np.vstack([A, dense_operator(8, 3)]))

    assert np.allclose(basis(1), pk.falling_factorial_basis(8, 3))
    assert not np.allclose(basis(0), pk.falling_factorial_basis(8, 3))


def test_diagonal_in_lemma_b_1():
    D = dense_operator(9, 2)
    P = np.linalg.inv(D @ D.T)
    assert np.ptp(np.diag(P)) > 1 and np.allclose(P, P[::-1, ::-1])


@pytest.mark.parametrize("k", [2, 3, 4])
def test_integral_in_lemma_3_1(k):
    squares = np.sum(pk.falling_factorial_basis(20, k)[:, k:] ** 2, axis=0)
    power = np.arange(20 - k, 0, -1) ** (2 * k - 1)
    assert squares[-1] > power[-1] / (2 * k - 1) and (squares <= power).all()
    assert k > 2 or (squares > power / 3).all()


def test_sign_in_lemma_3_7():
    d = 5
    q, p = np.arange(d, d + 3) ** 2.5, np.arange(d, d - 3, -1) ** 3
    alpha_1, alpha_2 = np.diff(q)[0] / d**1.5, np.diff(q, 2)[0] / d**0.5
    gamma_1, gamma_2 = -np.diff(p)[0] / d**2, np.diff(p, 2)[0] / d
    printed, corrected = (
        alpha_2
        / (gamma_2 - alpha_2 + gamma_1 * alpha_2 + sign * alpha_1 * gamma_2)
        for sign in (-1, 1)
    )
    assert corrected == pytest.approx(pk.discrete_matching(d)[2]) != printed


def test_hat_in_the_proof_of_theorem_2_2():
    S, D = example(1), dense_operator(160, 1)
    f, lam = spline_signal(S, 5), pk.lambda_min(S, U)
    w, on_S = pk.noise_weights(S, lam, U), np.isin(np.arange(S.m), S.positions)
    for noise in np.random.default_rng(0).normal(size=(10, 160)):
        Df, Dfit = D @ f, D @ pk.trend_filter(f + noise, 1, lam).fitted
        left = w @ abs(Dfit - Df) + abs(Df).sum() - abs(Dfit).sum()
        printed = ((1 + w) * abs(Df) - (1 - w) * abs(Dfit))[~on_S].sum()
        corrected = printed + (abs(Df) - abs(Dfit))[on_S].sum()
        assert printed < left <= corrected + 1e-10


def test_least_d_in_lemma_3_7():
    # At d = 1 the linear and the cubic term agree at j = 1, 2, 3.
    def determinant(d):
        t = np.arange(d, d + 3) / d
        return np.linalg.det([t**2.5, 2 - t, (2 - t) ** 3])

    assert determinant(1) == pytest.approx(0) != determinant(2)


def test_sphere_in_definition_2_1():
    D = np.ones((3, 1))
    on_sphere = max(f - 2 * abs(f) for f in (1, -1)) ** 2
    energy = np.sum((D.T @ [1, -0.5, -0.5]) ** 2)
    on_ball = pk.effective_sparsity(pk.GeneralActiveSet(D, [0], [1]))
    assert on_ball <= energy < on_sphere


def test_a_sign_of_zero():
    """With the signs +, 0, -, no inner interval counts as a change of sign."""
    n, t, u = 2000, 1000, 3
    f0, rows = np.zeros(n), [t, t + 1, t + 2]
    f0[t - 1 : t + 1] = 1e4
    as_printed, S = (
        pk.ActiveSet(n, 1, rows, [1, 1, last]) for last in (1, -1)
    )
    lam = pk.lambda_1_1(S, u)
    y = f0 + np.random.default_rng(0).normal(size=n)
    error = np.mean((pk.trend_filter(y, 1, lam).fitted - f0) ** 2)
    # Equal signs give the same sum T(S) as a zero between the two.
    wrong = pk.theorem_1_1(as_printed, lam, u, u, printed=True).total
    right = pk.theorem_1_1(S, lam, u, u, printed=True, any_lengths=True).total
    assert wrong == pytest.approx(4.4, abs=0.05)
    assert error == pytest.approx(45, abs=1) and error < right
