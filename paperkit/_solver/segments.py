"""Polynomials on the segments between knots.

Rows and points count from 0 here, and row t of D spans the points t..t+k.
The segment from knot a to knot b owns the points a+1..b. Its polynomial is
kept in the Newton basis at a,

    N_{a,p}(x) = (x - x_{a+1}) ... (x - x_{a+p}),    p = 0..k-1.

A knot at t adds a multiple of N_{t,k-1}, its *jump*, to the polynomial.

The *table* has a line for each knot and the segment to its right.
"""

from .compiled import (
    MATRIX,
    VECTOR,
    Array,
    Grid,
    Number,
    Order,
    entry,
    small_kernel,
    summing_kernel,
    zeros,
)

ROW = 0
VALUE = 1  # the dual at the knot
SIGN = 2  # the sign that its jump must have; 0 if any will do
HELD = 3  # SIGN * jump at the last point known to have the right signs
COEF = 4  # coefficient of the B-spline that starts at the knot
STATE = 5  # SETTLED, LIVE or STALE
MOMENTS = 6  # k sums of w y N_p, then the lower triangle of sums of w N_p N_q

SETTLED = 0
LIVE = 1  # its neighbourhood must be solved again
STALE = 2  # live, and its sums are out of date


def table_width(k: int) -> int:
    return MOMENTS + k + k * (k + 1) // 2


@small_kernel
def gram_column(k: int, p: int, q: int) -> int:
    high, low = max(p, q), min(p, q)
    return MOMENTS + k + high * (high + 1) // 2 + low


@small_kernel
def position(x: Grid, i: int) -> Number:
    """x_i. An uneven x ends with the padding for i >= n, then for i < 0."""
    if x is None:
        return i
    return x[i]


@small_kernel
def weight(w: Grid, i: int) -> Number:
    if w is None:
        return 1
    return w[i]


@small_kernel
def change_basis(order: Order, x: Grid, a: int, b: int, shift: Array) -> None:
    """Fill the lower triangle: N_{a,p} = sum of shift[p, q] N_{b,q}."""
    k = len(order)
    for p in range(k):
        shift[p, p] = 1
    for p in range(1, k):
        for q in range(k - 1):
            if q < p:
                gap = position(x, b + q + 1) - position(x, a + p)
                shift[p, q] = gap * shift[p - 1, q]
                if q > 0:
                    shift[p, q] += shift[p - 1, q - 1]


@small_kernel
def load_nodes(order: Order, x: Grid, a: int, nodes: Array) -> None:
    for p in range(len(order) - 1):
        nodes[p] = position(x, a + p + 1)


@small_kernel
def horner(order: Order, piece: Array, nodes: Array, at: Number) -> Number:
    k = len(order)
    value = piece[k - 1]
    for p in range(k - 2, -1, -1):
        value = piece[p] + (at - nodes[p]) * value
    return value


@summing_kernel
def residual_moments(
    order: Order,
    y: Array,
    x: Grid,
    w: Grid,
    a: int,
    b: int,
    piece: Array,
    moments: Array,
) -> None:
    """Sums of w (y - piece) N_{a,p} over the segment, from the data."""
    k = len(order)
    nodes = zeros(order, VECTOR)
    sums = zeros(order, VECTOR)
    load_nodes(order, x, a, nodes)
    for i in range(max(a + 1, 0), b + 1):
        at = position(x, i)
        term = weight(w, i) * (y[i] - horner(order, piece, nodes, at))
        for p in range(k):
            sums[p] += term
            term *= at - nodes[p]
    for p in range(k):
        moments[p] = sums[p]


@summing_kernel
def summarise(
    order: Order, y: Array, x: Grid, w: Grid, a: int, b: int, line: Array
) -> None:
    """Write the segment's moments and Gram matrix into its table line."""
    k = len(order)
    newton = zeros(order, VECTOR)
    nodes = zeros(order, VECTOR)
    sums = zeros(order, VECTOR)
    gram = zeros(order, MATRIX)
    load_nodes(order, x, a, nodes)
    for i in range(max(a + 1, 0), b + 1):
        newton[0] = 1
        for p in range(1, k):
            newton[p] = newton[p - 1] * (position(x, i) - nodes[p - 1])
        for p in range(k):
            weighted = weight(w, i) * newton[p]
            sums[p] += weighted * y[i]
            if x is not None:
                for q in range(k):
                    if q <= p:
                        gram[p, q] += weighted * newton[q]
    if x is None and b >= 0:
        # Summation by parts over h points, with falling powers h^(p), gives
        # (p + q + 1) G[p, q] = h^(p+1) h^(q) - q² G[p, q-1].
        h = b - a + 0 * y[0]  # in the arithmetic of y
        newton[0] = h
        for p in range(1, k):
            newton[p] = newton[p - 1] * (h - p)
        for p in range(k):
            entry = newton[p] / (p + 1)
            falling = newton[p]
            for q in range(k):
                if q <= p:
                    gram[p, q] = entry
                    falling *= h - q
                    entry = (falling - (q + 1) * (q + 1) * entry) / (p + q + 2)
    for p in range(k):
        line[MOMENTS + p] = sums[p]
        for q in range(k):
            if q <= p:
                line[gram_column(k, p, q)] = gram[p, q]


@entry
def add_spline(
    values: Array,
    order: Order,
    x: Grid,
    rows: Array,
    pieces: Array,
) -> None:
    """Add to ``values`` the spline that is pieces[s] after knot rows[s]."""
    k = len(order)
    nodes = zeros(order, VECTOR)
    piece = zeros(order, VECTOR)
    for s in range(len(rows) - 1):
        load_nodes(order, x, rows[s], nodes)
        for p in range(k):
            piece[p] = pieces[s, p]
        for i in range(max(rows[s] + 1, 0), rows[s + 1] + 1):
            values[i] += horner(order, piece, nodes, position(x, i))
