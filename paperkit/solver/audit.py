"""A second check of each solution, in plain numpy.

The kernels compute a fit and its certificate together, so a fault in their
machine code could spoil both alike. This check shares nothing with them. It is
coarser than theirs, and catches only what float64 can show.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from .solution import Solution, SolverError

Array = np.ndarray
FIT_ERROR = 1e-10  # of the size of y: five times what a fit promises
RELATIVE_SLACK = 1e-13  # of the largest u, or of the largest f
BLUNT = 1e-4  # where D'u may err by this much, it is checked in windows
WINDOWS_A_PIECE = 4
BLOCK = 2**14  # points at a time, which fit the processor's cache


class Audit:
    """The optimality conditions, for one solution.

    ``score`` gives a new array of y - f, or the loss's score, on a slice; the
    *residual* is w times that. x and w are None on the even grid. The fit may
    be off by FIT_ERROR times ``size``.
    """

    def __init__(
        self,
        solution: Solution,
        score: Callable[[slice], Array],
        x: Array | None,
        w: Array | None,
        size: float,
    ) -> None:
        self.solution, self.score, self.x, self.w = solution, score, x, w
        self.k, self.u = solution.k, solution.dual
        self.size, self.fit_error = size, FIT_ERROR * size
        self.n = len(solution.fitted)
        self.largest = float(max(self.u.max(), -self.u.min()))

    def require_optimal(self, bounds: Array, pinned: bool = False) -> None:
        """``bounds`` has one value, or one for each row."""
        if flaw := self.flaw(bounds, pinned):
            raise SolverError(
                f"no certified fit: on a second check, the solution {flaw}"
            )

    @np.errstate(over="ignore", invalid="ignore")
    def flaw(self, bounds: Array, pinned: bool) -> str:
        balanced, work = self.sweep()
        coefficients = self.solution.pieces
        if not (
            math.isfinite(work + self.largest)
            and np.isfinite(coefficients).all()
        ):
            return "is not finite"
        if not self.meets_bounds(bounds):
            return "has a dual that does not meet its bound"
        if not balanced:
            return "has a dual that does not account for the residual"
        if not pinned and not self.matches_penalty(work):
            return "bends where it has no knot"
        return ""

    def sweep(self) -> tuple[bool, float]:
        """Whether the residual is D'u; and residual'f, over the size."""
        length, response = self.longest_piece()
        response /= math.factorial(self.k - 1)
        dual_error = min(self.fit_error * response, 2 * self.largest)
        dual_error += RELATIVE_SLACK * self.largest
        width = length // WINDOWS_A_PIECE
        if FIT_ERROR * length**self.k < BLUNT or width <= 2 * self.k:
            width = 1
        step = width * max(BLOCK // width, 1)
        balanced, work = True, 0.0
        for start in range(0, self.n, step):
            block = slice(start, start + step)
            residual = self.score(block)
            if self.w is not None:
                residual *= self.w[block]
            if width == 1:
                balanced &= self.at_points(block, residual, dual_error)
            else:
                balanced &= self.in_windows(block, residual, dual_error, width)
            residual *= 1 / self.size
            work += float(
                np.einsum("i,i", residual, self.solution.fitted[block])
            )
        return balanced, work

    def matches_penalty(self, work: float) -> bool:
        """residual'f = Σ u jump, as it is if f bends at its knots only."""
        at_knots = self.u[self.solution.knots.rows]
        jumps = self.solution.jumps / self.size
        gap = abs(work - np.einsum("i,i", at_knots, jumps))
        allowed = self.fit_error * (self.n if self.w is None else self.w.sum())
        if gap <= allowed:
            return True
        # A jump is known only as well as the differences of f are.
        k, rows = self.k, self.solution.knots.rows
        spans = rows[:, None] + np.arange(k + 1)
        x = spans if self.x is None else self.x[spans]
        alternating = np.tile((-1.0) ** np.arange(k + 1), (len(rows), 1))
        row_sums = np.abs(differences(alternating, k, x)).ravel()
        allowed += RELATIVE_SLACK * np.sum(row_sums * np.abs(at_knots))
        return bool(gap <= allowed)

    def meets_bounds(self, bounds: Array) -> bool:
        """|u| <= bound, with equality and the right sign at the knots."""
        rows, signs = self.solution.knots
        slack = RELATIVE_SLACK * self.largest
        if len(bounds) == 1:
            inside = self.largest <= bounds[0] + slack
        else:
            inside = (np.abs(self.u) <= bounds + slack).all()
            bounds = bounds[rows]
        return bool(inside and (signs * self.u[rows] >= bounds - slack).all())

    def longest_piece(self) -> tuple[int, float]:
        """Its number of points, and (k - 1)! times how far u moves if f is
        off by 1."""
        k, n = self.k, self.n
        starts = np.concatenate([[-1], self.solution.knots.rows, [n - 1]]) + 1
        length = int((starts[1:] - starts[:-1]).max())
        if self.x is None or self.w is None:
            return length, length * (length / 2 + k) ** (k - 1)
        if k == 1:
            return length, length * self.w.max()
        first = np.maximum(starts[:-1] - k, 0)
        last = np.minimum(starts[1:] + k, n - 1)
        spans = self.x[last] - self.x[first]
        mass = np.add.reduceat(self.w, starts[:-1])
        return length, float(np.max(mass * (spans / 2) ** (k - 1)))

    def at_points(
        self, block: slice, residual: Array, dual_error: float
    ) -> bool:
        """residual = D'u, as far as the errors of f and u allow."""
        k, first = self.k, max(block.start - self.k, 0)
        x = None if self.x is None else self.x[first : block.stop + k]
        inner = slice(block.start - first, block.stop - first)
        miss = adjoint(self.u[first : block.stop], k, x)[inner]
        miss -= residual
        miss = np.abs(miss, out=miss)
        if x is None or self.w is None:
            return bool(miss.max() <= self.fit_error + dual_error * 2**k)
        miss -= self.fit_error * self.w[block]
        if miss.max() <= 0:
            return True
        return bool((miss <= dual_error * column_sums(k, x)[inner]).all())

    def in_windows(
        self, block: slice, residual: Array, dual_error: float, width: int
    ) -> bool:
        """v'residual = (D v)'u, for a smooth bump v on each window.

        On long pieces u is so large that its errors swamp D'u. But D v is
        tiny, so here they hardly count.
        """
        k, count = self.k, len(self.u[block]) // width

        def windows(values: Array) -> Array:
            return values[: count * width].reshape(count, width)

        if self.x is None or self.w is None:
            v, Dv = even_bump(k, width)
            mass = v.sum()
        else:
            v, Dv = bump(k, windows(self.x[block]))
            mass = np.vecdot(v, windows(self.w[block]))
        miss = np.vecdot(v, windows(residual))
        miss -= np.vecdot(Dv, windows(self.u[block])[:, :-k])
        allowed = self.fit_error * mass + dual_error * np.abs(Dv).sum(axis=-1)
        return bool((np.abs(miss) <= allowed).all())


