"""Each step of "The exact rate", against dense matrices and the solver."""

from functools import reduce
from itertools import pairwise, product

import numpy as np
import pytest
from numpy.random import default_rng as R
from scipy import stats

import paperkit as pk
from paperkit.simulation import Errors, spline_signal
from tests.chapters.source import definitions
from tests.reference import dense_operator

chapter = definitions("15")
orders = pytest.mark.parametrize("k", [1, 2, 3, 4])


def uneven_set(rng, k, shortest=1, longest=40):
    t = k + np.cumsum(rng.integers(shortest, longest, rng.integers(2, 6)))
    return pk.ActiveSet(t[-1] - 1, k, t[:-1], rng.choice([-1, 1], len(t) - 1))


@orders
def test_the_distance_bounds_any_error(k):
    """Lemma 15.1. Without the middle term, it fails."""
    S, needed = chapter.alternating(k, 2, 20), []
    D, noise = dense_operator(S.n, k), R((0, 0, 0)).normal(size=S.n)
    for size, b in product([0, 0.1, 30], [1, 4, 16]):
        lam = chapter.lam_for(S, b)
        f0 = spline_signal(S, 1e6) + size * np.cos(np.arange(S.n) / 3)
        error = np.mean((pk.trend_filter(f0 + noise, k, lam).fitted - f0) ** 2)
        penalty = 4 * lam * np.abs(np.delete(D @ f0, S.positions)).sum()
        (distance,) = pk.worst_case_error(S, lam, 1)
        assert error <= penalty + distance * (1 + 1e-6)
        needed.append(error > 2 * distance)
    assert any(needed)


@orders
def test_the_bumps_leave_their_room_and_have_their_energy(k):
    rng = R(k)
    sets = [uneven_set(rng, k) for _ in range(20)]
    cases = [*product(sets, [1, 4, 64])]
    if k <= 2:  # long enough for the logarithm to matter
        cases.append((chapter.alternating(k, 1, 2**13), 2**12))
    for S, b in cases:
        q = chapter.bumps(S, b)
        d = abs(np.arange(k + 1, S.n + 1)[:, None] - S.knots).min(axis=1)
        least = np.minimum(1, d / b) ** min(2, k - 0.5)
        assert np.array_equal(q[S.positions], S.signs)
        assert (1 - abs(q) >= least - 1e-12).all()
        energy = np.sum(np.diff(np.pad(q, k), k) ** 2)
        assert energy <= chapter.energy_bound(S, b)


@orders
def test_splitting_gives_an_allowed_vector(k):
    rng, added = R(k), 0
    for b, share in product([1, 8, 32, 256], [1, 0.1**k]):
        S = uneven_set(rng, k)
        lam, q = share * chapter.lam_for(S, b), chapter.bumps(S, b)
        D, noise = dense_operator(S.n, k), R((0, 0, 0)).normal(size=S.n)
        projected, z, starts = chapter.split(S, b, lam, noise)
        for start, stop in pairwise([*starts, S.n]):
            X = np.vander(np.linspace(-1, 1, stop - start), k)
            expected = X @ np.linalg.pinv(X) @ noise[start:stop]
            assert projected[start:stop] == pytest.approx(expected, abs=1e-9)
        assert noise - D.T @ z == pytest.approx(projected, abs=1e-7)
        assert not z[S.positions].any()
        assert abs(q + z / (S.n * lam)).max() <= 1 + 1e-12
        assert np.array_equal(chapter.split(S, b, lam, -noise)[2], starts)
        reached = np.mean((projected - S.n * lam * D.T @ q) ** 2)
        assert pk.worst_case_error(S, lam, 1)[0] <= reached * (1 + 1e-9)
        added += len(starts) > np.ceil(S.n / b) + S.s
    assert added


