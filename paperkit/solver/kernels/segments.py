"""Polynomials on the segments between knots.

The segment from knot a to knot b owns the points a+1..b. Its polynomial is
kept in the Newton basis at a,

    N_{a,p}(x) = (x - x_{a+1}) ... (x - x_{a+p}),    p = 0..k-1.

A knot at t adds a multiple of N_{t,k-1}, its *jump*, to the polynomial.
"""

from .compiled import (
    MATRIX,
    VECTOR,
    Array,
    Grid,
    Number,
    Order,
    small_kernel,
    summing_kernel,
    zeros,
)
from .entries import Entry
from .records import Data, Record, packed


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
def residual_moments(data: Data, a: int, b: int, line: Record) -> None:
    """Write the sums of w (y - piece) N_{a,p} into a line of the system."""
    order, y, x, w = data.order, data.y, data.x, data.w
    k = len(order)
    nodes = zeros(order, VECTOR)
    sums = zeros(order, VECTOR)
    load_nodes(order, x, a, nodes)
    for i in range(max(a + 1, 0), b + 1):
        at = position(x, i)
        term = weight(w, i) * (y[i] - horner(order, line.piece, nodes, at))
        for p in range(k):
            sums[p] += term
            term *= at - nodes[p]
    for p in range(k):
        line.residual[p] = sums[p]


@summing_kernel
def summarise(
    order: Order, y: Array, x: Grid, w: Grid, b: int, knot: Record
) -> None:
    """Write the moments and the Gram matrix of the segment that ends at b."""
    k, a = len(order), knot.row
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
        newton[0] = h = b - a + 0 * y[0]  # in the arithmetic of y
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
        knot.moments[p] = sums[p]
        for q in range(k):
            if q <= p:
                knot.gram[packed(p, q)] = gram[p, q]


@Entry
def evaluate(data: Data, table: Array, system: Array, fitted: Array) -> None:
    """Write the pieces of the system, at each point, into ``fitted``."""
    order, x = data.order, data.x
    nodes = zeros(order, VECTOR)
    piece = zeros(order, VECTOR)
    for s in range(len(table) - 1):
        load_nodes(order, x, table[s].row, nodes)
        for p in range(len(order)):
            piece[p] = system[s].piece[p]
        for i in range(max(table[s].row + 1, 0), table[s + 1].row + 1):
            fitted[i] = horner(order, piece, nodes, position(x, i))
