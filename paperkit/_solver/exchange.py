"""Exchange knots until the optimality conditions hold.

A *pass* solves the restricted problem around the knots that are live, drops
knots whose jump has the wrong sign, and adds to each segment the row where
the dual most exceeds its bound. Whatever changed is live in the next pass.

Edits more than ``reach`` knots apart are made together. The reach grows as
passes go by, and once it spans the table the passes are Lawson and Hanson's
method, which descends and so cannot cycle.
"""

from typing import NamedTuple

from .compiled import VECTOR, Array, Grid, Number, Order, entry, kernel, zeros
from .dual import carry_conditions, scan_half, tail_sums
from .restricted import add_step, build_splines, factorise, newton_step
from .segments import (
    COEF,
    HELD,
    LIVE,
    MOMENTS,
    ROW,
    SETTLED,
    SIGN,
    STALE,
    STATE,
    VALUE,
    residual_moments,
    summarise,
)

# Columns of ``plan``: the edits that a pass has decided on.
DROP, NEW_ROW, NEW_SIGN = range(3)
# Entries of ``progress``.
COUNT, PASSES, EDITS = range(3)
# Entries of ``errors``, the worst that the last pass met, in the units of y.
VIOLATION, ROUNDING, LARGEST = range(3)

DONE, FULL, STUCK = range(3)


class Tolerances(NamedTuple):
    scale: Number  # the size of the data; 0 to use the size of the fit
    rounding: Number  # relative error of a short computation
    noise: Number  # relative error of a fit that is good enough
    slack: Number  # excess over a bound, relative to it, that is never noise
    exact: Number  # a relative residual below this counts as interpolation
    doubt: Number  # a row passes only if it would with the fit this far off
    refinements: int