def root_chances(S, b):
    """Σ √p_B, from the maximal inequality and each block's own rows."""
    k, total = S.k, 0
    room = S.n * chapter.lam_for(S, b) * (1 - abs(chapter.bumps(S, b)))
    for level in range(int(np.log2(b))):
        for start, stop in chapter.blocks(S, b >> level, 0, S.n):
            inside = np.arange(1.0, stop - start - k + 1)
            if len(inside):
                e = np.minimum(inside, inside[::-1])
                M = np.min(room[start : stop - k] / e ** (k - 1))
                total += min(1, 2 * np.exp(-M * M / (stop - start) / 4))
    return total


@orders
def test_upper_bound_of_the_exact_rate(k):
    rng = R(k)
    cases = [(uneven_set(rng, k, 1, 300), b) for b in (1, 2, 16, 128, 1024)]
    cases += [(pk.ActiveSet(500, k, [], []), b) for b in (4, 512)]
    cases.append((chapter.alternating(k, 2, 2**11 + 1), 2**10))
    for S, b in cases:
        K = np.ceil(S.n / b) + S.s
        splits = (k + 1) * root_chances(S, b)
        assert k * K + splits <= chapter.variance_bound(S, b)
        error = chapter.worst(S, chapter.lam_for(S, b)).mean()
        assert error <= chapter.upper_bound(S, b)
    # The control: with too small a λ, the error passes the bound.
    S = pk.ActiveSet(500, k, [], [])
    assert chapter.worst(S, 1e-4).mean() > chapter.upper_bound(S, 512)


def test_the_sums_in_the_constants():
    i = np.arange(10.0)
    assert np.sum(2 ** (i + 1) * np.exp(-(2**i))) < 3 / 2
    assert 2 + 2 * np.exp(-np.arange(1, 99)).sum() < 7 / 2
    assert 2 * stats.norm.expect(lambda z: (z - 1) ** 2, lb=1) > 1 / 7


def scales(S):
    """The test vectors of Theorem 15.3, part 2, with length 1."""
    points = np.arange(1, S.n + 1)
    widths = 2 ** np.arange(int(np.log2(S.n_i.min())))
    for (t, sign), w in product(zip(S.knots, S.signs, strict=True), widths):
        u = -sign * ((t <= points) & (points < t + w))
        if S.k == 2:
            u = sign * (w - abs(points - t + 1)).clip(0)
        yield u / np.linalg.norm(u)


@pytest.mark.parametrize("k", [1, 2])
def test_lower_bound_of_the_exact_rate(k):
    rng = R(k)
    sets = [uneven_set(rng, k, 2) for _ in range(10)]
    for S in [*sets, chapter.alternating(k, 2, 2**18)]:
        vectors = np.array([*scales(S)])
        jumps = np.diff(vectors, k)
        others = abs(np.delete(jumps, S.positions, 1)).sum(axis=1)
        assert (jumps[:, S.positions] @ S.signs + others < 1e-12).all()
        largest = np.linalg.eigvalsh(vectors @ vectors.T).max()
        proved = max(k + S.s, len(vectors) / (2 * largest))
        assert largest < 17 / 2 and chapter.at_any_lam(S) <= proved
    S = chapter.alternating(k, 3, 64)
    for lam in np.geomspace(1e-4, 1e2, 7):
        assert chapter.worst(S, lam).mean() >= chapter.at_any_lam(S)


@orders
def test_the_logarithm_is_real_for_low_orders_only(k):
    values = []
    for length in (2**5, 2**10):
        S = chapter.alternating(k, 15, length)
        values.append(
            chapter.at_the_best_lam(S, length / 2 ** np.arange(2, 6))
        )
    errors = Errors(np.array(values))
    rise = np.diff(errors.mean)[0] / np.hypot(*errors.standard_error)
    assert (rise > 3) == (k <= 2)


