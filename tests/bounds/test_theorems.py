"""The theorems, and the steps of their proof."""

from dataclasses import replace

import numpy as np
import pytest

import paperkit as pk
from paperkit.bounds import theorems as bounds
from paperkit.simulation import equispaced, filter_at, simulate, spline_signal
from tests.reference import (
    U,
    dense_operator,
    example,
    printed_sum,
    random_set,
    terms,
)

low_orders = pytest.mark.parametrize("k", [1, 2, 3, 4])


def coverage(k, f0, bound, draws=60):
    errors = simulate([(f0, filter_at(k, bound.lam))], draws, workers=1).values
    return np.mean(errors <= bound.total)


def assert_holds(k, f0, bound, draws=60):
    """With a control: it fails once lam is far from what it was made for."""
    assert coverage(k, f0, bound, draws) >= bound.probability
    wrong = (replace(bound, lam=lam) for lam in (0, 1e6 * bound.lam))
    assert min(coverage(k, f0, each, 5) for each in wrong) == 0


def assert_terms(function, k, gamma2=None, **options):
    """Each term of the bound, from the paper's formula."""
    S, v = (
        pk.ActiveSet(
            k + 159, k, k + np.array([40, 90, 91, 120]), [1, -1, -1, 1]
        ),
        2.0,
    )
    rng, D = np.random.default_rng(k), dense_operator(S.n, k)
    f = spline_signal(S, 1e3) + 1e-7 * rng.normal(size=S.n)
    f0, lam = f + 0.3, 1.1 * pk.lambda_1_1(S, U)
    paid = np.delete(abs(D @ f), S.positions if gamma2 else []).sum()
    general = function in (pk.adaptive_bound, pk.non_adaptive_bound)
    rank = 5 * k - (k - 1) * general  # two of the knots are adjacent
    Gamma = np.sqrt(gamma2(S, pk.noise_weights(S, lam, U))) if gamma2 else 0
    roots = np.sqrt(rank / S.n), np.sqrt(2 * v / S.n), lam * Gamma
    bound = function(S, lam, U, v, f, f0, **options)
    expected = lam, 0.975 - np.exp(-v), 0.09, 4 * lam * paid, *roots
    assert terms(bound) == pytest.approx(expected, rel=1e-5)
    assert bound.total == pytest.approx(0.09 + bound.penalty + sum(roots) ** 2)
    assert function(S, lam, U, v, f, **options).approximation == 0
    assert function(S, lam, 0.1, 0.1, f, **options).probability == 0
    with pytest.raises(ValueError, match="f is needed"):
        function(S, lam, U, v, None, f0 if gamma2 else None, **options)
    for vectors in ((f[1:], f0), (f, f0[1:])):
        with pytest.raises(ValueError, match="must have length"):
            function(S, lam, U, v, *vectors, **options)
    if gamma2:
        alone = function(S, lam, U, v, **options)
        assert alone.total == pytest.approx(bound.estimation)


@low_orders
def test_theorem_1_1(k, monkeypatch):
    assert_terms(pk.theorem_1_1, k, lambda S, w: pk.certificate(S).energy)
    S = example(k)
    bound = pk.theorem_1_1(S, pk.lambda_1_1(S, U), U, U)
    f0 = spline_signal(S, 100 * np.sqrt(bound.total))
    assert_holds(k, f0, bound)
    # With too small a c_k, q leaves its envelope, and there is no bound.
    monkeypatch.setattr(bounds, "lambda_1_1", pk.lambda_min)
    with pytest.raises(pk.SolverError, match="envelope"):
        pk.theorem_1_1(S, pk.lambda_min(S, U), U, U)


@pytest.mark.parametrize("k", range(1, 7))
def test_theorem_1_1_as_printed_for_any_lengths(k):
    odd = np.prod(np.arange(1, 2 * k, 2.0))
    C = (np.pi * 2 ** (k - 1) * odd * min(k, 2)) ** 2
    assert pytest.approx(C) == pk.profile(k).C
    rng = np.random.default_rng(k)
    for _ in range(8):
        S = random_set(rng, k)
        lam = pk.lambda_1_1(S, U)
        energy, printed = (
            (
                pk.theorem_1_1(
                    S, lam, U, U, printed=p, any_lengths=True
                ).sparsity
                / lam
            )
            ** 2
            for p in (False, True)
        )
        assert printed == pytest.approx(C * printed_sum(S), 1e-9, 0)
        assert (
            pk.effective_sparsity(S, pk.noise_weights(S, lam, U))
            <= energy
            <= printed
        )
    with pytest.raises(ValueError, match="any_lengths"):
        pk.theorem_1_1(example(k, k + 1), 1e12, U, U)


