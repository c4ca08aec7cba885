"""The losses ℓ(y, f), where f is the link and y has the mean ``mean(f)``."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.special import expit, logit, xlogy

from .._support.messages import Advice

Array = np.ndarray
NEARER_THE_MEDIAN = (
    "For skewed data it estimates something nearer the median than the mean"
)


class Limits(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class Loss:
    """The Gaussian loss, (y - f)² / 2. The others override what differs.

    ``slope``, ``score`` and ``curvature`` assume a canonical link.
    """

    name: ClassVar[str] = "gaussian"
    limits: ClassVar[Limits] = Limits(-np.inf, np.inf)  # of y
    needs: ClassVar[str] = "real numbers"  # those limits in words
    link_name: ClassVar[str] = ""  # if the link is not the mean itself
    # All that the rest of the package asks of a loss is in this class.
    is_squares: ClassVar[bool] = True  # so no iteration is needed
    is_robust: ClassVar[bool] = False  # an outlier's pull is bounded
    is_count: ClassVar[bool] = False  # it is a ``Counting``
    takes_exposures: ClassVar[bool] = False  # y may be a count over its weight
    # What to do if far-off values are errors. None if they do no harm.
    outlier_advice: ClassVar[Advice | None] = Advice(
        f'loss="huber" discounts such values. {NEARER_THE_MEDIAN}',
        f"Huber's loss discounts such values. {NEARER_THE_MEDIAN}. For that "
        "fit, run",
        {"LOSS": "huber"},
    )

    @property
    def description(self) -> str:
        """For a printed result. The usual loss goes without saying."""
        return "" if self.is_squares else f", {self.name} loss"

    @property
    def threshold(self) -> float:
        """The residual beyond which an observation pulls no harder."""
        return np.inf

    @property
    def unclipped(self) -> "Loss":
        """The same loss, with no such threshold."""
        return self

    def in_units(self, unit: float) -> "Loss":
        """The loss for y / unit, unless it is one for counts."""
        return self

    def mean(self, f: Array) -> Array:
        return f

    def link(self, mean: Array) -> Array:
        return mean

    def slope(self, f: Array) -> Array:
        """The derivative of the mean in f, and so the variance of y."""
        return np.ones_like(f)

    def variance(self, mean: Any) -> Any:
        """Of y with this mean, for σ = 1 and a weight of 1."""
        return np.ones_like(mean)

    def steady(self, mean: Array) -> Array:
        """A scale on which y has about the variance 1 at every mean."""
        return mean

    def unsteady(self, value: Array) -> Array:
        """The inverse of ``steady``, kept within the limits."""
        return value

    def value(self, y: Array, f: Array) -> Array:
        return (y - f) ** 2 / 2

    def excess(self, y: Array, f: Array, unit: float) -> Array:
        """The value above its least over f, divided by unit²."""
        return self.value(y / unit, f / unit)

    def score(self, y: Array, f: Array) -> Array:
        """Minus the derivative in f."""
        return y - self.mean(f)

    def curvature(self, y: Array, f: Array) -> Array:
        """The weight of an observation in reweighted least squares.

        The breaks use it. Newton's steps have weights of their own.
        """
        return self.slope(f)

    def residuals(self, y: Array, f: Array) -> Array:
        """Of a steady size, if the model holds and the weights are 1."""
        return self.score(y, f)


@dataclass(frozen=True)
class Huber(Loss):
    name = "huber"
    is_squares, is_robust = False, True
    outlier_advice = None
    delta: float

    @property
    def description(self) -> str:
        return f", huber loss, delta = {self.delta:.4g}"

    @property
    def threshold(self) -> float:
        return self.delta

    @property
    def unclipped(self) -> Loss:
        return GAUSSIAN

    def in_units(self, unit: float) -> Loss:
        return Huber(self.delta / unit)

    def value(self, y: Array, f: Array) -> Array:
        score = self.score(y, f)
        return score * (y - f - score / 2)

    def excess(self, y: Array, f: Array, unit: float) -> Array:
        return self.in_units(unit).value(y / unit, f / unit)

    def score(self, y: Array, f: Array) -> Array:
        return np.clip(y - f, -self.delta, self.delta)

    def curvature(self, y: Array, f: Array) -> Array:
        return self.delta / np.maximum(np.abs(y - f), self.delta)


class Counting(Loss):
    """y is a number of whole events over its weight, with a canonical link.

    The law of the events fixes their variance, and y may reach its limits.
    """

    is_squares, is_count = False, True
    outlier_advice = Advice(
        "leave such values out",
        "write NA in place of such values",
    )

    def excess(self, y: Array, f: Array, unit: float) -> Array:
        return (self.value(y, np.minimum(f, 500)) - self.least(y)) / unit**2

    def variance(self, mean: Any) -> Any:
        return mean * (1 - mean / self.limits.high)

    def least(self, y: Array) -> Array:
        """The least value over f."""
        raise NotImplementedError

    def exposure(self, w: Array) -> Array:
        """The nearest weights that the law allows."""
        return w

    def draw(self, rng: np.random.Generator, mean: Array, w: Array) -> Array:
        """New y, for weights from ``exposure``."""
        raise NotImplementedError

    def residuals(self, y: Array, f: Array) -> Array:
        variance = self.slope(f)
        return self.score(y, f) / np.sqrt(variance + 1e-6 * variance.mean())


class Poisson(Counting):
    name = "poisson"
    link_name = "log rate"
    takes_exposures = True
    limits = Limits(0, np.inf)
    needs = "counts or rates, never negative"

    def mean(self, f: Array) -> Array:
        return np.exp(f)

    slope = mean

    def link(self, mean: Array) -> Array:
        return np.log(mean)

    def steady(self, mean: Array) -> Array:
        return 2 * np.sqrt(mean)

    def unsteady(self, value: Array) -> Array:
        return (np.maximum(value, 0) / 2) ** 2

    def value(self, y: Array, f: Array) -> Array:
        return np.exp(f) - y * f

    def least(self, y: Array) -> Array:
        return y - xlogy(y, y)

    def draw(self, rng: np.random.Generator, mean: Array, w: Array) -> Array:
        return rng.poisson(w * mean) / w


class Logistic(Counting):
    name = "logistic"
    link_name = "log odds"
    limits = Limits(0, 1)
    needs = "proportions in [0, 1]"

    def mean(self, f: Array) -> Array:
        return expit(f)

    def link(self, mean: Array) -> Array:
        return logit(mean)

    def steady(self, mean: Array) -> Array:
        return 2 * np.arcsin(np.sqrt(mean))

    def unsteady(self, value: Array) -> Array:
        return np.sin(np.clip(value, 0, np.pi) / 2) ** 2

    def slope(self, f: Array) -> Array:
        odds = np.exp(-np.abs(f))
        return odds / (1 + odds) ** 2

    def value(self, y: Array, f: Array) -> Array:
        return np.log1p(np.exp(-np.abs(f))) + ((f > 0) - y) * f

    def least(self, y: Array) -> Array:
        return -xlogy(y, y) - xlogy(1 - y, 1 - y)

    def exposure(self, w: Array) -> Array:
        return np.maximum(np.rint(w), 1).astype(np.int64)

    def draw(self, rng: np.random.Generator, mean: Array, w: Array) -> Array:
        return rng.binomial(w, mean) / w


GAUSSIAN = Loss()
LOSSES: dict[str, Any] = {
    loss.name: loss for loss in (Loss, Poisson, Logistic, Huber)
}


def separable(loss: Loss, y: Array, k: int) -> bool:
    """Whether the loss falls for ever along some polynomial of degree < k.

    That polynomial must be <= 0 where y is at its lower limit, >= 0 at its
    upper limit, and 0 between. There is none just if those signs can
    alternate at k + 1 points, where 0 serves as either.
    """
    sides = (y == loss.limits.high).astype(int) - (y == loss.limits.low)
    at = np.flatnonzero(sides)
    # A run of free points adds one more if its ends have the right parity.
    fits = (sides[at[1:]] != sides[at[:-1]]) == (np.diff(at) % 2 == 1)
    return bool(len(y) - np.count_nonzero(~fits) <= k)
