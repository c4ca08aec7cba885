"""Chapter 16: the rule, each step of its proof, and its two rates."""

import numpy as np
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from paperkit.simulation import equispaced, spline_signal
from tests.chapters.source import definitions

chapter, exact_rate = definitions("16"), definitions("15")
orders = pytest.mark.parametrize("k", [1, 2, 3, 4])


def simulate(f0, k, draws=20):
    """n times the risk of the rule, and that of each candidate."""
    rng, chosen, candidates = R(k), [], []
    for _ in range(draws):
        fits, c = chapter.fission(f0 + rng.normal(size=len(f0)), k, rng)
        candidates.append(np.sum((fits - f0) ** 2, axis=1))
        chosen.append(candidates[-1][c])
    return np.mean(chosen), np.mean(candidates, axis=0)


@orders
def test_the_rule_follows_its_definition(k):
    n = 100
    y = 5 * np.sin(np.arange(n) / 5) + R(0).normal(size=n)
    zeta = R(1).normal(size=n)
    fits, chosen = chapter.fission(y, k, R(1))
    criteria = []
    for level, fit in zip(range(8), fits, strict=True):
        lam = 8**0.5 * 2 ** ((7 - level) * (k - 0.5)) / n
        assert fit == pytest.approx(pk.trend_filter(y + zeta, k, lam).fitted)
        penalty = 16 * np.log((level + 1) * (level + 2))
        criteria.append(np.sum((y - zeta - fit) ** 2) + penalty)
    assert chosen == np.argmin(criteria)


def test_the_maximum_has_no_positive_mean():
    """For orthogonal differences, and not without the penalties."""
    p = chapter.penalties(2**40)
    xi = 2**0.5 * R(0).normal(size=(4000, len(p)))
    means = [
        [
            np.max(2 * xi * d - d**2 / 4 - cost, axis=1).mean()
            for cost in (p, 0)
        ]
        for d in np.geomspace(0.1, 100, 20)
    ]
    penalised, plain = np.max(means, axis=0)
    assert penalised <= 0 < plain


@orders
def test_the_choice_is_nearly_the_best(k):
    assert np.exp(-chapter.penalties(2**40) / 16).sum() <= 1
    n = 2048
    rough = spline_signal(equispaced(n, k, [1, -1] * 8), 10)
    for f0 in (np.zeros(n), rough):
        risk, risks = simulate(f0, k)
        bound = np.min(3 * risks + 2 * chapter.penalties(n))
        assert risk <= bound < risks.max()


def test_the_constants_of_the_corollaries():
    for n in (5, 64, 65, 1000):
        S = pk.ActiveSet(n, 1, [], [])
        pairs = zip(chapter.bandwidths(n), chapter.penalties(n), strict=True)
        for b, penalty in pairs:
            assert b > n or 2 * penalty <= 13 * exact_rate.upper_bound(S, b)


@orders
def test_one_rule_has_both_rates(k):
    for s, length in ((0, 512), (1, 256), (15, 32), (15, 256)):
        S = exact_rate.alternating(k, s, length)
        f0 = spline_signal(S, 100) if s else np.zeros(S.n)
        # Far below the bound 19 A, and with one constant for all the designs.
        order = 1 + s * (np.log(length) if k <= 2 else 1)
        assert simulate(f0, k)[0] < 20 * order

    scaled = []
    for n in (2**8, 2**13):
        f0 = 10 * np.sin(10 * np.arange(n) / n)
        V = n ** (k - 1) * abs(np.diff(f0, k)).sum()
        rate = (V / n**k) ** (2 / (2 * k + 1)) + 1 / n
        scaled.append(simulate(f0, k, 10)[0] / n / rate)
    assert max(scaled) < 207 * (k + 1) and scaled[1] < 1.5 * scaled[0]


def test_the_default_beats_data_fission():
    f0 = spline_signal(equispaced(256, 3, [1, -1, 1]), 10)
    data = f0 + R(0).normal(size=(20, 256))
    errors = [np.sum((pk.trend_filter(y, 3).fitted - f0) ** 2) for y in data]
    assert np.mean(errors) < simulate(f0, 3, 100)[0]
