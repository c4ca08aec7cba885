"""The reader's own noise level, signal and interpolating vector."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from numpy.random import default_rng as R

import paperkit as pk
from paperkit.simulation import filter_at, simulate, spline_signal
from tests.reference import U, dense_operator, example, terms

TENT = pk.ActiveSet(8, 1, [5], [1])
GENERAL_TENT = pk.GeneralActiveSet(dense_operator(8, 1), [3], [1])
QUARTERS = [Fraction(j, 4) for j in (1, 2, 3, 4, 3, 2, 1)]


@pytest.mark.parametrize("sigma", [1e-9, 7])
def test_sigma_is_a_change_of_units(sigma):
    S = example(3)
    lam, f0 = 2 * pk.lambda_1_1(S, U), spline_signal(S, 100)
    f = f0 + np.cos(np.arange(S.n)) / 1e6
    for threshold in (
        pk.lambda_0,
        pk.lambda_min,
        pk.lambda_3_4,
        pk.lambda_1_1,
    ):
        scaled = threshold(S, U, sigma=sigma)
        assert scaled / sigma == pytest.approx(threshold(S, U))
    for same in (pk.noise_weights, pk.largest_interval):
        scaled = same(S, sigma * lam, U, sigma=sigma)
        assert scaled == pytest.approx(same(S, lam, U))
    units = np.array([sigma, 1, sigma**2, sigma**2, sigma, sigma, sigma])
    for name in [
        "adaptive_bound",
        "non_adaptive_bound",
        "theorem_1_1",
        "theorem_3_4",
    ]:
        bound = getattr(pk, name)
        scaled = bound(
            S, sigma * lam, U, U, sigma * f, sigma * f0, sigma=sigma
        )
        plain = terms(bound(S, lam, U, U, f, f0))
        assert terms(scaled) / units == pytest.approx(plain, rel=1e-5)
    for best in (pk.best_bound, pk.log_free_bound):
        scaled = terms(best(S, sigma=sigma))
        assert scaled / units == pytest.approx(terms(best(S)), rel=1e-5)


def test_sigma_in_simulations():
    S = example(2)
    scaled = pk.worst_case_error(S, 7 * 0.1, 3, sigma=7)
    assert scaled / 49 == pytest.approx(pk.worst_case_error(S, 0.1, 3))
    f0 = spline_signal(S, 2)
    plain = simulate([(f0, filter_at(2, 0.1))], 3).values
    scaled = simulate([(7 * f0, filter_at(2, 0.7))], 3, sigma=7).values
    assert scaled / 49 == pytest.approx(plain)
    with pytest.raises(ValueError, match="sigma must be positive"):
        pk.best_bound(S, sigma=0)


def test_an_exact_spline_pays_no_penalty():
    S = pk.ActiveSet(2000, 4, [700, 1300], [1, -1])
    f = pk.projection(S, spline_signal(S, 1e4), mock=False)
    assert pk.adaptive_bound(S, pk.lambda_min(S, U), U, U, f).penalty == 0


@pytest.mark.parametrize("S", [TENT, GENERAL_TENT])
@pytest.mark.parametrize(
    "number", [float, Fraction, sympy.Rational, lambda v: Decimal(float(v))]
)
def test_a_vector_of_one_s_own(S, number):
    proof = pk.certificate(S, q=[*map(number, QUARTERS)])
    assert (proof.margin, proof.energy) == (0.25, 4)


@pytest.mark.parametrize("S", [TENT, GENERAL_TENT])
def test_the_boundary_of_feasible(S):
    w, hair = np.full(7, 0.25), Fraction(1, 10**40)
    assert pk.certificate(S, w, q=QUARTERS).feasible
    for q in (
        [*QUARTERS[:2], QUARTERS[2] + hair, *QUARTERS[3:]],
        [0, 0, np.nextafter(0.75, 1), 1, 0, 0, 0],
        [0, 0, -sympy.sqrt(Fraction(9, 16) + hair), 1, 0, 0, 0],
    ):
        assert not pk.certificate(S, w, q=q).feasible
    assert not pk.certificate(S, np.full(7, 1e-30), q=np.ones(7)).feasible


def test_a_float_on_the_envelope_is_feasible():
    w = R(0).uniform(size=7) / 3
    q = np.where(np.arange(7) == 3, 1, 1 - w)
    assert pk.certificate(TENT, w, q=q).margin == 0


def test_exact_numbers_keep_an_energy_that_floats_lose():
    half, k = 2000, 6
    S = pk.ActiveSet(2 * half + k - 1, k, [half + k], [1])
    q = [(1 - Fraction(j, half) ** 2) ** k for j in range(1 - half, half)]
    differences = np.diff([0] * k + q + [0] * k, k)
    energy = float(S.n * sum(differences**2))
    assert pk.certificate(S, q=q).energy == pytest.approx(energy, 1e-14, 0)
    assert pk.certificate(S, q=np.array(q, float)).energy > 2 * energy


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_least_lam_for_a_given_q(k):
    S = example(k)
    q = pk.interpolating_vector(S)
    bound = pk.best_bound(S, sigma=2, q=q)
    again = pk.adaptive_bound(S, bound.lam, U, U, sigma=2, q=q)
    assert terms(again) == pytest.approx(terms(bound))
    energy = pk.certificate(S).energy
    assert bound.sparsity == pytest.approx(bound.lam * np.sqrt(energy))
    assert bound.total > pk.best_bound(S, sigma=2).total
    with pytest.raises(ValueError, match=r"not feasible.*q\[\d+\]"):
        pk.adaptive_bound(S, bound.lam * (1 - 1e-9), U, U, sigma=2, q=q)


@pytest.mark.parametrize("S", [TENT, GENERAL_TENT])
def test_a_bad_q_is_named_by_its_row(S):
    for q, message in (
        ([0, 0, 1, 1, 0, 0, 0], r"no lam: abs\(q\[2\]\)"),
        ([0, 0, 0, 1, 0, -1.5, 0], r"no lam: abs\(q\[5\]\)"),
        ([0, 0, 0, 0.9, 0, 0, 0], r"signs on S, but q\[3\]"),
        ([0, 0, 0, 1], "length 7"),
        ([0, 0, 0, 1, 0, 0, np.nan], r"q\[6\] is nan"),
    ):
        with pytest.raises(ValueError, match=message):
            pk.best_bound(S, q=q)


def test_a_printed_bound():
    bound = pk.best_bound(TENT, q=QUARTERS)
    assert f"<= {bound.total:.4g} " in str(bound) and "Γ² = 4" in str(bound)
