"""An interior-point method for any penalty matrix (Mehrotra, 1992).

It minimises ½ ‖r‖² + Σ mu |D y - D r| over the residual r = y - f. The other
unknowns are the dual vector z, and the multipliers of z <= mu and of -z <= mu,
whose difference is D f. The rows of D, and D y, must have a size of about 1.

z can be 10¹⁵ times as large as r = D'z, so both are kept in doubled precision.
The Newton steps are in float64, and each corrects the errors of the last.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..operators.differences import is_rounded
from .augmented import AugmentedSystem
from .kernels.compiled import Array
from .kernels.doubled import Doubled

MAX_STEPS = 150
PATIENCE = 8  # steps that do not lower the gap
REFINEMENTS = 2  # of a Newton step, at most
CORRECTIONS = 2  # of its centring, at most
HEADROOM = 1e4  # a bound this far above the whole dual vector has no effect
EPS = np.finfo(float).eps
SIDES = np.array([[1.0], [-1.0]])  # the upper bound on z, and the lower


class Point(NamedTuple):
    """An iterate. Its z is feasible, so ``gap`` is at least ½ ‖f - f̂‖²."""

    r: Doubled
    z: Doubled
    multipliers: Array  # a row for each side
    slacks: Array  # likewise
    Df: Array
    jumps: Array  # the same, without what the rounding of D explains
    imbalance: Array  # D'z - r
    prices: Array  # what each unit of a jump adds to the gap, at most
    gap: float
    size: float  # ‖r - origin‖², which the gap is compared with


class Step(NamedTuple):
    """A change of r, z and the multipliers, and how far it stays feasible."""

    r: Array
    z: Array
    multipliers: Array
    longest: float


class PrimalDual:
    """What must be accurate is r - origin, so origin is either 0 or y."""

    def __init__(
        self, Dy: Doubled, D: sparse.csr_array, mu: Array, origin: Doubled
    ) -> None:
        self.Dy, self.mu, self.origin = Dy, mu, origin
        self.system = AugmentedSystem(D)
        self.least_size = EPS**2 * np.sum(origin.high**2)
        # Rows may be linearly dependent but for the rounding of their entries.
        self.rounding = 8 * EPS * abs(D).sum(axis=1) * is_rounded(D)

    def descent(self) -> Iterator[Point]:
        """The start, and then each iterate with a smaller gap than before."""
        yield (point := self.start())
        least, idle = np.inf, 0
        for _ in range(MAX_STEPS):
            try:
                point, idle = self.after(point), idle + 1
            except RuntimeError:  # a pivot is zero
                return
            if point.gap < least:
                least, idle = point.gap, 0
                yield point
            if idle == PATIENCE:
                return

    def start(self) -> Point:
        """At f = y and z = 0."""
        m, n = self.system.D.shape
        spare = np.mean(self.mu * abs(self.Dy.high)) / self.mu
        multipliers = np.maximum(SIDES * self.Dy.high, 0) + spare
        return self.at(Doubled.zeros(n), Doubled.zeros(m), multipliers)

    def at(self, r: Doubled, z: Doubled, multipliers: Array) -> Point:
        answer = self.origin.less(r)
        Df = self.Dy.minus(self.system.D, r).high
        jumps = Df * (abs(Df) >= self.rounding * abs(answer).max())
        imbalance = -r.minus(self.system.adjoint, z).high
        slacks = (self.mu - SIDES * z.high) - SIDES * z.low
        # Or a huge mu would magnify the last of 32 digits of D f.
        cap = HEADROOM * max(abs(z.high).max(), 1)
        room = np.minimum(np.where(jumps > 0, *slacks), cap)
        gap = float(imbalance @ imbalance / 2 + room @ abs(jumps))
        prices = np.minimum(self.mu, cap)
        size = max(answer @ answer, self.least_size)
        return Point(
            r, z, multipliers, slacks, Df, jumps, imbalance, prices, gap, size
        )

    def after(self, point: Point) -> Point:
        """The next iterate. A step that its errors spoil is taken again."""
        self.system.factorise(np.sum(point.multipliers / point.slacks, axis=0))
        step, length = self.predicted_and_corrected(point)
        new = self.at(
            point.r.plus(length * step.r),
            point.z.plus(length * step.z),
            point.multipliers + length * step.multipliers,
        )
        if_exact = np.sum(new.multipliers * new.slacks * new.prices / self.mu)
        is_good = new.gap <= max(3 * if_exact, point.gap / 10)
        if not is_good and self.system.sharpen():
            return self.after(point)
        return new

    def predicted_and_corrected(self, point: Point) -> tuple[Step, float]:
        """Aim at the optimum, and then as far towards it as that allowed."""
        products = point.multipliers * point.slacks
        bold = self.newton(point, np.zeros_like(products))
        fall = _products(point, bold, bold.longest).sum() / products.sum()
        centre = fall**3 * products.mean()
        targets = centre + bold.multipliers * SIDES * bold.z
        step = self.newton(point, targets)
        # Move the products that block a longer step inwards (Gondzio, 1996).
        for _ in range(CORRECTIONS):
            if step.longest > 0.9:
                break
            trial = _products(point, step, 1.5 * step.longest + 0.2)
            push = np.clip(trial, centre / 10, centre * 10) - trial
            targets = targets + np.maximum(push, -10 * centre)
            other = self.newton(point, targets)
            if other.longest < 1.01 * step.longest:
                break
            step = other
        return step, min(np.clip(1 - fall, 0.99, 0.9999) * step.longest, 1)

    def newton(self, point: Point, targets: Array) -> Step:
        """Towards these products of each multiplier and its slack."""
        system, pulls = self.system, targets / point.slacks
        sides = point.imbalance, point.Df - pulls[0] + pulls[1]
        r, z = system.solve(*sides)
        for _ in range(REFINEMENTS):
            e, g = system.misses(*sides, r, z)
            if e @ e + point.prices @ abs(g) <= point.gap / 10:
                break
            more_r, more_z = system.solve(e, g)
            r, z = r + more_r, z + more_z
        used = SIDES * z / point.slacks
        change = pulls + point.multipliers * (used - 1)
        rate = max(used.max(), -(change / point.multipliers).min(), 0.5)
        return Step(r, z, change, 1 / rate)


def _products(point: Point, step: Step, length: float) -> Array:
    """Each multiplier times its slack, after this share of the step."""
    length = min(length, 1)
    slacks = point.slacks - length * SIDES * step.z
    return (point.multipliers + length * step.multipliers) * slacks
