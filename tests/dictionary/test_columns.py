"""Active sets, and Section 3.1."""

from fractions import Fraction
from math import comb, factorial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import paperkit as pk
from tests.reference import (
    dense_operator,
    exact_pseudo_inverse,
    exact_squared_lengths,
)

every_order = pytest.mark.parametrize("k", range(1, 7))


@pytest.mark.parametrize(
    "knots, signs, message",
    [
        ([9, 5], [1, 1], "sorted"),
        ([5, 5], [1, 1], "without repeats"),
        ([2], [1], r"lie in 3\.\.20"),
        ([21], [1], r"lie in 3\.\.20"),
        ([5.5], [1], "whole"),
        ([5], [0], r"\+1 or -1"),
        ([5], [1, 1], "length 1"),
    ],
)
def test_bad_active_set(knots, signs, message):
    with pytest.raises(ValueError, match=message):
        pk.ActiveSet(20, 2, knots, signs)


@settings(max_examples=40)
@given(k=st.integers(1, 4), rows=st.sets(st.integers(0, 15), max_size=6))
def test_dictionary_against_pinv(k, rows):
    n, positions = 16 + k, np.array(sorted(rows), int)
    S = pk.ActiveSet(n, k, positions + k + 1, np.ones(len(rows)))
    D, f = dense_operator(n, k), np.cos(np.arange(n) ** 2)
    for mock, rank in ((False, S.r_S), (True, S.r_bar)):
        removed = {t + i for t in rows for i in range(k if mock else 1)}
        rest = sorted(set(range(16)) - removed)
        Psi = np.zeros((n, 16))
        Psi[:, rest] = np.linalg.pinv(D[rest])
        assert rank == n - len(rest)
        assert np.allclose(pk.dictionary_matrix(S, mock), Psi, atol=1e-8)
        assert np.allclose(pk.anti_projection(S, f, mock), Psi @ D @ f)
    assert np.allclose(pk.column_lengths(S), np.linalg.norm(Psi, axis=0))


@every_order
def test_basis_and_pseudo_inverse(k):
    phi = pk.falling_factorial_basis(25, k)
    assert np.array_equal(dense_operator(25, k) @ phi, np.eye(25)[k:])
    exact = np.array(exact_pseudo_inverse(25, k), float)
    assert np.allclose(pk.pseudo_inverse(25, k), exact, rtol=0, atol=1e-9)


@every_order
def test_lemma_3_1(k):
    bound = pk.squared_length_bound(22, k)
    exact = exact_squared_lengths(22, k)
    assert all(a <= int(b) for a, b in zip(exact, bound, strict=True))
    assert list(bound) == [
        min(j - k, 23 - j) ** (2 * k - 1) for j in range(k + 1, 23)
    ]
    # The power is the least possible: the ratio to the truth has a limit.
    longest = pk.column_lengths(pk.ActiveSet(10**4, k, [], [])).max() ** 2
    limit = 2 ** (2 * k - 1) * (2 * k - 1) * factorial(k - 1) ** 2
    assert pk.squared_length_bound(10**4, k).max() / longest == pytest.approx(
        limit, rel=0.01
    )


@every_order
def test_lemma_b_1(k):
    exact = exact_squared_lengths(21, k)
    assert exact == exact[::-1]
    lengths = pk.column_lengths(pk.ActiveSet(21, k, [], []))
    assert np.allclose(lengths**2, np.array(exact, float))


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("n", [5, 12, 23])
def test_length_formulas(k, n):
    formulas = [
        pk.squared_length_formula(Fraction(n), k, j)
        for j in range(k + 1, n + 1)
    ]
    assert formulas == exact_squared_lengths(n, k)


@pytest.mark.slow
@every_order
def test_column_lengths_at_a_million(k):
    """Against Pythagoras with exact power sums, by finite differences."""
    n = 10**6

    def total(values, count):
        differences = np.array([values(i) for i in range(2 * k)], object)
        return sum(
            np.diff(differences, p)[0] * comb(count, p + 1)
            for p in range(2 * k)
        )

    def gram(degree, i):
        previous, current = 0, Fraction(1)
        for r in range(degree):
            step = Fraction(r * r * (n * n - r * r), 16 * r * r - 4)
            following = (i - Fraction(n + 1, 2)) * current - step * previous
            previous, current = current, following
        return current

    def squared_length(j):
        def phi(i):
            return comb(i + k - 1, k - 1)

        def projected(r):
            inner = total(lambda i: phi(i) * gram(r, j + i), n + 1 - j)
            return inner**2 / total(lambda i: gram(r, i + 1) ** 2, n)

        whole = total(lambda i: phi(i) ** 2, n + 1 - j)
        return whole - sum(map(projected, range(k)))

    lengths = pk.column_lengths(pk.ActiveSet(n, k, [], []))
    for j in (k + 1, k + 2, 1000, 333_333, n // 2, n - 7, n):
        exact = float(squared_length(j)) ** 0.5
        assert lengths[j - k - 1] == pytest.approx(exact, rel=1e-10)


def test_noise_levels_by_their_definition():
    S, u = pk.ActiveSet(30, 2, [9, 20], [1, -1]), 1.5
    level = np.sqrt((2 * np.log(2 * 26) + 2 * u) / 30)
    needs = np.sqrt(np.mean(pk.dictionary_matrix(S) ** 2, axis=0)) * level
    assert pk.lambda_0(S, u) == pytest.approx(level)
    assert pk.lambda_min(S, u) == pytest.approx(needs.max())
    assert np.allclose(pk.noise_weights(S, 3, u), needs / 3)
    assert pk.noise_weights(S, pk.lambda_min(S, u) * (1 - 1e-14), u).max() == 1
    with pytest.raises(ValueError, match="needs a row outside S"):
        pk.lambda_0(pk.ActiveSet(3, 2, [3], [1]), u)
    with pytest.raises(ValueError, match="f must have length 30"):
        pk.projection(S, np.ones(29))


def test_mock_rows_are_the_default():
    S, f = pk.ActiveSet(12, 2, [7], [1]), np.arange(12.0) ** 2
    assert np.allclose(
        pk.projection(S, f) + pk.dictionary_matrix(S) @ np.diff(f, 2), f
    )
    assert np.allclose(pk.anti_projection(S, f), f - pk.projection(S, f, True))


def test_length_formula_does_not_overflow():
    n = np.int64(10**6)
    exact = pk.squared_length_formula(Fraction(int(n)), 4, 500_000)
    assert pk.squared_length_formula(n, 4, 500_000) == pytest.approx(exact)
    with pytest.raises(ValueError, match="k must be 1, 2, 3 or 4"):
        pk.squared_length_formula(10, 5, 7)


def test_pseudo_inverse_keeps_its_short_columns_accurate():
    lengths = np.linalg.norm(pk.pseudo_inverse(400, 6), axis=0)
    exact = pk.column_lengths(pk.ActiveSet(400, 6, [], []))
    assert np.allclose(lengths, exact, rtol=1e-11, atol=0)