def bump(k: int, x: Array) -> tuple[Array, Array]:
    """v and D v on each line of x. v vanishes at k points on each side."""
    low, high = x[..., k - 1, None], x[..., -k, None]
    arch = (x - low) * (high - x)
    arch *= 4 / (high - low) ** 2
    arch[..., :k] = arch[..., -k:] = 0
    v = arch.copy()
    for _ in range(k - 1):  # many times faster than a power
        v *= arch
    return v, differences(v, k, x)


@lru_cache(1)
def even_bump(k: int, width: int) -> tuple[Array, Array]:
    return bump(k, np.arange(float(width)))


def differences(f: Array, k: int, x: Array) -> Array:
    """D f, along the last axis."""
    for m in range(1, k + 1):
        f = f[..., 1:] - f[..., :-1]
        if m < k:
            f *= m / (x[..., m:] - x[..., :-m])
    return f


def adjoint(u: Array, k: int, x: Array | None, sign: int = -1) -> Array:
    """D'u; with the sign +1, |D|'u."""
    if x is None:
        row = [sign ** (k - i) * math.comb(k, i) for i in range(k + 1)]
        return np.convolve(u, np.array(row, float))
    for m in range(k, 0, -1):
        if m < k:
            u *= m / (x[m:] - x[:-m])
        u = np.convolve(u, [float(sign), 1.0])
    return u


def column_sums(k: int, x: Array) -> Array:
    """Of |D|: how far D'u can move if u is off by 1."""
    return adjoint(np.ones(len(x) - k), k, x, +1)
