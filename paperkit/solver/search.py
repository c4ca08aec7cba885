"""One search for the knots: the memory that the kernels work in."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import MAX_ORDER
from .kernels.compiled import Array, Grid, Number, Order
from .kernels.entries import Entry
from .kernels.exchange import DONE, FULL, exchange
from .kernels.records import LIVE, STALE, Data, Workspace, layouts
from .kernels.segments import evaluate
from .kernels.tolerances import Tolerances
from .solution import NO_KNOTS, Knots

# Python hears Ctrl-C only between calls, so each covers about this many rows.
ROWS_A_CALL = 10**6
# Below this many points, plain Python may answer sooner than the compiler.
SMALL = 1000


class Problem(NamedTuple):
    """minimise ½ Σ w (y - f)² + Σ bounds_t |jump_t(f)|, with |y| about 1."""

    y: Array
    k: int
    x: Grid
    w: Grid
    bounds: Array  # one for each row, or one for all
    large: bool = False  # whether to use a build for its own k and grid
    well_scaled: bool = True  # its gaps, and its weights, are of a like size

    def mirrored(self) -> "Problem":
        x = None if self.x is None else -self.x[::-1]
        w = None if self.w is None else self.w[::-1].copy()
        y, bounds = self.y[::-1].copy(), self.bounds[::-1].copy()
        return self._replace(y=y, x=x, w=w, bounds=bounds)

    def in_decimal(self) -> "Problem":
        exact: Number = np.frompyfunc(Decimal, 1, 1)
        y, x, w, bounds = map(
            exact, (self.y, self.points, self.weights, self.bounds)
        )
        return Problem(y, self.k, x, w, bounds)

    @property
    def points(self) -> Array:
        """x, spelt out."""
        return (
            np.arange(len(self.y), dtype=float) if self.x is None else self.x
        )

    @property
    def weights(self) -> Array:
        """w, spelt out."""
        return np.ones(len(self.y)) if self.w is None else self.w

    @property
    def small(self) -> bool:
        return len(self.y) < SMALL and not self.large

    @property
    def order(self) -> Order:
        return (0,) * self.k if self.large else np.zeros(self.k)

    def for_kernels(self) -> Data:
        x, w = self.x, self.w
        if not self.large:  # the shared build takes every grid as uneven
            x, w = self.points, self.weights
        x = None if x is None else _pad(x, self.k)
        return Data(self.order, self.y, x, w, self.bounds, self.x is not None)


class Search:
    """The knot table of a problem, from a first guess to the optimum.

    At the ``pinned`` knots the dual is fixed at their sign times their bound,
    and the jump may have either sign.
    """

    def __init__(
        self, problem: Problem, start: Knots, pinned: Knots = NO_KNOTS
    ) -> None:
        self.problem, self.pinned = problem, pinned
        self.data = problem.for_kernels()
        n, k, bounds = len(problem.y), problem.k, problem.bounds
        self.in_decimal = problem.y.dtype == object
        self.layouts = layouts(
            k if problem.large or self.in_decimal else MAX_ORDER,
            object if self.in_decimal else float,
        )
        self.work = self._allocate(len(start.rows) + 2 * k)
        self.status = self.work.status[0]
        table = self.table
        for name in ("sign", "value", "held", "coefficient"):
            table[name] = 0
        table["state"] = STALE
        table["row"] = np.concatenate(
            [range(-k, 0), start.rows, range(n - k, n)]
        )
        inner = table[k:-k]
        inner["sign"] = start.signs
        inner["value"] = inner["sign"] * (
            bounds[start.rows] if len(bounds) > 1 else bounds[0]
        )
        inner["sign"][np.searchsorted(start.rows, pinned.rows)] = 0

    def _allocate(self, count: int) -> Workspace:
        y, layout = self.problem.y, self.layouts
        size = min(3 * count + 64, len(y) + self.problem.k)
        status = np.zeros(1, layout["status"])
        status["count"] = count
        return Workspace(
            np.empty((2, size), layout["tables"]),
            np.empty(size, layout["system"]),
            np.empty((2, size), layout["conditions"]),
            np.empty(size, layout["plan"]),
            status,
            np.empty(0, y.dtype),
        )

    @property
    def table(self) -> Array:
        return self.work.tables[self.passes % 2, : self.status["count"]]

    @property
    def passes(self) -> int:
        return int(self.status["passes"])

    @property
    def knots(self) -> Knots:
        inner = self.table[self.problem.k : -self.problem.k]
        rows, signs = (
            inner[name].astype(np.int64) for name in ("row", "sign")
        )
        signs[np.searchsorted(rows, self.pinned.rows)] = self.pinned.signs
        return Knots(rows, signs)

    @property
    def jump_sizes(self) -> Array:
        k = self.problem.k
        return self.table["held"][k:-k].astype(float)

    @property
    def pieces(self) -> Array:
        """Each segment's polynomial, as the last whole pass left it."""
        k, count = self.problem.k, self.status["count"]
        return self.work.system["piece"][k - 1 : count - k, :k].astype(float)

    def run(
        self, tolerances: Tolerances, limit: int, dual: Grid = None
    ) -> bool:
        """Exchange knots; False if pass number ``limit`` comes first."""
        problem = self.problem
        at_once = max(ROWS_A_CALL // (len(problem.y) * problem.k), 1)
        while self.passes < limit:
            work = self.work if dual is None else self.work._replace(dual=dual)
            pause = min(self.passes + at_once, limit)
            if problem.small and not exchange.serves_small:
                pause = self.passes + 1  # compiling may take over after any
            outcome = self._call(exchange, tolerances, work, pause)
            if outcome == DONE:
                return True
            if outcome == FULL:
                table, status = self.table, self.work.status
                self.work = self._allocate(len(table))._replace(status=status)
                self.table[:] = table
        return False

    def sweep(self, tolerances: Tolerances, dual: Grid = None) -> bool:
        """One pass over the whole series; True if it finds nothing to edit."""
        states, edits = self.table["state"], self.status["edits"]
        np.maximum(states, LIVE, out=states)
        self.run(tolerances._replace(horizon=0), self.passes + 1, dual)
        return bool(self.status["edits"] == edits)

    def settle(
        self, tolerances: Tolerances, limit: int, dual: Grid = None
    ) -> bool:
        """Go on until a sweep finds nothing; False at pass ``limit``."""
        while self.passes < limit:
            if self.sweep(tolerances, dual):
                return True
            self.run(tolerances, limit)
        return False

    def mirrored(self) -> "Search":
        """From these knots, but on the series reversed."""
        start = self.knots.mirrored(len(self.problem.y), self.problem.k)
        return Search(self.problem.mirrored(), start)

    def fitted(self) -> Array:
        values = np.empty_like(self.problem.y)
        self._call(evaluate, self.table, self.work.system, values)
        return values.astype(float, copy=False)

    def _call(self, entry: Entry, *arguments: Any) -> Any:
        if self.in_decimal:
            return entry.py_func(self.data, *arguments)
        return entry(self.data, *arguments, small=self.problem.small)


def _pad(x: Array, k: int) -> Array:
    """x, then k more points on the right, then k on the left."""
    steps = np.arange(1, k + 1).astype(x.dtype)
    right: Number = x[-1] + steps * (x[-1] - x[-2])
    left: Number = x[0] - steps[::-1] * (x[1] - x[0])
    return np.concatenate([x, right, left])