@orders
def test_the_minimax_rate_has_no_logarithm(k):
    """Corollary 15.5: the bound has the order, and holds for a rough mean."""
    scaled = []
    for power in (1, 2, 3, 4):
        n, b = 2 ** ((2 * k + 1) * power), 2 ** (2 * k * power)
        S = pk.ActiveSet(n, k, [], [])
        penalty = 4 * chapter.lam_for(S, b) / n ** (k - 1)
        scaled.append(b * (penalty + chapter.upper_bound(S, b) / n))
    assert scaled == pytest.approx([8 + 2.5 * (k + 1)] * 4)

    S = pk.ActiveSet(2048, k, [], [])
    f0, lam = np.cos(np.arange(S.n) / 100), chapter.lam_for(S, 64)
    bound = (
        4 * lam * abs(np.diff(f0, k)).sum() + chapter.upper_bound(S, 64) / S.n
    )
    fit = pk.trend_filter(f0 + R(k).normal(size=S.n), k, lam)
    assert np.mean((fit.fitted - f0) ** 2) < bound < 1


@orders
def test_a_short_change_of_sign(k):
    """Parts 3 and 4 of Theorem 15.3, and their order in Corollary 15.6."""
    for w in (1, 2, 7, 30):
        beta = reduce(np.convolve, [np.ones(w)] * k)
        assert abs(np.diff(np.pad(beta, k), k)).sum() == 2**k
        assert w ** (2 * k - 1) / k <= beta @ beta <= w ** (2 * k - 1)
    rng = R(k)
    for S in (uneven_set(rng, k) for _ in range(10)):
        least = S.n * pk.effective_sparsity(S)
        assert chapter.at_a_large_lam(S, 1) <= least * (1 + 1e-9)
    S = pk.ActiveSet(3000, k, [1500, 1508], [1, -1])
    for lam in np.geomspace(1e-5, 1, 6):
        assert chapter.at_a_small_lam(S, lam) <= chapter.worst(S, lam).mean()

    def least_bound(n):
        S = pk.ActiveSet(n, k, [n // 2, n // 2 + 8], [1, -1])
        return min(
            chapter.at_a_small_lam(S, lam) + chapter.at_a_large_lam(S, lam)
            for lam in np.geomspace(1e-2, 1e12, 999) / n
        )

    exponent = np.log2(least_bound(2**40) / least_bound(2**20)) / 20
    assert exponent == pytest.approx(1 - 1 / (2 * k), abs=0.01)


@orders
def test_the_bound_at_a_larger_lam(k):
    """Proposition 15.7: its two steps, and the bound at the paper's λ."""
    rng = R(k)
    for S in (uneven_set(rng, k, 2, 200) for _ in range(10)):
        x = (np.arange(k + 1, S.n + 1)[:, None] - S.knots) / (S.n_i.min() / 2)
        q = (1 - x**2).clip(0) ** k @ S.signs
        energy = np.sum(np.diff(np.pad(q, k), k) ** 2)
        b = 2 ** int(np.log2(S.n_max / 2))
        small, lam = chapter.lam_for(S, b), pk.lambda_1_1(S, 1)
        assert small <= lam
        at_small, at_lam = chapter.worst(S, small), chapter.worst(S, lam)
        bias = S.n * (lam - small) * energy**0.5
        assert (at_lam**0.5 <= at_small**0.5 + bias + 1e-6).all()
        proved = 2 * chapter.upper_bound(S, b) + 2 * (S.n * lam) ** 2 * energy
        assert at_lam.mean() <= proved <= chapter.at_a_larger_lam(S, b, lam)


def test_equal_signs_are_not_free():
    increases = [
        chapter.with_knots(n, [0, 2]) - chapter.with_knots(n, [0])
        for n in (2**7, 2**10, 2**13)
    ]
    errors = Errors(np.array(increases))
    rises = np.diff(errors.mean)
    assert rises.sum() > 3 * np.hypot(*errors.standard_error[[0, 2]])
    # A power of n would make the second rise far larger than the first.
    assert 0.4 < rises[1] / rises[0] < 2.5