@entry
def exchange(
    y: Array,
    order: Order,
    x: Grid,
    w: Grid,
    bounds: Array,
    tolerances: Tolerances,
    tables: Array,
    splines: Array,
    conditions: Array,
    vectors: Array,
    scalars: Array,
    plan: Array,
    progress: Array,
    errors: Array,
    dual: Array,
    limit: int,
) -> int:
    """Make passes until no knot is live, the table is full, or ``limit``.

    The current table is tables[progress[PASSES] % 2].
    """
    k = len(order)
    band, pieces, residuals = vectors[0], vectors[1], vectors[2]
    step, ratios, jumps = scalars[0], scalars[1], scalars[2]
    while progress[PASSES] < limit:
        count, passes = progress[COUNT], progress[PASSES]
        if min(2 * count, len(y) + k) > len(plan):
            return FULL
        table = tables[passes % 2]
        for s in range(count - 1):
            if table[s, STATE] == STALE:
                a, b = int(table[s, ROW]), int(table[s + 1, ROW])
                summarise(order, y, x, w, a, b, table[s])
        reach = _reach(k, passes, len(y) // count)
        first, last = _next_window(k, table, count, 0, reach)
        if first == last:
            return DONE
        errors[VIOLATION] = errors[ROUNDING] = errors[LARGEST] = 0
        for s in range(count):
            plan[s, DROP] = plan[s, NEW_SIGN] = 0
        while first < last:
            _solve(
                order, y, x, w, tolerances, table, count, first, last,
                splines, band, pieces, residuals, step, errors,
            )  # fmt: skip
            scale = tolerances.scale if tolerances.scale else errors[LARGEST]
            _signed_jumps(
                k, table, count, first, last, splines, pieces,
                tolerances.rounding * scale, jumps,
            )  # fmt: skip
            _plan_drops(
                k, table, first, last, reach, jumps, ratios, step, plan
            )
            _plan_additions(
                order, y, x, w, bounds, tolerances, scale, table, first, last,
                pieces, residuals, conditions, plan, errors, dual,
            )  # fmt: skip
            first, last = _next_window(k, table, count, last + k, reach)
        _edit(table, tables[1 - passes % 2], bounds, plan, progress)
    return STUCK


@kernel
def _reach(k: int, passes: int, spacing: int) -> int:
    """Short is fast but may cycle: so it creeps up at first, then doubles.

    Between long segments, a wasted scan costs more than a cautious edit.
    """
    reach = max(k - 2, 1) + passes // 40 + (1 << min(passes // 400, 40))
    while k > 2 and spacing > 200:
        reach, spacing = reach + k - 2, spacing // 4
    return reach


@kernel
def _next_window(
    k: int, table: Array, count: int, start: int, margin: int
) -> tuple[int, int]:
    """The next run of B-splines within ``margin`` of touching a live knot."""
    while start < count and table[start, STATE] == SETTLED:
        start += 1
    if start == count:
        return 0, 0
    live = start
    for s in range(start, count):
        if table[s, STATE] != SETTLED:
            live = s
        elif s - live > 2 * (margin + k):
            break
    return max(start - k - margin, 0), min(live + margin + 1, count - k)


@kernel
def _solve(
    order: Order,
    y: Array,
    x: Grid,
    w: Grid,
    tolerances: Tolerances,
    table: Array,
    count: int,
    first: int,
    last: int,
    splines: Array,
    band: Array,
    pieces: Array,
    residuals: Array,
    step: Array,
    errors: Array,
) -> None:
    """Solve the restricted problem in a window, refining it from the data."""
    k = len(order)
    stop = last + k - 1
    before, after = max(first - k + 1, 0), min(stop, count - k)
    growth = build_splines(order, x, table, before, after + k, splines)
    factorise(order, table, first, last, splines, band)
    for s in range(first, stop):
        for p in range(k):
            pieces[s, p], residuals[s, p] = 0, table[s, MOMENTS + p]
    for low, high in ((before, first), (last, after)):
        for i in range(low, high):
            step[i] = table[i, COEF]
        add_step(
            order,
            table,
            low,
            high,
            first,
            stop,
            splines,
            step,
            pieces,
            residuals,
        )
    correction = largest = 0
    for refinement in range(tolerances.refinements + 1):
        if refinement:
            for s in range(first, stop):
                a, b = int(table[s, ROW]), int(table[s + 1, ROW])
                residual_moments(order, y, x, w, a, b, pieces[s], residuals[s])
        newton_step(order, table, first, last, splines, band, residuals, step)
        add_step(
            order,
            table,
            first,
            last,
            first,
            stop,
            splines,
            step,
            pieces,
            residuals,
        )
        correction = largest = 0
        for i in range(first, last):
            table[i, COEF] = step[i] + (table[i, COEF] if refinement else 0)
            correction = max(correction, abs(step[i]))
            largest = max(largest, abs(table[i, COEF]))
        scale = tolerances.scale if tolerances.scale else largest
        if correction <= 100 * tolerances.noise * scale:
            break
    rounding = correction + tolerances.rounding * largest * growth
    errors[ROUNDING] = max(errors[ROUNDING], rounding)
    errors[LARGEST] = max(errors[LARGEST], largest)


@kernel
def _signed_jumps(
    k: int,
    table: Array,
    count: int,
    first: int,
    last: int,
    splines: Array,
    pieces: Array,
    rounding: Number,
    jumps: Array,
) -> None:
    """SIGN * jump at each knot; 0 if ``rounding`` in f could explain it."""
    for s in range(first + 1, last + k - 1):
        sensitivity = 0
        for r in range(k):
            if 0 <= s - r < count - k:
                sensitivity += abs(splines[s - r, r, k - 1])
            if 0 <= s - 1 - r < count - k:
                sensitivity += abs(splines[s - 1 - r, r, k - 1])
        jump = table[s, SIGN] * (pieces[s, k - 1] - pieces[s - 1, k - 1])
        jumps[s] = jump if abs(jump) > rounding * sensitivity else 0 * jump


@kernel
def _plan_drops(
    k: int,
    table: Array,
    first: int,
    last: int,
    reach: int,
    jumps: Array,
    ratios: Array,
    lengths: Array,
    plan: Array,
) -> None:
    """The ratio test: move from the held jumps towards the new ones.

    A jump of the wrong sign reaches zero at ``ratios``, and that limits the
    step to ``lengths`` for all knots within reach. The knot that sets its own
    limit is dropped. Knots that cannot take the full step stay live.
    """
    stop = last + k - 1
    for s in range(first + 1, stop):
        jump, held = jumps[s], table[s, HELD]
        ratios[s] = lengths[s] = held / (held - jump) if jump < 0 else 2
    for s in range(first + 1, stop):
        if ratios[s] < 2:
            for direction in (-1, 1):
                for distance in range(1, reach + 1):
                    other = s + direction * distance
                    if not first < other < stop or ratios[other] <= ratios[s]:
                        break
                    lengths[other] = min(lengths[other], ratios[s])
    table[first, STATE] = table[stop, STATE] = SETTLED
    for s in range(first + 1, stop):
        jump, held = jumps[s], table[s, HELD]
        table[s, HELD] = max(held + min(lengths[s], 1) * (jump - held), 0)
        table[s, STATE] = LIVE if lengths[s] < 2 else SETTLED
        plan[s, DROP] = jump < 0 and ratios[s] == lengths[s]


@kernel
def _plan_additions(
    order: Order,
    y: Array,
    x: Grid,
    w: Grid,
    bounds: Array,
    tolerances: Tolerances,
    scale: Number,
    table: Array,
    first: int,
    last: int,
    pieces: Array,
    residuals: Array,
    conditions: Array,
    plan: Array,
    errors: Array,
    dual: Array,
) -> None:
    """Find the worst violation in each segment between settled knots."""
    k = len(order)
    stop = last + k - 1
    tail, unit = zeros(order, VECTOR), zeros(order, VECTOR)
    summed = -1
    for side, ends in enumerate(((first, stop), (stop, first))):
        carry_conditions(
            order, x, table, residuals, ends[0], ends[1], conditions[side]
        )
    for s in range(first, stop):
        a, b = int(table[s, ROW]), int(table[s + 1, ROW])
        if 0 <= a < len(dual):
            dual[a] = table[s, VALUE]
        if b == a + 1 or table[s, STATE] + table[s + 1, STATE] != SETTLED:
            continue
        noise = tolerances.noise * max(scale, abs(pieces[s, 0]))
        worst = violation = misfit = 0
        for end in range(2):
            rows = (b - a - end) // 2
            if rows == 0:
                continue
            if summed != s + end:
                summed = s + end
                tail_sums(
                    order, table, conditions, summed, first, stop, tail, unit
                )
            excess, row, sign, in_y, residual = scan_half(
                order, y, x, w, bounds, a, pieces[s], b if end else a,
                -1 if end else 1, rows, table[summed, VALUE], tail, unit,
                noise, tolerances.slack, tolerances.doubt * scale, dual,
            )  # fmt: skip
            violation, misfit = max(violation, in_y), max(misfit, residual)
            if excess > worst:
                worst, plan[s, NEW_ROW], plan[s, NEW_SIGN] = excess, row, sign
        # Where the fit interpolates the data, the dual is a sum of rounding
        # errors, and may pass a small bound many times over.
        if violation <= noise and misfit < tolerances.exact * scale:
            plan[s, NEW_SIGN] = 0
        errors[VIOLATION] = max(errors[VIOLATION], violation)


@kernel
def _edit(
    table: Array, edited: Array, bounds: Array, plan: Array, progress: Array
) -> None:
    """Copy the table, with the planned drops and additions."""
    count = edits = 0
    for s in range(progress[COUNT]):
        if plan[s, DROP]:
            edited[count - 1, STATE] = STALE
            edits += 1
            continue
        for column in range(table.shape[1]):
            edited[count, column] = table[s, column]
        count += 1
        if plan[s, NEW_SIGN]:
            row, sign = int(plan[s, NEW_ROW]), int(plan[s, NEW_SIGN])
            edited[count - 1, STATE] = edited[count, STATE] = STALE
            edited[count, ROW], edited[count, SIGN] = row, sign
            edited[count, VALUE] = sign * bounds[row * (len(bounds) > 1)]
            edited[count, HELD] = edited[count, COEF] = 0
            count += 1
            edits += 1
    progress[COUNT] = count
    progress[PASSES] += 1
    progress[EDITS] += edits
