"""What the kernels work on: arrays of records, with a line for each knot.

Rows and points count from 0 here, and row t of D spans the points t..t+k.
Line s stands for knot s, for the segment to its right, and for the B-spline
that starts there. The first and last k knots lie outside the data.
"""

from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .compiled import Array, Grid, Order, small_kernel

Record = Any

SETTLED = 0
LIVE = 1  # its neighbourhood must be solved again
STALE = 2  # live, and its sums are out of date


class Data(NamedTuple):
    """A problem as the kernels see it."""

    order: Order
    y: Array
    x: Grid  # padded: see ``position``
    w: Grid
    bounds: Array  # one for each row, or one for all
    uneven: bool  # False if x is 0, 1, 2, ..., spelt out or not


class Window(NamedTuple):
    """The B-splines first..last-1, which touch the segments first..stop-1."""

    first: int
    last: int
    stop: int


class Workspace(NamedTuple):
    """``layouts`` lists the fields of each array of records."""

    tables: Array  # the present table and the next, taking turns
    system: Array
    conditions: Array  # carried from the left, and from the right
    plan: Array
    status: Array  # of one line
    dual: Array  # plain numbers, filled unless it is empty


@cache
def layouts(k: int, number: type) -> dict[str, np.dtype]:
    """The records for orders up to k, in float or in object."""
    whole = object if number is object else np.int64
    fields: dict[str, list] = {
        "tables": [
            ("row", whole),
            ("sign", whole),  # that its jump must have; 0 if any will do
            ("state", whole),  # SETTLED, LIVE or STALE
            ("value", number),  # the dual at the knot
            ("held", number),  # sign * jump, when all signs were last right
            ("coefficient", number),  # of the B-spline
            ("moments", number, k),  # Σ w y N_p over the segment
            ("gram", number, k * (k + 1) // 2),  # Σ w N_p N_q, by ``packed``
        ],
        "system": [
            ("spline", number, (k, k)),  # [r] is the B-spline on segment s + r
            ("band", number, k),  # a row of the factorised Gram matrix
            ("step", number),  # the change of the coefficient
            ("piece", number, k),  # the fit on the segment
            ("residual", number, k),  # Σ w (y - f) N_p over the segment
        ],
        "conditions": [
            ("matrix", number, (k, k)),  # equations for the tail sums
            ("sums", number, k),  # their right sides for the residual,
            ("ones", number, k),  # and for a residual of all ones
        ],
        "plan": [
            ("jump", number),  # sign * jump of the new solution
            ("ratio", number),  # the step at which the jump reaches zero
            ("length", number),  # the step that the knot may take
            ("drop", whole),
            ("new_row", whole),  # of a knot to add in the segment
            ("new_sign", whole),  # 0 for none
        ],
        "status": [
            ("count", whole),  # of knots
            ("passes", whole),
            ("edits", whole),
            # The worst that the last pass met, in the units of y:
            ("violation", number),
            ("rounding", number),
            ("largest", number),  # coefficient
        ],
    }
    return {
        name: np.dtype((_line(layout), np.dtype(layout, align=True)))
        for name, layout in fields.items()
    }


def _line(layout: list) -> type:
    """Outside numba too, a record's fields are its attributes.

    Reading one is slow there, so kernels do that outside their inner loops.
    """
    fields = {name: _attribute(name, kind) for name, kind, *_ in layout}
    setter = {"__setattr__": np.void.__setitem__}
    return type("Line", (np.void,), fields | setter)


def _attribute(name: str, kind: type) -> property:
    if kind is np.int64:  # products of Python's own integers cannot overflow
        return property(lambda line: int(line[name]))
    return property(itemgetter(name))


@small_kernel
def packed(p: int, q: int) -> int:
    """Where entry (p, q) of a symmetric matrix lies in its lower triangle."""
    if p < q:
        return q * (q + 1) // 2 + p
    return p * (p + 1) // 2 + q
