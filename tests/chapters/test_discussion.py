"""What the paper discusses in its remarks, beside its numbered results."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from tests.chapters.source import definitions
from tests.reference import printed_sum


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_three_forms(k):
    n, lam = 30, 0.05
    y = 3 * np.sin(np.arange(n) / 3) + R(k).normal(size=n)
    fit = pk.trend_filter(y, k, lam)
    Phi, beta = pk.falling_factorial_basis(n, k), cp.Variable(n)
    loss, variation = cp.sum_squares(y - Phi @ beta) / n, cp.norm1(beta[k:])
    for problem in (
        cp.Problem(cp.Minimize(loss + 2 * lam * variation)),
        cp.Problem(cp.Minimize(loss), [variation <= abs(fit.jumps).sum()]),
    ):
        problem.solve("CLARABEL")
        assert Phi @ beta.value == pytest.approx(fit.fitted, abs=1e-3)


def test_a_certificate_gives_exact_recovery():
    chapter, rng, exact = definitions("02"), R(0), []
    for _ in range(12):
        knots = np.sort(rng.choice(np.arange(2, 61), 3, replace=False))
        S = pk.ActiveSet(60, 1, knots, [1, -1, 1])
        height, miss = chapter.super_resolution(S, 14)
        assert (height < 1) == (miss < 1e-4)
        exact.append(height < 1)
    assert any(exact) and not all(exact)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_discrete_matching_for_each_order(k):
    chapter, Q, distances = definitions("04"), pk.profile(k, "general"), []
    for L in (20, 200):
        a0, q = chapter.matched(k, L)
        # The cusp and the next piece agree on k rows from the first joint.
        t = np.arange(L + k) / L
        assert q[: L + k] == pytest.approx(1 - a0 * t ** (k - 0.5), abs=1e-12)
        # No joint adds a large difference, nor does the reflection.
        whole = np.append(q, -q[-2::-1])
        sizes = abs(np.diff(whole, k))
        assert sizes[L:-L].max() < 20 * sizes[L - 1]
        distances.append(abs(whole - Q(np.linspace(0, 1, len(whole)))).max())
    assert distances[0] / distances[1] == pytest.approx(10, rel=0.05)
    if k == 3:
        assert a0 == pytest.approx(pk.discrete_matching(200)[0])


def test_a_staircase_hides_its_signs():
    """One inner step of L points is recovered with probability 1 / L."""
    chapter, L = definitions("04"), 8
    noise = R(0).normal(size=(1000, 3 * L))
    results = [
        chapter.error_and_recovery(
            pk.ActiveSet(3 * L, 1, [L + 1, 2 * L + 1], signs), 4 / 3, noise
        )
        for signs in ([1, 1], [1, -1])
    ]
    (stair_error, stair_share), (error, share) = results
    assert stair_share == pytest.approx(1 / L, abs=0.035) and share > 0.99
    assert stair_error < error / 2


def test_the_vector_on_a_ladder():
    chapter, rungs = definitions("10"), 30
    D = pk.incidence_matrix(pk.grid_edges((2, rungs)))
    jumps = D @ np.tile(np.arange(rungs) // 10 == 1, 2)
    active = np.flatnonzero(jumps)
    one, other = (
        chapter.path_dictionary(D, np.setdiff1d(edges, active))
        for edges in (
            range(2 * rungs - 1),
            np.r_[:rungs, 2 * rungs - 1 : len(jumps)],
        )
    )
    sets = [
        pk.GeneralActiveSet(D, active, jumps[active], dictionary=Psi)
        for Psi in (one, (one + other) / 2)
    ]
    lam, energies = pk.lambda_min(sets[0], 1), []
    assert pk.lambda_min(sets[1], 1) == pytest.approx(lam / 2)
    for S in sets:
        w = pk.noise_weights(S, lam, 1)
        q = chapter.ladder_vector(S, w)
        assert np.array_equal(q[active], S.signs)
        assert (abs(q) <= 1 - w + 1e-12).all()
        energies.append(S.n * np.sum((D.T @ q) ** 2))
        assert pk.effective_sparsity(S, w) <= energies[-1] * 1.001
    assert energies[1] < energies[0]


@pytest.mark.parametrize("k", range(1, 7))
def test_the_constant_1_serves_for_every_k(k):
    """With Lemma 3.1's bound on the weights, on intervals of any length."""
    rng, with_short_ramps = (
        np.random.default_rng(k),
        definitions("08").with_short_ramps,
    )
    for _ in range(20):
        lengths = rng.permutation(
            [40, *rng.integers(1, 41, rng.integers(1, 4))]
        )
        t = k + np.cumsum(lengths)
        S = pk.ActiveSet(t[-1] - 1, k, t[:-1], rng.choice([-1, 1], len(t) - 1))
        distance = abs(np.arange(k + 1, S.n + 1)[:, None] - S.t).min(axis=1)
        most, q = (2 * distance / S.n_max) ** (k - 0.5), with_short_ramps(S)
        assert np.array_equal(q[S.positions], S.signs)
        assert np.min(1 - most - abs(q)) >= -1e-12
        energy = S.n * np.sum((pk.difference_operator(S.n, k).T @ q) ** 2)
        C = pk.profile(k, "general").C
        assert energy <= 3 ** (2 * k - 1) * C * printed_sum(S)
