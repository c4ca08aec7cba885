"""The restricted problem: the best spline on a given set of knots.

    minimise  ½ Σ w (y - f)²  +  Σ value_t · jump_t(f)

In the discrete B-spline basis this is a banded linear system, well
conditioned however the knots lie. B-spline i has the knots i..i+k of the
table. Only those of one window are solved for; the others keep their
coefficients.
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
    real,
    small_kernel,
    zeros,
)
from .records import Data, Record, Window, packed
from .segments import change_basis, residual_moments
from .tolerances import LAST_CORRECTION, Tolerances


@kernel
def solve_window(
    data: Data,
    tolerances: Tolerances,
    table: Array,
    system: Array,
    window: Window,
    status: Record,
) -> None:
    """Solve in a window, refine from the data, and estimate the rounding."""
    order, k = data.order, len(data.order)
    first, last, stop = window
    before, after = max(first - k + 1, 0), min(stop, len(table) - k)
    growth = build_splines(order, data.x, table, system, before, after + k)
    factorise(order, table, system, window)
    for s in range(first, stop):
        for p in range(k):
            system[s].piece[p] = 0
            system[s].residual[p] = table[s].moments[p]
    for low, high in ((before, first), (last, after)):  # the fixed B-splines
        for i in range(low, high):
            system[i].step = table[i].coefficient
        add_step(order, table, system, window, low, high)
    correction = largest = real(0)
    for refinement in range(tolerances.refinements + 1):
        if refinement:
            for s in range(first, stop):
                residual_moments(
                    data, table[s].row, table[s + 1].row, system[s]
                )
        newton_step(order, table, system, window)
        add_step(order, table, system, window, first, last)
        correction = largest = real(0)
        for i in range(first, last):
            knot, step = table[i], system[i].step
            knot.coefficient = step + knot.coefficient if refinement else step
            correction = max(correction, abs(step))
            largest = max(largest, abs(knot.coefficient))
        scale = tolerances.scale if tolerances.scale else largest
        if correction <= LAST_CORRECTION * tolerances.noise * scale:
            break
    if not data.uneven:  # whole numbers round little
        growth = real(1)
    rounding = correction + tolerances.rounding * largest * growth
    status.rounding = max(status.rounding, rounding)
    status.largest = max(status.largest, largest)


@kernel
def build_splines(
    order: Order, x: Grid, table: Array, system: Array, start: int, stop: int
) -> Number:
    """The B-splines whose knots lie in start..stop-1, in Newton form.

    A B-spline of order m + 1 is the difference of two neighbouring *ramps*:
    running sums of B-splines of order m, scaled to rise from 0 to 1. Each sum
    brings in the next lower Newton coefficient. A new segment completes one
    ramp of each order.

    Returns the largest factor by which scaling a ramp magnified rounding.
    """
    k = len(order)
    shifts = zeros(order, CUBE)  # of the last k segments, the newest first
    ramps = zeros(order, CUBE)  # the previous ramp of each order
    shift = zeros(order, MATRIX)
    spline = zeros(order, MATRIX)
    growth = real(1)
    for s in range(start, stop - 1):
        change_basis(order, x, table[s].row, table[s + 1].row, shift)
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
            completed = system[s - k + 1].spline
            for r in range(k):
                for p in range(k):
                    completed[r, p] = spline[r, p]
    return growth


@small_kernel
def _raise_order(
    order: Order, m: int, shifts: Array, ramps: Array, spline: Array
) -> Number:
    """Turn the newest B-spline of order m into the newest of order m + 1."""
    k = len(order)
    q = k - 1 - m
    rise = support = real(0)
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
                    finished = real(1 if p == q else 0)
                    previous = ramps[m, r, p] if r < m else finished
                    ramp = spline[r - 1, p] * scale if r else real(0)
                    if r < m:
                        ramps[m, r, p] = spline[r, p] * scale
                    spline[r, p] = previous - ramp
    return support * abs(scale)


@kernel
def factorise(
    order: Order, table: Array, system: Array, window: Window
) -> None:
    """The Gram matrix of the B-splines as L diag(d) L'.

    In line i, band[0] is 1 / d_i, and band[j] is L[i, i - j].
    """
    k, first, last = len(order), window.first, window.last
    row = zeros(order, VECTOR)
    moments = zeros(order, VECTOR)
    for i in range(first, last):
        spline, band = system[i].spline, system[i].band
        for j in range(k):
            row[j] = 0
        for r in range(k):
            gram = table[i + r].gram
            for p in range(k):
                moments[p] = 0
                for q in range(k):
                    moments[p] += gram[packed(p, q)] * spline[r, q]
            for j in range(k):
                if r + j < k and i - j >= first:
                    neighbour = system[i - j].spline
                    for p in range(k):
                        row[j] += moments[p] * neighbour[r + j, p]
        for j in range(k - 1, 0, -1):
            band[j] = 0
            if i - j >= first:
                above = system[i - j].band
                for earlier in range(k):
                    if earlier > j:
                        row[j] -= row[earlier] * above[earlier - j]
                band[j] = row[j] * above[0]
                row[0] -= row[j] * band[j]
        band[0] = 1 / row[0]


@kernel
def newton_step(
    order: Order, table: Array, system: Array, window: Window
) -> None:
    """The change of coefficients that solves the restricted problem.

    The penalty is summed by parts, so adjacent knots do not cancel.
    """
    k, first, last = len(order), window.first, window.last
    for i in range(first, last):
        spline, total = system[i].spline, real(0)
        for r in range(k):
            residual = system[i + r].residual
            for p in range(k):
                total += spline[r, p] * residual[p]
            fall = table[i + r].value - table[i + r + 1].value
            total -= fall * spline[r, k - 1]
        for j in range(k - 1, 0, -1):
            if i - j >= first:
                total -= system[i].band[j] * system[i - j].step
        system[i].step = total
    for i in range(last - 1, first - 1, -1):
        total = system[i].step * system[i].band[0]
        for j in range(k - 1, 0, -1):
            if i + j < last:
                total -= system[i + j].band[j] * system[i + j].step
        system[i].step = total


@kernel
def add_step(
    order: Order,
    table: Array,
    system: Array,
    window: Window,
    low: int,
    high: int,
) -> None:
    """Add the steps of B-splines low..high-1 to the window's pieces."""
    k = len(order)
    change = zeros(order, VECTOR)
    for s in range(max(window.first, low), min(window.stop, high + k - 1)):
        for p in range(k):
            change[p] = 0
        for r in range(k):
            if low <= s - r < high:
                step, spline = system[s - r].step, system[s - r].spline
                for p in range(k):
                    change[p] += step * spline[r, p]
        gram = table[s].gram
        piece, residual = system[s].piece, system[s].residual
        for p in range(k):
            explained = real(0)
            for q in range(k):
                explained += gram[packed(p, q)] * change[q]
            piece[p] += change[p]
            residual[p] -= explained
