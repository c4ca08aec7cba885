"""Newton's steps for a loss whose variance follows its mean.

Each step expands the loss ``about`` some link, and fits the quadratic. Three
things are added, all for runs of zeros, where the link may sink without limit:

Mirroring
    A proportion of 1 is a 0 with the link's sign reversed. All links in this
    module are mirrored so.
A barrier
    Plain steps lower the link by only 1 each. So at a zero the mean m becomes
    a variable of its own, as in an interior-point method:
    link(m) = f + slack, where m * slack = barrier falls to 0.
Trimming
    A run at an end that has sunk out of sight is left out of the step.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from .design import Design
from .kernels.tolerances import MAX_ERROR
from .solution import Array, Solution
from .step import REACH, Descent, Step

DEEP = 10  # a link this far down, in a run of zeros, calls for the barrier
PLAIN_STEPS = 15  # and so does a descent that takes more than these
LOST = 300  # this far down, a run at an end is trimmed
KEEP = 0.1  # the least share of a mean or a slack that a step leaves
SHORT = 0.5  # a step that moves the link less than this needs no guard


class Quadratic(NamedTuple):
    """The loss near ``about``, as curvature * (f - aim)² / 2."""

    mean: Array
    variance: Array
    curvature: Array
    centre: Array  # the link at which the model's mean is ``mean``
    can_sink: Array  # the zeros that are not fitted near the upper limit


def descend(design: Design, step: Step, start: Solution | None) -> Descent:
    counts = Counts(design)
    f = about = counts.side * start.fitted if start else counts.guess
    barrier = None
    for number in count():
        if not barrier and (number == PLAIN_STEPS or counts.has_sunk(f)):
            about = np.where(counts.zero, counts.guess, about)
            barrier = Barrier(counts, about)
        model, span = counts.quadratic(about), slice(0, design.size)
        if barrier:
            model, span = barrier.added_to(model), counts.in_sight(f, step.k)
        aim = model.centre + (counts.y - model.mean) / model.curvature
        new = step(counts.side * aim, counts.w * model.curvature, span)

        f = counts.side * new.fitted
        change = -model.mean  # of the mean, as the model has it
        change[span] = (model.curvature * (f - model.centre))[span]
        yield new, counts.error(f, model, change)

        if barrier:
            barrier.lower(
                about + change / (model.variance + 1e-300) - f, model
            )
        if barrier or np.abs(f - about).max() >= SHORT:
            about = counts.guarded(f, about, model, change)
        else:
            about = f


class Counts:
    """The mirrored data, and the loss's quadratic model for them."""

    def __init__(self, design: Design) -> None:
        y, w, loss = design.y, design.weights, design.loss
        self.w, self.loss, self.top = w, loss, loss.limits.high
        mean = np.average(y, weights=w)
        self.unit = loss.variance(mean)
        prior = 3 / self.unit  # the weight that holds three events
        self.side = np.where(y == self.top, -1.0, 1.0)
        self.guess = self.side * loss.link(
            (w * y + prior * mean) / (w + prior)
        )
        self.y = np.where(y == self.top, 0, y)
        self.zero = self.y == 0
        self.link_of_y = loss.link(np.where(self.zero, mean, self.y))
        turns = np.diff(self.side, prepend=self.side[0]) != 0
        self.anchors = ~self.zero | turns  # where a run of zeros ends

    def has_sunk(self, f: Array) -> bool:
        return bool((self.zero & (self.guess - f > DEEP)).any())

    def in_sight(self, f: Array, k: int) -> slice:
        seen = np.flatnonzero(self.anchors | (f > -LOST))
        return slice(max(seen[0] - k, 0), seen[-1] + k + 1)

    def quadratic(self, about: Array) -> Quadratic:
        mean, variance = self.loss.mean(about), self.loss.slope(about)
        # A 0 that is fitted near 1 has no curvature either, but cannot sink.
        can_sink = self.zero & (mean < self.top * (1 - 1 / REACH))
        least = np.where(can_sink, 0, np.abs(self.y - mean) / REACH)
        curvature = np.maximum(variance, least)
        return Quadratic(mean, variance, curvature, about, can_sink)

    def error(self, f: Array, model: Quadratic, change: Array) -> float:
        """How far the true mean at f is from the model's."""
        unmet = np.abs(
            self.loss.mean(np.minimum(f, 500)) - model.mean - change
        )
        return float(np.max(unmet / (self.unit + model.variance)))

    def guarded(
        self, f: Array, about: Array, model: Quadratic, change: Array
    ) -> Array:
        """Where to expand next, if f may be too far to trust."""
        # At a zero the mean moves, and keeps a share of its room.
        low = KEEP * model.mean + 1e-300
        high = self.top - KEEP * np.maximum(1 - model.mean, 1 / REACH)
        by_mean = self.loss.link(np.clip(model.mean + change, low, high))
        # Elsewhere the link's distance from that of y at most doubles.
        twice = 2 * (about - self.link_of_y)
        low, high = np.minimum(twice, 0) - 2, np.maximum(twice, 0) + 2
        by_link = self.link_of_y + np.clip(f - self.link_of_y, low, high)
        return np.where(model.can_sink, by_mean, by_link)


class Barrier:
    """m * slack = size, at the zeros."""

    def __init__(self, counts: Counts, about: Array) -> None:
        self.unit, self.top = counts.unit, counts.top
        self.size = 100 * self.unit  # a small one would crawl too
        self.slack = counts.zero * self.size / counts.loss.mean(about)

    def added_to(self, model: Quadratic) -> Quadratic:
        softening = 1 + self.slack * (1 - model.mean / self.top)
        mean = np.where(model.can_sink, model.mean, np.inf)
        return model._replace(
            curvature=model.curvature / softening,
            centre=model.centre - self.size / mean,
        )

    def lower(self, slack: Array, model: Quadratic) -> None:
        """Take the slack that a step proposes, and shrink the barrier."""
        self.slack = model.can_sink * np.maximum(slack, KEEP * self.slack)
        # It must fall slowly while the link still has far to go.
        self.size *= 0.3 if self.size > 1e-5 * self.unit else 0.1
        self.size = max(self.size, MAX_ERROR / 200 * self.unit)
