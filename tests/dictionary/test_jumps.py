"""The active set of a signal, despite its rounding errors."""

import numpy as np
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from paperkit import GeneralActiveSet as G
from paperkit import difference_operator as delta
from paperkit.simulation import spline_signal
from tests.reference import U, dense_operator

ROWS = np.arange(1000)


def both_sets(f, k):
    yield lambda: pk.ActiveSet.from_signal(f, k)
    yield lambda: G.from_signal(delta(len(f), k), f)


@pytest.mark.parametrize("offset", [0, 1e3, 1e6, 1.7e9, 1e12, 1e7 * ROWS])
@pytest.mark.parametrize(
    "k, shape",
    [
        (3, np.maximum(ROWS - 500, 0) ** 2 / 5e4),
        (4, np.sin(2 * np.pi * ROWS / 1000)),
    ],
)
@pytest.mark.slow
def test_an_active_set_describes_its_signal(offset, k, shape):
    for find in both_sets(offset + shape, k):
        try:
            rows = find().positions
        except ValueError as error:
            assert np.max(offset) > 1e3 and "oracle_bound" in str(error)
            continue
        S = pk.ActiveSet(1000, k, rows + k + 1, np.ones(len(rows)))
        miss = abs(pk.anti_projection(S, shape, mock=False)).max()
        assert miss <= 1e-10 + 1e-12 * np.max(offset)


def test_small_true_differences_are_knots():
    """They are as small as errors of cancellation, but they add up."""
    f = 1000 + np.sin(2 * np.pi * ROWS / 1000)
    assert pk.ActiveSet.from_signal(f, 4).s > 900
    bump = (ROWS > 800) * np.sin(np.pi * ROWS / 200) ** 4 / 100
    assert 180 < pk.ActiveSet.from_signal(1000 + bump, 4).s <= 200


@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_signal_of_many_sizes_has_a_knot_in_every_row(k):
    for find in both_sets(np.exp(ROWS[:300] / 10), k):
        assert find().s == 300 - k


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("n", [300, 3000, 30_000])
@pytest.mark.slow
def test_a_smooth_signal_is_answered_though_part_of_it_is_tiny(n, k):
    x = np.arange(n) / n
    bump = np.exp(-(((x - 0.5) / 0.03) ** 2))
    for f in (bump, np.sin(6 * x).astype(np.float32)):
        S = pk.ActiveSet.from_signal(f, k)
        miss = abs(pk.anti_projection(S, f, mock=False)).max()
        assert miss < 1e-11 + 200 * np.finfo(f.dtype).eps


@pytest.mark.parametrize("huge", [1e9, 1e15, 1e17, 1e20, 1e300])
@pytest.mark.parametrize("unit", [1, 1e-3, 2.0**-100])
def test_huge_values_hide_no_jump(huge, unit):
    for find in both_sets(unit * np.repeat([0, 5, 30, huge], 2), 1):
        assert find().positions.tolist() == [1, 3, 5]


@pytest.mark.parametrize("unit", [1e-30, 1e-3, 1, 1e9, 1e14, 1e17, 1e100])
def test_what_cancellation_leaves_of_zero_is_no_jump(unit):
    ramps = np.maximum(ROWS[:, None] - [100, 200, 300], 0) / 7
    tent = unit * ramps @ [1, -2, 1]
    assert tent[400:].any()
    assert pk.ActiveSet.from_signal(tent, 2).knots.tolist() == [102, 202, 302]
    for find in both_sets(tent[:500], 2):
        assert find().positions.tolist() == [99, 199, 299]


def test_rounding_is_that_of_the_type():
    f = np.interp(ROWS, [0, 300, 700, 999], [0, 20, -10, 5])
    for find in both_sets(f.astype(np.float32), 2):
        assert find().positions.tolist() == [299, 699]
    for find in both_sets(10**15 + np.array([0, 0, 1, 1]), 1):
        assert find().positions.tolist() == [1]


@pytest.mark.parametrize("k", [2, 3, 4])
def test_the_rounding_of_d_itself_is_no_jump(k):
    x = np.sort(R(k).uniform(0, 300, 300))
    piece = np.prod([x - x[150 + r] for r in range(k - 1)], axis=0)
    spline = piece * (x > x[150]) / 30 ** (k - 2)
    for f, s in ((spline + 100, 1), (np.full(300, 7.3), 0), (0.3 * x, 0)):
        assert G.from_signal(delta(300, k, x), f).s == s


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("n", [50, 2000, 20_000])
@pytest.mark.slow
def test_rounding_errors_are_not_jumps(n, k):
    rng, x = R(n + k), np.arange(1, n + 1) / n
    for s in (0, 1, 2, 3, 5, 9):
        knots = np.sort(rng.choice(np.arange(k + 1, n + 1), s, replace=False))
        S = pk.ActiveSet(n, k, knots, rng.choice([1, -1], s))
        by_hand = (0.3 - 7 * x) ** (k - 1)
        for knot, sign in zip(S.knots, S.signs, strict=True):
            factors = [x - (knot - r) / n for r in range(1, k)]
            by_hand += sign * 3.7 * np.prod(factors, axis=0) * (x >= knot / n)
        for f in (spline_signal(S, 0.3), 1e-30 * spline_signal(S, 1), by_hand):
            if f is by_hand and n**k > 1e16:  # its jumps are below rounding
                continue
            found = pk.ActiveSet.from_signal(f, k)
            assert np.array_equal(found.knots, S.knots)
            assert np.array_equal(found.signs, S.signs)


def test_an_origin_or_a_huge_value_hides_no_jump():
    for f, knots in (
        ([0, 0, 1, 1, 1e20], [3, 5]),
        (1e12 + np.array([0, 0, 1, 1]), [3]),
        ([0.3, 0.1 + 0.2, 0.3], []),
    ):
        assert pk.ActiveSet.from_signal(f, 1).knots.tolist() == knots
        D = dense_operator(len(f), 1)
        assert (
            pk.GeneralActiveSet.from_signal(D, f).positions + 2
        ).tolist() == knots


def test_differences_below_rounding_are_not_taken_for_zero():
    f = np.sin(np.linspace(0, 6, 10**5))
    with pytest.raises(ValueError, match="lost in its rounding"):
        pk.ActiveSet.from_signal(f, 4)
    S = pk.ActiveSet(len(f), 4, [], [])
    lam, variation = pk.lambda_min(S, U), abs(f).sum() * (6 / len(f)) ** 4
    assert pk.adaptive_bound(S, lam, U, U, f).penalty >= 4 * lam * variation
