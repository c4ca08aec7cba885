"""The dual vector, and the rows where it breaks its bound.

The *tail sums* at row t are v_p(t) = Σ_{i>t} w_i (y_i - f_i) N_{t,p}(x_i), and
the dual is the last of them. Summing over the whole series would lose
(n / segment length)^k in accuracy. So the tail sums at each knot are found
from the known values at the nearest knots, and the dual is summed outwards
from there, as an offset from the knot's own value.

The same sums for a residual of all ones give ``unit``: how far the dual moves
when the fit is off by 1. It turns a violation into the units of y.
"""

from typing import NamedTuple

from .compiled import (
    MATRIX,
    VECTOR,
    Array,
    Grid,
    Number,
    Order,
    kernel,
    real,
    small_kernel,
    zeros,
)
from .records import SETTLED, Data, Record, Window, Workspace, packed
from .segments import change_basis, horner, load_nodes, position, weight
from .tolerances import Tolerances


class Half(NamedTuple):
    """The part of a segment that is summed from one of its ends."""

    start: int  # the row of the segment's left knot
    piece: Array
    anchor: Record  # the knot at that end
    direction: int
    rows: int


class Allowance(NamedTuple):
    """The fields of ``Tolerances`` with these names, in the units of y."""

    noise: Number
    slack: Number
    doubt: Number
    horizon: int


class Finding(NamedTuple):
    excess: Number  # the largest excess above the bound that counts; else 0
    row: int
    sign: int
    violation: Number  # the largest excess of any row, in the units of y
    misfit: Number  # the largest residual


@kernel
def plan_additions(
    data: Data,
    tolerances: Tolerances,
    table: Array,
    work: Workspace,
    window: Window,
) -> None:
    """Find the worst violation in each segment between settled knots."""
    order, system, status = data.order, work.system, work.status[0]
    first, stop = window.first, window.stop
    scale = tolerances.scale if tolerances.scale else status.largest
    tail, unit = zeros(order, VECTOR), zeros(order, VECTOR)
    carry_conditions(data, table, system, work.conditions[0], first, stop)
    carry_conditions(data, table, system, work.conditions[1], stop, first)
    summed = -1  # the knot that tail and unit belong to
    for s in range(first, stop):
        a, b, plan = table[s].row, table[s + 1].row, work.plan[s]
        if 0 <= a < len(work.dual):
            work.dual[a] = table[s].value
        if b == a + 1 or table[s].state + table[s + 1].state != SETTLED:
            continue
        piece = system[s].piece
        noise = tolerances.noise * max(scale, abs(piece[0]))
        allowance = Allowance(
            noise,
            tolerances.slack,
            tolerances.doubt * scale,
            tolerances.horizon,
        )
        worst = violation = misfit = real(0)
        for end in range(2):
            rows = (b - a - end) // 2
            if rows == 0:
                continue
            if summed != s + end:
                summed = s + end
                tail_sums(
                    order, table, work.conditions, window, summed, tail, unit
                )
            half = Half(a, piece, table[summed], 1 - 2 * end, rows)
            found = scan(data, half, tail, unit, allowance, work.dual)
            violation = max(violation, found.violation)
            misfit = max(misfit, found.misfit)
            if found.excess > worst:
                worst = found.excess
                plan.new_row, plan.new_sign = found.row, found.sign
        # Where the fit interpolates the data, the dual is a sum of rounding
        # errors, and may pass a small bound many times over.
        if violation <= noise and misfit < tolerances.exact * scale:
            plan.new_sign = 0
        status.violation = max(status.violation, violation)


@kernel
def carry_conditions(
    data: Data,
    table: Array,
    system: Array,
    conditions: Array,
    start: int,
    stop: int,
) -> None:
    """What the knots passed on the way from start to stop say of each tail.

    Equation c of conditions[s] is for the tail sums at knot s, from its c
    predecessors. It involves v_0..v_{k-1-c}, the last with coefficient 1.
    The equations are divided differences over the knots. Each is formed beside
    the knots that it involves, so a distant cluster does not cancel.
    """
    order, k = data.order, len(data.order)
    shift, moved = zeros(order, MATRIX), zeros(order, MATRIX)
    sums, ones = zeros(order, VECTOR), zeros(order, VECTOR)
    direction = 1 if stop > start else -1
    for passed in range(abs(stop - start) + 1):
        s = start + direction * passed
        new, matrix = conditions[s], conditions[s].matrix
        for q in range(k):
            matrix[0, q] = 1 if q == k - 1 else 0
        new.sums[0] = new.ones[0] = 0
        if passed == 0:
            continue
        behind, crossed = s - direction, min(s, s - direction)
        old, old_matrix = conditions[behind], conditions[behind].matrix
        residual, gram = system[crossed].residual, table[crossed].gram
        change_basis(order, data.x, table[behind].row, table[s].row, shift)
        for c in range(k - 1):
            if c < passed:
                sums[c], ones[c] = old.sums[c], old.ones[c]
                if c == 0:
                    sums[c] = table[behind].value - table[s].value
                for q in range(k):
                    if q < k - c:
                        total = real(0)
                        for p in range(k):
                            if q <= p < k - c:
                                total += old_matrix[c, p] * shift[p, q]
                        moved[c, q] = total
                        factor = -old_matrix[c, q] if s > behind else total
                        sums[c] += factor * residual[q]
                        ones[c] += factor * gram[packed(q, 0)]
        for c in range(k - 1):
            if c < passed:
                lead = k - 2 - c
                scale = 1 / (moved[c, lead] - matrix[c, lead])
                for q in range(k):
                    change = moved[c, q] - matrix[c, q]
                    matrix[c + 1, q] = change * scale if q <= lead else real(0)
                new.sums[c + 1] = (sums[c] - new.sums[c]) * scale
                new.ones[c + 1] = (ones[c] - new.ones[c]) * scale


