"""One step of the interior-point method that ``solver.interior`` describes."""

import numpy as np

from .compiled import VECTOR, Array, Order, kernel, zeros
from .entries import Entry

KEEP = 0.2  # the least share of a slack or a multiplier that a step leaves
PROXIMAL = 1e-15  # of A's diagonal, to keep it positive in float64


@Entry
def newton_goal(
    order: Order,
    A: Array,
    b: Array,
    u: Array,
    multipliers: Array,
    barrier: float,
    factor: Array,
    goal: Array,
) -> None:
    """Where Newton's method would take u, by factorising as L diag(d) L'.

    factor[t] is 1 / d and a row of L. It and goal have k zero rows each side.
    """
    _eliminate(order, A, b, u, multipliers, barrier, factor, goal)
    _substitute(order, len(b), factor, goal)


@kernel
def _eliminate(
    order: Order,
    A: Array,
    b: Array,
    u: Array,
    multipliers: Array,
    barrier: float,
    factor: Array,
    goal: Array,
) -> None:
    k, row = len(order), zeros(order, VECTOR)
    for t in range(len(b)):
        here = np.uint64(t + k)  # unsigned, to skip the test for a negative
        column = A[:, t if A.shape[1] > 1 else 0]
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


@kernel
def _substitute(order: Order, rows: int, factor: Array, goal: Array) -> None:
    k = len(order)
    for t in range(rows + k - 1, k - 1, -1):
        total = goal[np.uint64(t)] * factor[np.uint64(t), 0]
        for j in range(k, 0, -1):
            total -= factor[np.uint64(t + j), j] * goal[np.uint64(t + j)]
        goal[np.uint64(t)] = total


@Entry
def move(
    u: Array, multipliers: Array, barrier: float, goal: Array, signs: Array
) -> None:
    """Take each variable as far as it may go towards ``goal``.

    ``goal`` is then overwritten with the barrier that is left in each row.
    A bound counts as reached if its slack shrinks faster than its multiplier.
    """
    upper, lower = multipliers[0], multipliers[1]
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
        goal[t] = (upper[t] * (1 - u[t]) + lower[t] * (1 + u[t])) / 2
