"""The other losses, by Newton's method: each step is a weighted trend filter.

A step's solution has h (z - f) = D'u, with u certified by the solver. So f is
the exact minimiser for data that differ from y by score - h (z - f) / w, and
the steps end once that is negligible. docs/losses.md has more.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import count, islice
from typing import TYPE_CHECKING

import numpy as np

from ._losses import Array, Huber
from ._noise import running_median
from ._solver import Knots, Solution, Solver, SolverError, is_mild
from ._solver.audit import Audit
from ._solver.tolerances import MAX_ERROR
from .operators import difference_operator

if TYPE_CHECKING:
    from ._series import Design

MAX_STEPS = 500  # ten are usual, and thirty with long runs of zeros
ROUGH = 1e-5  # the error of a draft, as a change of y: far below any noise
NEAR = 0.01  # from this error on, whole steps are safe and knots move little
# A step aims at most this many units away. The solver's errors are relative to
# that aim, and the steps converge by about this factor each.
REACH = 1000
DEEP = 10  # a link this far out, in a run of zeros, calls for the barrier
LOST = 300  # and this far out, a run at an end is left out of the step
KEEP = 0.1  # the least share of a mean or a slack that a step leaves
DRAFT, EXACT, DECIMAL = range(3)
Descent = Iterator[tuple[Solution, float]]  # each step, and its error


class Newton:
    """A ``Solver`` for Σ w ℓ(y, f) + mu ‖D f‖₁. Its ``fitted`` is the link."""

    def __init__(
        self, design: "Design", k: int, draft: bool, searching: bool
    ) -> None:
        self.searching = draft or searching
        self.design, self.k, self.draft = design, k, draft
        self.x, self.mild = design.filled()[1], is_mild(design.x, design.w)
        if design.is_separable(k):
            cause = (
                "the data are separable: a polynomial of degree "
                f"{k - 1} can send the link to infinity wherever y is at its "
                "limit. Try a smaller k"
            )
            if not np.ptp(design.y):
                cause = f"every y is {design.y[0]:g}"
            raise ValueError(f"there is no minimiser, since {cause}")

    def path(self, mus: Array) -> Iterator[tuple[int, Solution]]:
        solution = None
        for i in np.argsort(mus)[::-1]:
            solution = self.solve(mus[i], solution)
            yield int(i), solution

    def solve(self, mu: float, start: Solution | None = None) -> Solution:
        design, goal = self.design, ROUGH if self.draft else MAX_ERROR / 2
        if mu == 0 and np.isin(design.y, design.loss.limits).any():
            raise ValueError(
                "there is no minimiser at lam = 0, since the link is "
                "infinite where y is at its limit: give lam > 0"
            )
        step = Step(self, mu, start.knots if start else None)
        descent = _huber if isinstance(design.loss, Huber) else _counts
        with np.errstate(over="ignore"):
            for new, error in islice(descent(design, step, start), MAX_STEPS):
                step.near, worst = error < NEAR, error
                if error > goal:
                    continue
                worst = max(error, new.violation, self._imbalance(new))
                if worst <= 2 * goal:
                    if not self.draft:
                        self._audit(new, mu)
                    return replace(new, violation=worst)
                if step.care == DECIMAL:
                    break
                step.care += 1  # the flaw is the solver's, not Newton's
        raise SolverError(
            "no certified fit: Newton's method left the optimality conditions "
            f"failing by {worst:.1e} of the size of y"
        )

    def _audit(self, solution: Solution, mu: float) -> None:
        design, f = self.design, solution.fitted
        y, w, at = design.observations()
        scores = w * design.loss.score(y, f[at])
        if design.ties:
            scores = np.bincount(at, scores)
        scores /= design.filled()[2]
        # A step's errors are relative to its aim, and so to the link.
        variance = max(design.loss.slope(f).max(), 1)
        size = variance * (REACH * design.unit + np.abs(f).max())
        audit = Audit(
            solution, lambda at: scores[at].copy(), design.x, design.w, size
        )
        audit.require_optimal(np.array([mu]))

    def _imbalance(self, solution: Solution) -> float:
        """How far D'u is from w (y - mean), beyond the rounding of u.

        The solver vouches for that only relative to the largest link and
        weight, which says little once a run of zeros has sunk them.
        """
        (y, x, w), loss = self.design.filled(), self.design.loss
        f, u = solution.fitted, solution.dual
        if self.draft or np.ptp(np.log(loss.slope(f) + 1e-300)) < DEEP:
            return 0.0
        D = difference_operator(len(y), self.k, x)
        rounding = abs(D).T @ np.full(len(u), 1e-12 * np.abs(u).max())
        miss = np.abs(D.T @ u - w * loss.score(y, f)) - rounding
        return float(np.max(miss / w) / y.max())


@dataclass
class Step:
    """Weighted trend filters at one mu, each started from the last."""

    newton: Newton
    mu: float
    knots: Knots | None
    near: bool = False
    care: int = DRAFT

    def __call__(
        self, z: Array, h: Array, span: slice = slice(None)
    ) -> Solution:
        """The fit to z on ``span``, continued to all points."""
        k, x, mild = self.newton.k, self.newton.x, self.newton.mild
        (low, high, _), start = span.indices(len(z)), None
        # The taut string of k = 1 would take a start for a finer fit's knots.
        if self.knots and (k > 1 or self.care == DECIMAL):
            rows, signs = self.knots
            inside = (rows >= low) & (rows < high - k)
            start = Knots(rows[inside] - low, signs[inside])
        solver = Solver(
            z[span],
            k,
            x[span],
            h[span],
            self.care == DRAFT,
            mild,
            self.newton.searching,
        )
        mu = np.array([Decimal(self.mu) if self.care == DECIMAL else self.mu])
        solution = solver.solve(mu, start, near=self.near)
        if high - low < len(z):
            solution = solution.continued(x, low)
        self.knots = solution.knots
        return solution


def _huber(design: "Design", step: Step, start: Solution | None) -> Descent:
    """An outlier has no curvature, so it gets a small weight instead. At
    delta / |y - f| that is safe; it falls while the point stays out."""
    (y, w, at), loss, delta = design.observations(), design.loss, design.unit

    def total(values: Array) -> Array:
        return np.bincount(at, w * values) if design.ties else w * values

    f = start.fitted if start else running_median(design.y)
    paid = start.penalty(step.mu) if start else np.inf
    trust, mass = np.ones(len(y)), total(np.ones(len(y)))
    cost = np.inf
    while True:
        score, far = loss.score(y, f[at]), np.abs(y - f[at]) / delta
        reach = np.minimum(trust * far, np.maximum(far, REACH))
        h = total(1 / np.where(far > 1, reach, 1))
        new = step(f + total(score) / h, h)
        move, after = new.fitted - f, loss.score(y, new.fitted[at])
        unmet = np.abs(total(after - score) + h * move) / mass
        yield new, float(np.max(unmet / (delta + np.abs(new.fitted))))
        trust = np.where(score == after, np.minimum(10 * trust, REACH), 1)
        # By convexity, a share of the move costs at most that share.
        due = new.penalty(step.mu)
        share, dearer = 1.0, due - paid
        allowed = cost + 1e-13 * (cost + paid)
        while True:
            moved = f + share * move
            cost = np.einsum("i,i", w, loss.value(y, moved[at]))
            if share < 1e-9 or cost + share * dearer <= allowed:
                break
            share /= 2
        f = moved
        paid = due - (share < 1 and (1 - share) * dearer)


def _counts(design: "Design", step: Step, start: Solution | None) -> Descent:
    """Where y is 0 the link may sink without limit, and plain steps crawl.

    There the mean m is a variable of its own, as in an interior-point
    method: link(m) = f + slack, and m * slack = barrier falls to 0.
    A proportion of 1 is mirrored into a 0.
    """
    (y, w, _), loss, k = design.observations(), design.loss, step.newton.k
    top, mean = loss.limits[1], np.average(y, weights=w)
    unit = mean * (1 - mean / top)  # the variance of y
    prior = 3 / unit  # the weight that holds three events
    side = 1.0 - 2 * (y == top)
    guess = side * loss.link((w * y + prior * mean) / (w + prior))
    y = y * (side > 0)
    zero, own = y == 0, loss.link(y + mean * (y == 0))
    anchor = ~zero | (np.diff(side, prepend=side[0]) != 0)
    f = about = side * start.fitted if start else guess
    barrier, low, high = 0.0, 0, len(y)
    for number in count():
        if not barrier and (number == 15 or (zero & (guess - f > DEEP)).any()):
            barrier = 100 * unit  # a small one would crawl too
            about = np.where(zero, guess, about)
            slack = zero * barrier / loss.mean(about)
        m, variance = loss.mean(about), loss.slope(about)
        # A 0 that is fitted near 1 has no curvature either, but cannot sink.
        free = zero & (m < top * (1 - 1 / REACH))
        h, centre = np.maximum(variance, abs(y - m) * ~free / REACH), about
        if barrier:
            h /= 1 + slack * (1 - m / top)
            centre = about - free * barrier / np.where(free, m, 1)
            found = np.flatnonzero(anchor | (f > -LOST))
            low, high = max(found[0] - k, 0), found[-1] + k + 1
        new = step(side * (centre + (y - m) / h), w * h, slice(low, high))
        f = side * new.fitted
        change = h * (f - centre)
        change[:low], change[high:] = -m[:low], -m[high:]
        unmet = np.abs(loss.mean(np.minimum(f, 500)) - m - change)
        yield new, float(np.max(unmet / (unit + variance)))
        if barrier:
            slack = free * np.maximum(
                about + change / (variance + 1e-300) - f, KEEP * slack
            )
            # It must fall slowly while the link still has far to go.
            barrier *= 0.3 if barrier > 1e-5 * unit else 0.1
            barrier = max(barrier, MAX_ERROR / 200 * unit)
        elif np.abs(f - about).max() < 0.5:  # a short step needs no guard
            about = f
            continue
        most = top - KEEP * np.maximum(1 - m, 1 / REACH)
        moved = loss.link(np.clip(m + change, KEEP * m + 1e-300, most))
        # Elsewhere the link's distance from its own y at most doubles.
        away = 2 * (about - own)
        near = np.clip(f - own, away.clip(None, 0) - 2, away.clip(0) + 2)
        about = np.where(free, moved, own + near)
