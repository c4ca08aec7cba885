"""Kinds of data: from a signal to observations, under their proper loss."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from benchmarks.signals import NOISES


class Sample(NamedTuple):
    y: np.ndarray
    mean: np.ndarray
    x: np.ndarray | None = None
    loss: str = "gaussian"

    @property
    def options(self):
        return {"x": self.x, "loss": self.loss}


def grid(n):
    return np.arange(1, n + 1) / n


def link(signal, n):
    """The signal, scaled to run from 0 to 1."""
    f0 = signal(grid(n))
    return (f0 - f0.min()) / (np.ptp(f0) or 1)


def added(noise, loss="gaussian"):
    def draw(rng, signal, n):
        f0 = signal(grid(n))
        return Sample(f0 + noise(rng, n), f0, loss=loss)

    return draw


def counts(average, span):
    def draw(rng, signal, n):
        mean = np.exp(span * link(signal, n))
        mean *= average / mean.mean()
        y = rng.poisson(mean)
        while np.count_nonzero(y) < 4:  # too few events for a cubic
            y = rng.poisson(mean)
        return Sample(y, mean, loss="poisson")

    return draw


def overdispersed(rng, signal, n):
    """Negative binomial, with 2 to 21 times the variance of Poisson's law."""
    mean = 5 * np.exp(3 * link(signal, n))
    return Sample(rng.poisson(rng.gamma(5, mean / 5)), mean, loss="poisson")


def yes_or_no(rng, signal, n):
    mean = expit(3 * link(signal, n) - 1.5)
    return Sample(1.0 * (rng.random(n) < mean), mean, loss="logistic")


def replicates(points, shared=0):
    def draw(rng, signal, n):
        count = points(n)
        group = np.arange(n) * count // n
        f0 = signal(grid(count))[group]
        noise = rng.normal(size=n) + shared * rng.normal(size=count)[group]
        return Sample(f0 + noise, f0, group + 1)

    return draw


def rounded(rng, signal, n):
    f0 = 0.3 + signal(grid(n)) / 2
    return Sample(np.rint(f0 + 0.4 * rng.normal(size=n)), f0)


def spoilt(rng, n):
    """3% lie 10 to 1000 σ too high."""
    outliers = (rng.random(n) < 0.03) * 10 ** rng.uniform(1, 3, n)
    return rng.normal(size=n) + outliers


KINDS = {
    **{name: added(noise) for name, noise in NOISES.items()},
    "counts": counts(8, span=3),
    "yes or no": yes_or_no,
    **{f"rate {rate}": counts(rate, span=1.5) for rate in (0.02, 0.1, 0.5)},
    "overdispersed": overdispersed,
    "12 points": replicates(lambda n: 12),
    "ties of 5": replicates(lambda n: n // 5),
    "shared noise": replicates(lambda n: n // 5, shared=1),
    "rounded": rounded,
    "outliers": added(spoilt, "huber"),
}


# Noise whose level changes quickly: the order, the mean and σ at each point.
DECAY = 8 * np.exp(-5 * grid(80))
GROWTH = np.exp(5 * grid(120))
LOUD = {
    "decay": (2, DECAY, np.sqrt(DECAY)),
    "growth": (3, GROWTH, GROWTH / 10),
    "burst": (
        3,
        np.sin(6 * grid(300)),
        np.repeat([0.5, 4, 0.5], [90, 15, 195]),
    ),
}
