"""What residuals say of the noise. They are taken in the order of x."""

import math
from typing import NamedTuple

import numpy as np

from ..solver.huber_steps import running_median

Array = np.ndarray
LAGS = 2
GROSS = 6  # usual steps between neighbours, or about 11 σ: a gross outlier


def moments(residuals: Array) -> Array:
    """The mean products at the lags 0, 1 and 2."""
    n = len(residuals)
    products = (
        residuals[lag:] * residuals[: n - lag] for lag in range(LAGS + 1)
    )
    return np.array([product.sum() for product in products]) / n


class Noise(NamedTuple):
    """e_i = Σ_p coefficients[p] e_{i-1-p} + an independent innovation."""

    coefficients: tuple[float, ...]
    innovation: float  # its variance
    variance: float
    correlation: float  # of neighbours
    score: float  # Schwarz's criterion: lower is better

    @classmethod
    def fit(
        cls, moments: Array, n: int, most: int = LAGS, least: float = 0.25
    ) -> "Noise":
        """The best model of order at most ``most``, by Yule and Walker.

        Only positive correlation counts. The score grants that the past
        explains all but the share ``least`` of the variance, and no more, or
        else any smooth signal would pass for noise.
        """
        variance = max(float(moments[0]), 1e-300)
        first, second = moments[1:] / variance
        models: list[tuple[tuple[float, ...], float]] = [((), 1.0)]
        if first > 0:
            left = max(1 - first**2, 1e-12)
            partial = np.clip((second - first**2) / left, -0.999, 0.999)
            models.append(((first,), left))
            models.append(
                ((first * (1 - partial), partial), left * (1 - partial**2))
            )
        scored = []
        for a, left in models[: most + 1]:
            score = n * math.log(variance * max(left, least))
            score += len(a) * math.log(n)
            correlation = first if a else 0.0
            scored.append(
                cls(a, variance * left, variance, correlation, score)
            )
        return min(scored, key=lambda noise: noise.score)

    @property
    def long_run(self) -> float:
        """n times the variance of a mean of n."""
        return self.innovation / (1 - sum(self.coefficients)) ** 2

    def absorbed(self, share: Array) -> Array:
        """The variance in this share of the frequencies, from the lowest."""
        grid = np.append(0, np.geomspace(1e-6, 1, 300))
        waves = np.exp(1j * np.pi * grid)
        gain = np.polyval([*self.coefficients[::-1], -1], waves)
        density = self.innovation / np.abs(gain) ** 2
        areas = np.diff(grid) * (density[1:] + density[:-1]) / 2
        return np.interp(share, grid, np.append(0, np.cumsum(areas)))


def repeats(residuals: Array) -> bool:
    """Whether they hold a cycle: their correlation falls, then returns."""
    n = len(residuals)
    size = 1 << (n + n // 2).bit_length()
    spectrum = np.abs(np.fft.rfft(residuals, size)) ** 2
    products = np.fft.irfft(spectrum, size)[: n // 2]
    later = products[np.argmax(products < 0) :]
    return bool(products.min() < 0 and later.max() > products[0] / 2)


def without_spikes(y: Array, w: Array, steps: float = 3) -> Array:
    """y, with the running median where that is many usual steps away.

    Four in five steps between neighbours are usual: 1.8 σ, for white noise.
    So are the median's own steps nearby, or the top of a peak would be cut.
    """
    median, root = running_median(y), np.sqrt(w)
    usual = np.quantile(
        np.abs(np.diff(y)) * np.minimum(root[1:], root[:-1]), 0.8
    )
    nearby = np.convolve(np.abs(np.diff(median)), np.ones(4))[1:-1]
    usual = np.maximum(usual, root * nearby / 2)
    return np.where(root * np.abs(y - median) > steps * usual, median, y)
