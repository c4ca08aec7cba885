"""A guess at dense knots, by an interior-point method on the dual.

    minimise  ½ u'A u - b'u  over |u| <= 1,   A = D D' / w,  b = D y / bound

A is banded, and its condition grows like (spacing of the knots)^(2k). So this
serves only where knots are close, which is where exchanging them is slow. It
need not be accurate: the exchange corrects it.
"""

import math

import numpy as np

from ..operators.differences import diagonals
from .kernels.barrier import move, newton_goal
from .kernels.compiled import Array, Order
from .search import Problem
from .solution import Knots

BLOCK = 6000  # rows at a time, which fit the processor's cache
MARGIN = 10  # knots beyond each end of a block, since those there are wrong
# Measured to need the fewest steps, about ten:
SHRINK = 0.1  # of the barrier in each step
MAX_STEPS = 20  # by then the slacks are near rounding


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
        move(u, multipliers, barrier, goal[k:-k], signs)
        barrier = float(goal.sum()) / m
        if np.count_nonzero(signs != before) < np.count_nonzero(signs) / 50:
            break
    return signs
