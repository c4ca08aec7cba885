"""The theorems, and the steps of their proof."""

import numpy as np
import pytest

import paperkit as pk
from paperkit.simulation import equispaced, filter_at, simulate, spline_signal
from tests.reference import U, dense_operator, example

low_orders = pytest.mark.parametrize("k", [1, 2, 3, 4])


def coverage(k, f0, bound, draws=100):
    errors = simulate([(f0, filter_at(k, bound.lam))], draws).values
    return np.mean(errors <= bound.total)


@low_orders
def test_terms_are_those_of_the_paper(k):
    S, v = example(k), 2.0
    rng, D = np.random.default_rng(k), dense_operator(S.n, k)
    f = spline_signal(S, 1e3) + 1e-6 * rng.normal(size=S.n)
    f0, lam = f + 0.5, 1.1 * pk.lambda_1_1(S, U)
    w = pk.noise_weights(S, lam, U)
    root = np.sqrt(4 * k / S.n) + np.sqrt(2 * v / S.n)
    whole, outside = abs(D @ f).sum(), np.delete(abs(D @ f), S.positions).sum()
    for function, variation, gamma2 in (
        (pk.non_adaptive_bound, whole, 0),
        (pk.theorem_3_4, whole, 0),
        (pk.adaptive_bound, outside, pk.effective_sparsity(S, w)),
        (pk.theorem_1_1, outside, pk.certificate(S).energy),
    ):
        bound = function(S, lam, U, v, f, f0)
        estimation = (root + lam * np.sqrt(gamma2)) ** 2
        assert bound.total == pytest.approx(
            0.25 + 4 * lam * variation + estimation
        )
        assert bound.penalty == pytest.approx(4 * lam * variation, rel=1e-5)
        assert bound.probability == pytest.approx(0.975 - np.exp(-v))


@low_orders
def test_theorem_1_1(k):
    S = example(k)
    bound = pk.theorem_1_1(S, pk.lambda_1_1(S, U), U, U)
    f0 = spline_signal(S, 100 * np.sqrt(bound.total))
    assert coverage(k, f0, bound) >= bound.probability


@low_orders
def test_theorem_2_2(k):
    S = example(k, 100)
    f0, lam = spline_signal(S, 3), pk.lambda_min(S, U)
    for bound in (
        pk.adaptive_bound(S, lam, U, U, f0),
        pk.non_adaptive_bound(S, lam, U, U, f0),
    ):
        assert bound.total < np.var(f0)
        assert coverage(k, f0, bound) >= bound.probability


@low_orders
def test_theorem_3_4(k):
    S, f0 = equispaced(4000, k, np.ones(60)), np.sin(np.linspace(0, 9, 4000))
    bound = pk.theorem_3_4(S, pk.lambda_3_4(S, U), U, U, f0)
    assert bound.total < np.var(f0)
    assert coverage(k, f0, bound, draws=40) >= bound.probability


@pytest.mark.parametrize("k", [1, 2, 3])
def test_lemmas_a_1_to_a_3(k):
    S, rng = example(k, 25), np.random.default_rng(k)
    D, f0, lam = (
        dense_operator(S.n, k),
        spline_signal(S, 5),
        pk.lambda_min(S, U),
    )
    w, f = pk.noise_weights(S, lam, U), 0.9 * f0
    Gamma = np.sqrt(pk.effective_sparsity(S, w))
    R, held = np.sqrt(S.r_bar / S.n) + np.sqrt(2 * U / S.n), []
    for noise in rng.normal(size=(100, S.n)):
        fit = pk.trend_filter(f0 + noise, k, lam).fitted
        step, saved = fit - f, abs(D @ f) - abs(D @ fit)
        process, size = np.mean(noise * step), np.sqrt(np.mean(step**2))
        left = np.mean((fit - f0) ** 2) + size**2 - np.mean((f - f0) ** 2)
        assert left <= 2 * process + 2 * lam * saved.sum() + 1e-9
        held.append(process <= R * size + lam * w @ abs(D @ step))
        cost = np.delete((1 - w) * abs(D @ step), S.positions).sum()
        assert saved[S.positions].sum() - cost <= Gamma * size
    assert np.mean(held) >= 0.95


def test_remark_2_1():
    S = example(2)
    gammas = [
        pk.effective_sparsity(
            S, pk.noise_weights(S, ratio * pk.lambda_min(S, U), U)
        )
        for ratio in (1, 2, 10)
    ]
    assert gammas[0] > gammas[1] > gammas[2] > pk.effective_sparsity(S)


@low_orders
def test_remark_1_3(k):
    S = pk.ActiveSet(1000, k, [500], [1])
    longer = pk.ActiveSet(1000, k, [800], [1])
    admitted = pk.largest_interval(S, pk.lambda_1_1(longer, U), U)
    assert admitted == pytest.approx(longer.n_max)


@low_orders
def test_best_bound_is_least_and_sharp(k):
    S = example(k, 100)
    best, least = pk.best_bound(S), pk.lambda_min(S, U)
    assert best.probability == pytest.approx(0.95)
    for ratio in np.geomspace(1, 20, 15):
        other = pk.adaptive_bound(S, ratio * least, U, U)
        assert best.total <= other.total * (1 + 1e-6)
    errors = simulate([(spline_signal(S, 1e6), filter_at(k, best.lam))], 300)
    assert 1 < best.total / np.quantile(errors.values, 0.95) < 10


@pytest.mark.parametrize(
    "function, threshold",
    [
        (pk.non_adaptive_bound, pk.lambda_min),
        (pk.adaptive_bound, pk.lambda_min),
        (pk.theorem_3_4, pk.lambda_3_4),
        (pk.theorem_1_1, pk.lambda_1_1),
    ],
)
def test_no_bound_below_the_threshold(function, threshold):
    S = example(2)
    needed, f = threshold(S, U), spline_signal(S, 1)
    assert function(S, needed, U, U, f).total > 0
    with pytest.raises(ValueError, match=f"lam >= {needed:.7g}"):
        function(S, 0.999 * needed, U, U, f)
    with pytest.raises(ValueError, match="v must be positive"):
        function(S, needed, U, 0, f)


def test_no_bound_for_the_wrong_signs():
    S = example(2)
    with pytest.raises(ValueError, match=r"signs\[0\] should be -1"):
        pk.adaptive_bound(S, 10, U, U, -spline_signal(S, 1))
