"""A shortcut for k = 1: the running sum of the fit is a taut string.

The string is the shortest path that stays within the bound of the running sum
of y. It bends upwards where it touches the ceiling of that tube, and downwards
at the floor. The bends are the knots.
"""

from .compiled import Array, Grid, small_kernel
from .entries import Entry
from .segments import weight


@small_kernel
def _turn(funnel: Array, a: int, b: int, run: float, rise: float) -> float:
    """Positive if the point (run, rise) lies above the line from a to b."""
    return (funnel[b, 0] - funnel[a, 0]) * (rise - funnel[a, 1]) - (
        funnel[b, 1] - funnel[a, 1]
    ) * (run - funnel[a, 0])


@Entry
def find_bends(
    y: Array, w: Grid, bound: float, funnel: Array, rows: Array, signs: Array
) -> int:
    """Write the knots and their signs, and return how many there are.

    The string is known up to the ``apex``. From there ``funnel`` holds the
    shortest paths to the latest ceiling point (above the apex in the array)
    and to the latest floor point (below it). The fit can only jump the way
    that y does, so each row needs just one side of the tube.
    """
    n = len(y)
    apex = ceiling = floor = n
    funnel[apex, 0] = funnel[apex, 1] = run = total = 0.0
    count = 0
    for t in range(n):
        run += weight(w, t)
        total += weight(w, t) * y[t]
        up = y[min(t + 1, n - 1)] >= y[t]
        side = 2 * up - 1
        rise = total + side * bound if t < n - 1 else total
        end, other = (ceiling, floor) if up else (floor, ceiling)
        while end != apex:
            if side * _turn(funnel, end - side, end, run, rise) > 0:
                break
            end -= side
        if end == apex:
            while apex != other:
                if side * _turn(funnel, apex, apex - side, run, rise) >= 0:
                    break
                end = apex = apex - side
                rows[count], signs[count] = funnel[apex, 2], -side
                count += 1
        end += side
        funnel[end, 0], funnel[end, 1], funnel[end, 2] = run, rise, t
        ceiling, floor = (end, other) if up else (other, end)
    for bend in range(apex + 1, ceiling):
        rows[count], signs[count] = funnel[bend, 2], 1
        count += 1
    return count


@Entry
def fit_levels(
    y: Array,
    w: Grid,
    bound: float,
    rows: Array,
    signs: Array,
    rounding: float,
    levels: Array,
    fitted: Array,
    dual: Array,
) -> float:
    """Solve the restricted problem, and return its violation in units of y.

    This starts again from the data, so it checks ``find_bends`` too.
    """
    violation = value = 0.0
    start = 0
    for s in range(len(rows) + 1):
        stop = rows[s] + 1 if s < len(rows) else len(y)
        next_value = signs[s] * bound if s < len(rows) else 0.0
        mass = total = 0.0
        for i in range(start, stop):
            mass += weight(w, i)
            total += weight(w, i) * (y[i] - y[start])
        level = y[start] + (total + (next_value - value)) / mass
        if s:
            jump = level - levels[s - 1]
            violation = max(violation, -signs[s - 1] * jump)
            level = level if abs(jump) > rounding else levels[s - 1]
        levels[s] = level
        passed = offset = 0.0
        for i in range(start, stop - 1):
            fitted[i] = level
            passed += weight(w, i)
            offset -= weight(w, i) * (y[i] - level)
            dual[i] = value + offset
            excess = max(offset - (bound - value), -(bound + value) - offset)
            if excess > 0:
                violation = max(violation, excess / min(passed, mass - passed))
                dual[i] = min(max(dual[i], -bound), bound)
        fitted[stop - 1] = level
        if s < len(rows):
            dual[stop - 1] = next_value
        start, value = stop, next_value
    return violation
