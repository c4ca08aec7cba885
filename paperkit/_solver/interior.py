"""A guess at dense knots, by an interior-point method on the dual.

    minimise  ½ u'A u - b'u  over |u| <= 1,   A = D D' / w,  b = D y / bound

A is banded, and its condition grows like (spacing of the knots)^(2k). So this
serves only where knots are close, which is where exchanging them is slow. It
need not be accurate: the exchange corrects it.
"""

import math
from functools import partial

import numpy as np

from ..operators import diagonals
from .compiled import REORDER, VECTOR, Array, Order, entry, zeros
from .search import Knots, Problem

BLOCK = 6000  # rows at a time, which fit the processor's cache
MARGIN = 10  # knots beyond each end of a block, since those there are wrong
# Measured to need the fewest steps, about ten:
SHRINK = 0.1  # of the barrier in each step
KEEP = 0.2  # the least share of a slack or a multiplier that a step leaves
MAX_STEPS = 20  # by then the slacks are near rounding
PROXIMAL = 1e-15  # of A's diagonal, to keep it positive in float64


def dense_knots(problem: Problem, noise: float, spacing: float) -> Knots:
    """``noise`` and the ``spacing`` of the knots need only be rough."""
    k, bound = problem.k, problem.bounds[0]
    m, margin = len(problem.y) - k, int(MARGIN * max(spacing, k))
    signs = np.empty(m, np.int64)
    for start in range(0, m, BLOCK):
        low, high = max(start - margin, 0), min(start + BLOCK + margin, m)
        A, b = _dual_problem(problem, slice(low, high + k))
        b /= bound
        barrier = SHRINK * min((noise / bound) ** 2, np.abs(b).mean())
        found = _solve(problem.order, A, b, barrier)
        signs[start : start + BLOCK] = found[start - low :][:BLOCK]
    rows = np.flatnonzero(signs)
    return Knots(rows, signs[rows])


def _dual_problem(problem: Problem, points: slice) -> tuple[Array, Array]:
    """A[j, t] is entry (t, t - j) of the matrix; b is D y."""
    y, k, x, w = problem.y[points], problem.k, problem.x, problem.w
    unit = math.factorial(k - 1)
    if x is None or w is None:  # all rows are alike, so A holds just one
        row = [[(-1) ** j * math.comb(2 * k, k + j)] for j in range(k + 1)]
        return np.array(row) / unit**2, np.diff(y, k) / unit
    D, w, m = diagonals(k, x[points]) / unit, w[points], len(y) - k
    A = np.zeros(D.shape)
    for i in range(k + 1):
        scaled = D[i] / w[i : i + m]
        for j in range(k + 1 - i):
            A[j, j:] += scaled[j:] * D[i + j, : m - j]
    return A, np.sum([D[i] * y[i : i + m] for i in range(k + 1)], axis=0)


def _solve(order: Order, A: Array, b: Array, barrier: float) -> Array:
    """The sign of the bound that u reaches in each row, or 0."""
    k, m = len(order), len(b)
    u, signs = np.zeros(m), np.zeros(m, np.int64)
    multipliers = np.full((2, m), barrier)
    factor, goal = np.zeros((m + 2 * k, k + 1)), np.zeros(m + 2 * k)
    for _ in range(MAX_STEPS):
        before = signs.copy()
        barrier *= SHRINK
        newton_goal(order, A, b, u, multipliers, barrier, factor, goal)
        barrier = move(u, multipliers, barrier, goal[k:-k], signs)
        if np.count_nonzero(signs != before) < np.count_nonzero(signs) / 50:
            break
    return signs


@entry
def newton_goal(
    order: Order, A: Array, b: Array, u: Array, multipliers: Array,
    barrier: float, factor: Array, goal: Array,
) -> None:  # fmt: skip
    """Where Newton's method would take u, by factorising as L diag(d) L'.

    factor[t] is 1 / d and a row of L. It and goal have k zero rows each side.
    """
    k, row = len(order), zeros(order, VECTOR)
    for t in range(len(b)):
        here = np.uint64(t + k)  # unsigned, to skip the test for a negative
        column = A[:, t * (A.shape[1] > 1)]
        room = 1 / ((1 - u[t]) * (1 + u[t]))
        push = multipliers[0, t] * (1 + u[t]) + multipliers[1, t] * (1 - u[t])
        stiffness = push * room + PROXIMAL * column[0]
        pivot = column[0] + stiffness
        total = b[t] + u[t] * (stiffness - 2 * barrier * room)
        for j in range(k, 0, -1):
            above, cell = np.uint64(t + k - j), column[j]
            for earlier in range(k, 0, -1):
                if earlier > j:
                    cell -= row[earlier - 1] * factor[above, earlier - j]
            row[j - 1] = cell
            factor[here, j] = share = cell * factor[above, 0]
            pivot -= cell * share
            total -= share * goal[above]
        factor[here, 0], goal[here] = 1 / pivot, total
    for t in range(len(b) + k - 1, k - 1, -1):
        total = goal[np.uint64(t)] * factor[np.uint64(t), 0]
        for j in range(k, 0, -1):
            total -= factor[np.uint64(t + j), j] * goal[np.uint64(t + j)]
        goal[np.uint64(t)] = total


@partial(entry, fastmath=REORDER)
def move(
    u: Array, multipliers: Array, barrier: float, goal: Array, signs: Array
) -> float:
    """Take each variable as far as it may go; return the mean barrier left.

    A bound counts as reached if its slack shrinks faster than its multiplier.
    """
    total, upper, lower = 0.0, multipliers[0], multipliers[1]
    for t in range(len(u)):
        above, below, step = 1 - u[t], 1 + u[t], goal[t] - u[t]
        room = 1 / (above * below)
        up = (barrier + upper[t] * step) * below * room
        down = (barrier - lower[t] * step) * above * room
        at_top = up * above > upper[t] * (above - step)
        at_bottom = down * below > lower[t] * (below + step)
        signs[t] = int(at_top & (u[t] > 0)) - int(at_bottom & (u[t] < 0))
        u[t] = min(max(goal[t], KEEP * below - 1), 1 - KEEP * above)
        upper[t] = max(up, KEEP * upper[t])
        lower[t] = max(down, KEEP * lower[t])
        total += upper[t] * (1 - u[t]) + lower[t] * (1 + u[t])
    return total / (2 * len(u))
