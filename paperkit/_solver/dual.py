"""The dual vector, and the rows where it breaks its bound.

The *tail sums* at row t are v_p(t) = Σ_{i>t} w_i (y_i - f_i) N_{t,p}(x_i), and
the dual is the last of them. Summing over the whole series would lose
(n / segment length)^k in accuracy. So the tail sums at each knot are found
from the known values at the nearest knots, and the dual is summed outwards
from there, as an offset from the knot's own value.

The same sums for a residual of all ones give ``unit``: how far the dual moves
when the fit is off by 1. It turns a violation into the units of y.
"""

from .compiled import (
    MATRIX,
    VECTOR,
    Array,
    Grid,
    Number,
    Order,
    kernel,
    small_kernel,
    zeros,
)
from .segments import (
    ROW,
    VALUE,
    change_basis,
    gram_column,
    horner,
    load_nodes,
    position,
    weight,
)


@kernel
def carry_conditions(
    order: Order,
    x: Grid,
    table: Array,
    residuals: Array,
    start: int,
    stop: int,
    conditions: Array,
) -> None:
    """What the knots passed on the way from start to stop say of each tail.

    Line c of conditions[s] is an equation for the tail sums at knot s, from
    its c predecessors: the coefficients of v_0..v_{k-1-c}, the last being 1,
    and in columns k and k + 1 the right sides for the residual and for ones.
    The lines are divided differences over the knots. Each is formed beside
    the knots that it involves, so a distant cluster does not cancel.
    """
    k = len(order)
    shift, moved = zeros(order, MATRIX), zeros(order, MATRIX)
    data, ones = zeros(order, VECTOR), zeros(order, VECTOR)
    direction = 1 if stop > start else -1
    for passed in range(abs(stop - start) + 1):
        s = start + direction * passed
        for q in range(k + 2):
            conditions[s, 0, q] = 1 if q == k - 1 else 0
        if passed == 0:
            continue
        old, crossed = s - direction, min(s, s - direction)
        change_basis(order, x, int(table[old, ROW]), int(table[s, ROW]), shift)
        for c in range(k - 1):
            if c < passed:
                data[c], ones[c] = (
                    conditions[old, c, k],
                    conditions[old, c, k + 1],
                )
                if c == 0:
                    data[c] = table[old, VALUE] - table[s, VALUE]
                for q in range(k):
                    if q < k - c:
                        total = 0
                        for p in range(k):
                            if q <= p < k - c:
                                total += conditions[old, c, p] * shift[p, q]
                        moved[c, q] = total
                        factor = -conditions[old, c, q] if s > old else total
                        data[c] += factor * residuals[crossed, q]
                        ones[c] += (
                            factor * table[crossed, gram_column(k, q, 0)]
                        )
        for c in range(k - 1):
            if c < passed:
                lead = k - 2 - c
                scale = 1 / (moved[c, lead] - conditions[s, c, lead])
                for q in range(k):
                    difference = moved[c, q] - conditions[s, c, q]
                    conditions[s, c + 1, q] = (
                        difference * scale if q <= lead else 0
                    )
                conditions[s, c + 1, k] = (
                    data[c] - conditions[s, c, k]
                ) * scale
                conditions[s, c + 1, k + 1] = (
                    ones[c] - conditions[s, c, k + 1]
                ) * scale


@kernel
def tail_sums(
    order: Order,
    table: Array,
    conditions: Array,
    knot: int,
    lowest: int,
    highest: int,
    tail: Array,
    unit: Array,
) -> None:
    """The tail sums at a knot, from its k - 1 nearest in lowest..highest.

    conditions[0] was carried from the left, and conditions[1] from the right.
    """
    k = len(order)
    equations = zeros(order, MATRIX)
    row = table[knot, ROW]
    left = right = knot
    for e in range(k - 2, -1, -1):
        before = table[max(left - 1, lowest), ROW]
        after = table[min(right + 1, highest), ROW]
        go_left = (left > lowest) & (
            (right == highest) | (row - before < after - row)
        )
        left -= go_left
        right += not go_left
        side, c = (0, knot - left) if go_left else (1, right - knot)
        for q in range(k - 1):
            equations[e, q] = conditions[side, knot, c, q]
        tail[e] = conditions[side, knot, c, k]
        unit[e] = conditions[side, knot, c, k + 1]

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
def scan_half(
    order: Order,
    y: Array,
    x: Grid,
    w: Grid,
    bounds: Array,
    a: int,
    piece_at_a: Array,
    anchor: int,
    direction: int,
    rows: int,
    value: Number,
    tail_at_anchor: Array,
    unit_at_anchor: Array,
    noise: Number,
    slack: Number,
    doubt: Number,
    dual: Array,
) -> tuple[Number, int, int, Number, Number]:
    """Sum the dual over ``rows`` rows beside the knot ``anchor``.

    A row violates if it passes its bound by more than a fit that is off by
    ``noise`` explains, or by more than ``slack`` times the bound. Returns the
    largest such excess with its row and sign; the largest excess of any row
    in the units of y; and the largest residual. Fills ``dual`` unless empty.
    """
    k = len(order)
    tail, unit = zeros(order, VECTOR), zeros(order, VECTOR)
    piece, nodes = zeros(order, VECTOR), zeros(order, VECTOR)
    load_nodes(order, x, a, nodes)
    for p in range(k):
        piece[p] = piece_at_a[p]
        tail[p], unit[p] = tail_at_anchor[p], unit_at_anchor[p]
    per_row = len(bounds) > 1
    worst = in_y = misfit = 0
    worst_row = worst_sign = 0
    for offset in range(1, rows + 1):
        t = max(anchor + direction * offset, 0)
        i = t if direction > 0 else t + 1
        residual = y[i] - horner(order, piece, nodes, position(x, i))
        misfit = max(misfit, abs(residual))
        if direction > 0:
            _step_right(order, x, i, weight(w, i) * residual, tail)
            _step_right(order, x, i, weight(w, i), unit)
        else:
            _step_left(order, x, i, weight(w, i) * residual, tail)
            _step_left(order, x, i, weight(w, i), unit)
        bound = bounds[t * per_row]
        over = tail[k - 1] - (bound - value)
        under = -(bound + value) - tail[k - 1]
        size = abs(unit[k - 1])
        excess = max(over, under) + doubt * size
        if len(dual):
            dual[t] = min(max(value + tail[k - 1], -bound), bound)
        if excess > worst:
            if excess > in_y * size:
                in_y = excess / size
            if excess > min(noise * size, slack * bound):
                worst, worst_row = excess, t
                worst_sign = 1 if over > under else -1
    return worst, worst_row, worst_sign, in_y, misfit
