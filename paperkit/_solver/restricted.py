"""The restricted problem: the best spline on a given set of knots.

    minimise  ½ Σ w (y - f)²  +  Σ value_t · jump_t(f)

In the discrete B-spline basis this is a banded linear system, well
conditioned however the knots lie. B-spline i has the knots i..i+k of the
table. Only the B-splines first..last-1 are solved for; the others keep their
coefficients. That touches the segments first..last+k-2.
"""

from .compiled import (
    CUBE,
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
from .segments import ROW, VALUE, change_basis, gram_column


@kernel
def build_splines(
    order: Order, x: Grid, table: Array, start: int, stop: int, splines: Array
) -> Number:
    """The B-splines whose knots lie in start..stop-1, in Newton form.

    splines[i, r] is B-spline i on segment i + r. A B-spline of order m + 1 is
    the difference of two neighbouring *ramps*: running sums of B-splines of
    order m, scaled to rise from 0 to 1. Each sum brings in the next lower
    Newton coefficient. A new segment completes one ramp of each order.

    Returns the largest factor by which scaling a ramp magnified rounding.
    """
    k = len(order)
    shifts = zeros(order, CUBE)  # of the last k segments, the newest first
    ramps = zeros(order, CUBE)  # the previous ramp of each order
    shift = zeros(order, MATRIX)
    spline = zeros(order, MATRIX)
    growth = 1
    for s in range(start, stop - 1):
        change_basis(
            order, x, int(table[s, ROW]), int(table[s + 1, ROW]), shift
        )
        for age in range(k - 2, -1, -1):
            for p in range(k):
                for q in range(k):
                    if q < p:
                        shifts[age, p, q] = (
                            shifts[age - 1, p, q] if age else shift[p, q]
                        )
        spline[0, k - 1] = 1
        for m in range(1, k):
            if s - m + 1 >= start:
                loss = _raise_order(order, m, shifts, ramps, spline)
                if x is not None:
                    growth = max(growth, loss)
        if s - k + 1 >= start:
            for r in range(k):
                for p in range(k):
                    splines[s - k + 1, r, p] = spline[r, p]
    return growth


@small_kernel
def _raise_order(
    order: Order, m: int, shifts: Array, ramps: Array, spline: Array
) -> Number:
    """Turn the newest B-spline of order m into the newest of order m + 1."""
    k = len(order)
    q = k - 1 - m
    rise = support = 0
    for r in range(k - 1):
        if r < m:
            spline[r, q] = rise
            support += shifts[m - 1 - r, q + 1, q]
            for p in range(1, k):
                if p > q:
                    rise += shifts[m - 1 - r, p, q] * spline[r, p]
    scale = 1 / rise
    for p in range(k):
        if p >= q:
            for r in range(k - 1, -1, -1):
                if r <= m:
                    finished = 1 if p == q else 0
                    previous = ramps[m, r, p] if r < m else finished
                    ramp = spline[r - 1, p] * scale if r else 0
                    if r < m:
                        ramps[m, r, p] = spline[r, p] * scale
                    spline[r, p] = previous - ramp
    return support * abs(scale)


@kernel
def factorise(
    order: Order,
    table: Array,
    first: int,
    last: int,
    splines: Array,
    band: Array,
) -> None:
    """The Gram matrix of the B-splines as L diag(d) L'.

    band[i, 0] is 1 / d_i, and band[i, j] is L[i, i - j].
    """
    k = len(order)
    row = zeros(order, VECTOR)
    moments = zeros(order, VECTOR)
    for i in range(first, last):
        for j in range(k):
            row[j] = 0
        for r in range(k):
            for p in range(k):
                moments[p] = 0
                for q in range(k):
                    gram = table[i + r, gram_column(k, p, q)]
                    moments[p] += gram * splines[i, r, q]
            for j in range(k):
                if r + j < k and i - j >= first:
                    for p in range(k):
                        row[j] += moments[p] * splines[i - j, r + j, p]
        for j in range(k - 1, 0, -1):
            band[i, j] = 0
            if i - j >= first:
                for earlier in range(k):
                    if earlier > j:
                        row[j] -= row[earlier] * band[i - j, earlier - j]
                band[i, j] = row[j] * band[i - j, 0]
                row[0] -= row[j] * band[i, j]
        band[i, 0] = 1 / row[0]


@kernel
def newton_step(
    order: Order,
    table: Array,
    first: int,
    last: int,
    splines: Array,
    band: Array,
    residuals: Array,
    step: Array,
) -> None:
    """The change of coefficients that solves the restricted problem.

    The penalty is summed by parts, so adjacent knots do not cancel.
    """
    k = len(order)
    for i in range(first, last):
        total = 0
        for r in range(k):
            for p in range(k):
                total += splines[i, r, p] * residuals[i + r, p]
            fall = table[i + r, VALUE] - table[i + r + 1, VALUE]
            total -= fall * splines[i, r, k - 1]
        for j in range(k - 1, 0, -1):
            if i - j >= first:
                total -= band[i, j] * step[i - j]
        step[i] = total
    for i in range(last - 1, first - 1, -1):
        total = step[i] * band[i, 0]
        for j in range(k - 1, 0, -1):
            if i + j < last:
                total -= band[i + j, j] * step[i + j]
        step[i] = total


@kernel
def add_step(
    order: Order,
    table: Array,
    first: int,
    last: int,
    start: int,
    stop: int,
    splines: Array,
    step: Array,
    pieces: Array,
    residuals: Array,
) -> None:
    """Add step[i] of B-splines first..last-1 on the segments start..stop-1."""
    k = len(order)
    change = zeros(order, VECTOR)
    for s in range(max(start, first), min(stop, last + k - 1)):
        for p in range(k):
            change[p] = 0
        for r in range(k):
            if first <= s - r < last:
                for p in range(k):
                    change[p] += step[s - r] * splines[s - r, r, p]
        for p in range(k):
            explained = 0
            for q in range(k):
                explained += table[s, gram_column(k, p, q)] * change[q]
            pieces[s, p] += change[p]
            residuals[s, p] -= explained
