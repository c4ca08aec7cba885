"""Newton's steps for Huber's loss.

An outlier has no curvature, so it gets a small weight instead. The weight
delta / |y - f| is always safe. It falls tenfold with each step that leaves the
point outside, down to a floor, and a line search guards the result.

Where the penalty nearly balances an outlier's pull, the objective is almost
flat all the way to that outlier. The fit then creeps towards it, and the KKT
residual there does not shrink. So the floor of such a point falls too.
"""

import numpy as np

from .design import Design
from .medians import running_median, with_outliers_clipped
from .solution import Array, Solution
from .step import GOAL, REACH, Descent, Step

SHORTEST = 1e-9  # step length, which is then taken in any case


def descend(design: Design, step: Step, start: Solution | None) -> Descent:
    (y, _, point), near = design.rows, with_outliers_clipped(design)
    if near is not design:
        for new, error in _descend(near, step, start):
            f = new.fitted[point]
            score = design.loss.score(y, f)
            if not np.array_equal(score, design.loss.score(near.rows.y, f)):
                break  # the fit follows an outlier, so its place matters
            yield new, error
    yield from _descend(design, step, start)


def _descend(design: Design, step: Step, start: Solution | None) -> Descent:
    (y, w, point), loss, delta = design.rows, design.loss, design.unit
    f = start.fitted if start else running_median(design.y)
    line = LineSearch(design, start.penalty(step.mu) if start else np.inf)
    discount, mass = np.ones(len(y)), design.total(w)
    acceleration, last_unmet = np.ones(len(f)), np.full(len(f), np.inf)
    while True:
        score, distance = loss.score(y, f[point]), np.abs(y - f[point]) / delta
        reach = np.minimum(discount * distance, np.maximum(distance, REACH))
        reach *= acceleration[point]
        curvature = design.total(w * (1 / np.where(distance > 1, reach, 1)))
        new = step(f + design.total(w * score) / curvature, curvature)

        move, new_score = new.fitted - f, loss.score(y, new.fitted[point])
        unmet = design.total(w * (new_score - score)) + curvature * move
        error = np.abs(unmet) / mass / (delta + np.abs(new.fitted))
        yield new, float(error.max())

        still_out = score == new_score
        at_floor = design.total(1.0 * (discount < REACH)) == 0
        stalled = np.isclose(unmet, last_unmet, rtol=0.1, atol=0)
        creeps = at_floor & stalled & (error > GOAL)
        acceleration, last_unmet = (
            np.where(creeps, 10 * acceleration, 1),
            unmet,
        )

        discount = np.where(still_out, np.minimum(10 * discount, REACH), 1)
        f = line.advance(f, move, new.penalty(step.mu))


class LineSearch:
    """Halve each move after the first until the objective does not rise."""

    def __init__(self, design: Design, penalty: float) -> None:
        self.rows, self.loss = design.rows, design.loss
        self.misfit, self.penalty = np.inf, penalty

    def advance(self, f: Array, move: Array, new_penalty: float) -> Array:
        """``new_penalty`` is that of f + move."""
        y, w, point = self.rows
        # By convexity, a share of the move costs at most that share of this.
        rise = new_penalty - self.penalty
        allowed = self.misfit + 1e-13 * (self.misfit + self.penalty)
        length = 1.0
        while True:
            moved = f + length * move
            misfit = np.einsum("i,i", w, self.loss.value(y, moved[point]))
            if length < SHORTEST or misfit + length * rise <= allowed:
                break
            length /= 2
        self.misfit, self.penalty = misfit, new_penalty
        if length < 1:
            self.penalty -= (1 - length) * rise
        return moved