@pytest.mark.parametrize("k, n", [(1, 20_000), (3, 4000)])
def test_square_root_bound(k, n):
    S, eta, x = equispaced(n, k, [1]), 0.3, np.log(80)
    a = 1.2 * pk.lambda_min(S, x) / (1 - eta)
    low = pk.adaptive_bound(S, (1 - eta) * a, x, x)
    B = replace(low, sparsity=low.sparsity * (1 + eta) / (1 - eta)).total
    assert np.sqrt(B) + 2 * np.sqrt(x / S.n) < eta
    f0, rng = spline_signal(S, 1e4), np.random.default_rng(k)
    for sigma in (0.01, 50):
        fit = pk.sqrt_trend_filter(sigma * (f0 + rng.normal(size=S.n)), k, a)
        assert np.mean((fit.fitted / sigma - f0) ** 2) <= B
        assert 1 - eta < fit.lam / a / sigma < 1 + eta
    # The control: the plain filter, which is not told σ, misses the bound.
    fit = pk.trend_filter(0.01 * (f0 + rng.normal(size=S.n)), k, a)
    assert np.mean((fit.fitted / 0.01 - f0) ** 2) > B


@low_orders
def test_theorem_2_2(k):
    assert_terms(pk.adaptive_bound, k, pk.effective_sparsity)
    assert_terms(pk.non_adaptive_bound, k)
    S = example(k, 100)
    f0, lam = spline_signal(S, 3), pk.lambda_min(S, U)
    for bound in (
        pk.adaptive_bound(S, lam, U, U, f0),
        pk.non_adaptive_bound(S, lam, U, U, f0),
    ):
        assert bound.total < np.var(f0)
        assert_holds(k, f0, bound)


@low_orders
def test_theorem_3_4(k):
    assert_terms(pk.theorem_3_4, k)
    S, f0 = equispaced(4000, k, np.ones(60)), np.sin(np.linspace(0, 9, 4000))
    bound = pk.theorem_3_4(S, pk.lambda_3_4(S, U), U, U, f0)
    assert bound.total < np.var(f0)
    assert_holds(k, f0, bound, draws=10)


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
    weights_alone = []
    for noise in rng.normal(size=(100, S.n)):
        fit = pk.trend_filter(f0 + noise, k, lam).fitted
        step, saved = fit - f, abs(D @ f) - abs(D @ fit)
        process, size = np.mean(noise * step), np.sqrt(np.mean(step**2))
        left = np.mean((fit - f0) ** 2) + size**2 - np.mean((f - f0) ** 2)
        assert left <= 2 * process + 2 * lam * saved.sum() + 1e-9
        held.append(process <= R * size + lam * w @ abs(D @ step))
        weights_alone.append(process <= lam * w @ abs(D @ step))
        cost = np.delete((1 - w) * abs(D @ step), S.positions).sum()
        assert saved[S.positions].sum() - cost <= Gamma * size
    assert np.mean(held) >= 0.95
    assert np.mean(weights_alone) < 0.95  # the control: R is needed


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
def test_best_bound_is_least(k):
    S = example(k, 100)
    best, least = pk.best_bound(S), pk.lambda_min(S, U)
    assert best.probability == pytest.approx(0.95)
    for ratio in np.geomspace(1, 20, 15):
        other = pk.adaptive_bound(S, ratio * least, U, U)
        assert best.total <= other.total * (1 + 1e-6)
    for ratio in (1, 0.997, 1.003):
        near = pk.adaptive_bound(S, max(ratio * best.lam, least), U, U)
        assert best.total <= near.total * (1 + 1e-9)
    assert pk.best_bound(S, 0.5).probability == pytest.approx(0.5)


def test_best_bound_at_the_edges():
    empty = pk.ActiveSet(50, 2, [], [])
    assert pk.best_bound(empty).lam == pytest.approx(pk.lambda_min(empty, U))
    with pytest.raises(ValueError, match="no row"):
        pk.best_bound(pk.ActiveSet(4, 2, [3], [1]))
    for level in (0, 1):
        with pytest.raises(ValueError, match="level must lie"):
            pk.best_bound(empty, level)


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
    f = spline_signal(S, 1)
    with pytest.raises(ValueError, match=r"signs\[0\] should be -1"):
        pk.adaptive_bound(S, 10, U, U, -f)
    # A jump of zero suits either sign, even if rounding tips it.
    line = 1e6 * np.linspace(0.1, 0.7, S.n)
    assert pk.adaptive_bound(S, 10, U, U, line).penalty < 1e-5
    with pytest.raises(ValueError, match="should be"):
        pk.adaptive_bound(S, 10, U, U, line - 1e-3 * f)
