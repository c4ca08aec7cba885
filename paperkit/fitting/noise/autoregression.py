"""The correlation of residuals, taken in the order of x."""

import math
from typing import NamedTuple

import numpy as np

from .. import constants

Array = np.ndarray
LAGS = 2


def moments(residuals: Array) -> Array:
    """The mean products at the lags 0, 1 and 2."""
    n = len(residuals)
    products = (
        residuals[lag:] * residuals[: n - lag] for lag in range(LAGS + 1)
    )
    return np.array([product.sum() for product in products]) / n


class Autoregression(NamedTuple):
    """e_i = Σ_p coefficients[p] e_{i-1-p} + an independent innovation."""

    variance: float
    coefficients: tuple[float, ...] = ()
    unexplained: float = 1.0  # the innovations' share of the variance
    correlation: float = 0.0  # of neighbours

    @classmethod
    def fit(
        cls, moments: Array, n: int, least: float = 0, most: int = LAGS
    ) -> "Autoregression":
        """The model of least ``score``, of order at most ``most``.

        The equations are Yule and Walker's. Only positive correlation counts,
        which makes a long mean vary more than under independent noise.
        """
        variance = max(float(moments[0]), 1e-300)
        first, second = moments[1:] / variance
        models = [cls(variance)]
        if first > 0:
            left = max(1 - first**2, 1e-12)
            models.append(cls(variance, (first,), left, first))
            partial = np.clip((second - first**2) / left, -0.999, 0.999)
            both = (first * (1 - partial), partial)
            model = cls(variance, both, left * (1 - partial**2), first)
            if model.long_run > variance:
                models.append(model)
        return min(models[: most + 1], key=lambda m: m.score(n, least))

    def score(self, n: int, least: float = 0) -> float:
        """Schwarz's criterion, less that of independent noise.

        The share ``least`` of the variance is known to be independent.
        """
        saved = n * math.log(max(self.unexplained, least))
        return saved + len(self.coefficients) * math.log(n)

    @property
    def recursion(self) -> list[float]:
        """The filter that turns the noise into its innovations."""
        return [1, *(-a for a in self.coefficients)]

    @property
    def long_run(self) -> float:
        """n times the variance of a mean of n."""
        return self.variance * self.unexplained / sum(self.recursion) ** 2

    def absorbed(self, share: Array | float) -> Array:
        """The variance in this share of the frequencies, from the lowest."""
        grid = np.append(0, np.geomspace(1e-6, 1, 300))
        gain = np.polyval(self.recursion[::-1], np.exp(1j * np.pi * grid))
        density = self.variance * self.unexplained / np.abs(gain) ** 2
        areas = np.diff(grid) * (density[1:] + density[:-1]) / 2
        return np.interp(share, grid, np.append(0, np.cumsum(areas)))


def cycle_lag(residuals: Array) -> int:
    """The points in one turn of a regular cycle, or 0 if they hold none.

    In a cycle the correlation falls below zero, and then returns.
    """
    n = len(residuals)
    size = 1 << (n + n // 2).bit_length()
    spectrum = np.abs(np.fft.rfft(residuals, size)) ** 2
    products = np.fft.irfft(spectrum, size)[: n // 2]
    if not (products < 0).any():
        return 0
    fallen = int(np.argmax(products < 0))
    later = products[fallen:]
    if later.max() <= constants.REPEATS * products[0]:
        return 0
    # Two turns match as well as one, so take the first return that is high.
    high = np.append(later > constants.ENOUGH * later.max(), False)
    start = int(np.argmax(high))
    stop = start + int(np.argmin(high[start:]))
    return fallen + start + int(later[start:stop].argmax())
