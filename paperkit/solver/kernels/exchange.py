"""Exchange knots until the optimality conditions hold.

A *pass* solves the restricted problem around the knots that are live, drops
knots whose jump has the wrong sign, and adds to each segment the row where
the dual most exceeds its bound. Whatever changed is live in the next pass.

Edits more than ``reach`` knots apart are made together. The reach grows as
passes go by, and once it spans the table the passes are Lawson and Hanson's
method, which descends and so cannot cycle.
"""

from .compiled import Array, Number, Order, kernel, real
from .dual import plan_additions
from .entries import Entry
from .records import LIVE, SETTLED, STALE, Data, Record, Window, Workspace
from .restricted import solve_window
from .segments import summarise
from .tolerances import Tolerances

DONE, FULL, PAUSED = range(3)
UNLIMITED = 2  # any ratio above 1: the whole step is safe


@Entry
def exchange(
    data: Data, tolerances: Tolerances, work: Workspace, limit: int
) -> int:
    """Make passes until no knot is live, the table is full, or ``limit``."""
    order, y, x, w = data.order, data.y, data.x, data.w
    system, plan, status = work.system, work.plan, work.status[0]
    k = len(order)
    while status.passes < limit:
        count = status.count
        if min(2 * count, len(y) + k) > len(plan):
            return FULL
        table = work.tables[status.passes % 2, :count]
        for s in range(count - 1):
            if table[s].state == STALE:
                summarise(order, y, x, w, table[s + 1].row, table[s])
        reach = _reach(k, status.passes, len(y) // count)
        window = _next_window(k, table, 0, reach)
        if window.first == window.last:
            return DONE
        status.violation = status.rounding = status.largest = 0
        for s in range(count):
            plan[s].drop = plan[s].new_sign = 0
        while window.first < window.last:
            solve_window(data, tolerances, table, system, window, status)
            scale = tolerances.scale if tolerances.scale else status.largest
            _signed_jumps(
                order, table, system, plan, window, tolerances.rounding * scale
            )
            _plan_drops(table, plan, window, reach)
            plan_additions(data, tolerances, table, work, window)
            window = _next_window(k, table, window.stop + 1, reach)
        edited = work.tables[1 - status.passes % 2]
        _edit(table, edited, plan, data.bounds, status)
    return PAUSED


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
def _next_window(k: int, table: Array, start: int, margin: int) -> Window:
    """The next run of B-splines within ``margin`` of touching a live knot."""
    count = len(table)
    while start < count and table[start].state == SETTLED:
        start += 1
    if start == count:
        return Window(count, count, count)
    live = start
    for s in range(start, count):
        if table[s].state != SETTLED:
            live = s
        elif s - live > 2 * (margin + k):
            break
    last = min(live + margin + 1, count - k)
    return Window(max(start - k - margin, 0), last, last + k - 1)


@kernel
def _signed_jumps(
    order: Order,
    table: Array,
    system: Array,
    plan: Array,
    window: Window,
    rounding: Number,
) -> None:
    """sign * jump at each knot; 0 if ``rounding`` in f could explain it."""
    k = len(order)
    for s in range(window.first + 1, window.stop):
        sensitivity = real(0)
        for r in range(k):
            if 0 <= s - r < len(table) - k:
                sensitivity += abs(system[s - r].spline[r, k - 1])
            if 0 <= s - 1 - r < len(table) - k:
                sensitivity += abs(system[s - 1 - r].spline[r, k - 1])
        jump = system[s].piece[k - 1] - system[s - 1].piece[k - 1]
        is_jump = abs(jump) > rounding * sensitivity
        plan[s].jump = table[s].sign * jump if is_jump else 0 * jump


@kernel
def _plan_drops(table: Array, plan: Array, window: Window, reach: int) -> None:
    """The ratio test: move from the held jumps towards the new ones.

    A jump of the wrong sign reaches zero at its ratio, and that limits the
    length of the step for all knots within reach. The knot that sets its own
    limit is dropped. Knots that cannot take the full step stay live.
    """
    first, stop = window.first, window.stop
    for s in range(first + 1, stop):
        jump, held = plan[s].jump, table[s].held
        plan[s].ratio = held / (held - jump) if jump < 0 else real(UNLIMITED)
        plan[s].length = plan[s].ratio
    for s in range(first + 1, stop):
        ratio = plan[s].ratio
        if ratio < UNLIMITED:
            for direction in (-1, 1):
                for distance in range(1, reach + 1):
                    other = s + direction * distance
                    if not first < other < stop or plan[other].ratio <= ratio:
                        break
                    plan[other].length = min(plan[other].length, ratio)
    table[first].state = table[stop].state = SETTLED
    for s in range(first + 1, stop):
        knot, jump, length = table[s], plan[s].jump, plan[s].length
        knot.held = max(knot.held + min(length, 1) * (jump - knot.held), 0)
        knot.state = LIVE if length < UNLIMITED else SETTLED
        plan[s].drop = jump < 0 and plan[s].ratio == length


@kernel
def _edit(
    table: Array, edited: Array, plan: Array, bounds: Array, status: Record
) -> None:
    """Copy the table, with the planned drops and additions."""
    count = 0
    for s in range(len(table)):
        if plan[s].drop:
            edited[count - 1].state = STALE
            status.edits += 1
            continue
        edited[count] = table[s]
        count += 1
        if plan[s].new_sign:
            new = edited[count]
            edited[count - 1].state = new.state = STALE
            new.row, new.sign = plan[s].new_row, plan[s].new_sign
            new.value = new.sign * bounds[new.row if len(bounds) > 1 else 0]
            new.held = new.coefficient = 0
            count += 1
            status.edits += 1
    status.count = count
    status.passes += 1