@kernel
def tail_sums(
    order: Order,
    table: Array,
    conditions: Array,
    window: Window,
    knot: int,
    tail: Array,
    unit: Array,
) -> None:
    """The tail sums at a knot, from its k - 1 nearest in the window."""
    k, lowest, highest = len(order), window.first, window.stop
    equations = zeros(order, MATRIX)
    row = table[knot].row
    left = right = knot
    for e in range(k - 2, -1, -1):
        before = table[max(left - 1, lowest)].row
        after = table[min(right + 1, highest)].row
        go_left = (left > lowest) & (
            (right == highest) | (row - before < after - row)
        )
        left -= go_left
        right += not go_left
        side, c = (0, knot - left) if go_left else (1, right - knot)
        known = conditions[side, knot]
        for q in range(k - 1):
            equations[e, q] = known.matrix[c, q]
        tail[e], unit[e] = known.sums[c], known.ones[c]

    # Eliminating with the nearest knot first needs no pivoting.
    for e in range(k - 2, -1, -1):
        equations[e, e] = 1 / equations[e, e]
        for other in range(k - 1):
            if other < e:
                factor = equations[other, e] * equations[e, e]
                tail[other] -= factor * tail[e]
                unit[other] -= factor * unit[e]
                for q in range(k - 1):
                    if q < e:
                        equations[other, q] -= factor * equations[e, q]
    for e in range(k - 1):
        for q in range(k - 1):
            if q < e:
                tail[e] -= equations[e, q] * tail[q]
                unit[e] -= equations[e, q] * unit[q]
        tail[e] *= equations[e, e]
        unit[e] *= equations[e, e]
    tail[k - 1] = unit[k - 1] = 0


@small_kernel
def _step_right(order: Order, x: Grid, t: int, term: Number, v: Array) -> None:
    """Move tail sums from row t - 1 to row t."""
    v[0] -= term
    for p in range(1, len(order)):
        v[p] -= (position(x, t + p) - position(x, t)) * v[p - 1]


@small_kernel
def _step_left(order: Order, x: Grid, t: int, term: Number, v: Array) -> None:
    """Move tail sums from row t to row t - 1."""
    for p in range(len(order) - 1, 0, -1):
        v[p] += (position(x, t + p) - position(x, t)) * v[p - 1]
    v[0] += term


@small_kernel
def scan(
    data: Data,
    half: Half,
    tail_at_anchor: Array,
    unit_at_anchor: Array,
    allowance: Allowance,
    dual: Array,
) -> Finding:
    """Sum the dual over half a segment, and fill ``dual`` unless it is empty.

    A row violates if it passes its bound by more than a fit that is off by
    ``noise`` explains, or by more than ``slack`` times the bound.
    """
    order, y, x, w, bounds = data.order, data.y, data.x, data.w, data.bounds
    noise, slack, doubt, horizon = allowance
    k, anchor, value = len(order), half.anchor.row, half.anchor.value
    tail, unit = zeros(order, VECTOR), zeros(order, VECTOR)
    piece, nodes = zeros(order, VECTOR), zeros(order, VECTOR)
    load_nodes(order, x, half.start, nodes)
    for p in range(k):
        piece[p] = half.piece[p]
        tail[p], unit[p] = tail_at_anchor[p], unit_at_anchor[p]
    per_row = len(bounds) > 1
    worst = in_y = misfit = real(0)
    worst_row = worst_sign = offset = 0
    rows = min(horizon + half.rows // 16, half.rows) if horizon else half.rows
    while offset < rows:
        offset += 1
        t = max(anchor + half.direction * offset, 0)
        i = t if half.direction > 0 else t + 1
        residual = y[i] - horner(order, piece, nodes, position(x, i))
        misfit = max(misfit, abs(residual))
        if half.direction > 0:
            _step_right(order, x, i, weight(w, i) * residual, tail)
            _step_right(order, x, i, weight(w, i), unit)
        else:
            _step_left(order, x, i, weight(w, i) * residual, tail)
            _step_left(order, x, i, weight(w, i), unit)
        bound = bounds[t if per_row else 0]
        over = tail[k - 1] - (bound - value)
        under = -(bound + value) - tail[k - 1]
        size = abs(unit[k - 1])
        excess = max(over, under) + doubt * size
        if len(dual):
            dual[t] = min(max(value + tail[k - 1], -bound), bound)
        if excess > worst:
            rows = max(rows, min(2 * offset, half.rows))  # it may yet grow
            if excess > in_y * size:
                in_y = excess / size
            if excess > min(noise * size, slack * bound):
                worst, worst_row = excess, t
                worst_sign = 1 if over > under else -1
    return Finding(worst, worst_row, worst_sign, in_y, misfit)
