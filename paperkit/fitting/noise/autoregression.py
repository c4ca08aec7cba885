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

        It solves the Yule-Walker equations. Its long-run variance must exceed
        that of white noise. A positive partial autocorrelation at lag 2 is
        the mark of a smooth signal plus white noise, so it is not allowed.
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
            if partial < 0 and model.long_run > variance:
                models.append(model)
        return min(models[: most + 1], key=lambda m: m.score(n, least))

    def score(self, n: int, least: float = 0) -> float:
        """BIC, minus that of independent noise.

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
        """The long-run variance, which is 2π times the spectrum at 0."""
        return self.variance * self.unexplained / sum(self.recursion) ** 2

    def absorbed(self, share: Array | float) -> Array:
        """The variance in this share of the frequencies, from the lowest."""
        grid = np.append(0, np.geomspace(1e-6, 1, 300))
        gain = np.polyval(self.recursion[::-1], np.exp(1j * np.pi * grid))
        density = self.variance * self.unexplained / np.abs(gain) ** 2
        areas = np.diff(grid) * (density[1:] + density[:-1]) / 2
        return np.interp(share, grid, np.append(0, np.cumsum(areas)))


def cycle_lag(residuals: Array) -> int:
    """The period of a regular cycle, in points, or 0 if there is none.

    In a cycle the autocorrelation falls, and then rises again to a high value.
    """
    n = len(residuals)
    size = 1 << (n + n // 2).bit_length()
    spectrum = np.abs(np.fft.rfft(residuals, size)) ** 2
    products = np.fft.irfft(spectrum, size)[: max(n // 2, 1)]
    trough = np.minimum.accumulate(products).clip(0)
    returns = products - trough > constants.REPEATS * products[0]
    if not returns.any():
        return 0
    # The peak follows the first return, and comes before the next trough.
    start = int(returns.argmax())
    return start + int(products[start : start + start // 2 + 1].argmax())


def cycle_of(y: Array, lag: int) -> Array:
    """At each point, its phase's mean deviation from a moving average."""
    average = np.convolve(y, np.ones(lag) / lag, "valid")
    inner = np.arange(len(average)) + lag // 2
    sums = np.bincount(inner % lag, y[inner] - average)
    return (sums / np.bincount(inner % lag))[np.arange(len(y)) % lag]
