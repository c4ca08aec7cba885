"""The one model of the noise.

An observation of weight w has the variance σ(x)² V(mean) / w, where V is
the variance function of the loss, and a few are outliers. This much needs no
fit. The correlation comes from the pilot fit; see docs/noise.md.
"""

import math
from functools import cached_property

import numpy as np

from ..._support.checks import MAX_ORDER
from ...solver.losses import GAUSSIAN, Huber
from .. import constants
from ..observations.series import Series
from .contrasts import (
    NORMAL_QUARTILE,
    Contrasts,
    differences,
    root_mean_square,
    within_ties,
)
from .features import is_featureless
from .outliers import Screening, screen


class NoiseModel:
    """Each part is worked out when it is first asked for."""

    def __init__(self, series: Series) -> None:
        self.series = series
        # Robust fits would leave the peaks in the residuals.
        self.unclipped = series.under(series.design.loss.unclipped)

    @cached_property
    def law_sigma(self) -> float:
        """The least σ that the loss implies: 1 for whole counts.

        Rates without their exposures have no known spread, unless they are so
        rare that a single event shows.
        """
        if not self.series.design.loss.is_count:
            return 0.0
        y, w, _ = self.series.rows()
        events = w * y
        if is_whole(events):
            return 1.0
        single = events[events > 0].min()
        if events.min() == 0 and is_whole(events / single):
            return math.sqrt(single)
        return 0.0

    @property
    def events(self) -> float:
        """For counts their total, and for trials the rarer outcome's count."""
        if not self.law_sigma:
            return math.inf
        y, w, _ = self.series.rows()
        others = self.series.design.loss.limits.high - y
        return min(w @ y, w @ others) / self.law_sigma**2

    @cached_property
    def rounding(self) -> float:
        """The σ of rounding the readings, as far as they waver at all."""
        found, w = self.screening, self.series.rows().w
        uniform = found.resolution * math.sqrt(np.median(w) / 12)
        wavering = root_mean_square(found.deviation[~found.is_outlier])
        return 0.0 if self.law_sigma else min(uniform, wavering)

    @cached_property
    def screening(self) -> Screening:
        series = self.series
        return screen(series.rows(), series.design.loss, self.law_sigma)

    @cached_property
    def without_outliers(self) -> Series:
        """With what was expected in the place of each outlier."""
        series, found = self.unclipped, self.screening
        if not found.is_outlier.any():
            return series
        y = np.where(found.is_outlier, found.expected, series.rows().y)
        return series.with_rows(y)

    def for_fitting(self, k: int) -> Series:
        """``without_outliers``, unless that leaves nothing to fit."""
        design = self.without_outliers.design
        if design.is_separable(k) or not differences(design, k).sizes.any():
            return self.unclipped
        return self.without_outliers

    @cached_property
    def ties(self) -> Contrasts | None:
        """The spread within ties, if it is the whole of the noise.

        It does not see noise that all values at a point share. Such noise
        shows in differences of every order, whereas a smooth mean fades.
        """
        size = self.series.design.size
        if self.series.n - size < size / 2:
            return None
        design = self.without_outliers.design
        ties = within_ties(design, self.without_outliers.rows())
        if not ties.rms:
            return None
        if size < constants.FEW or not self._exceeds(ties):
            return ties
        rough = differences(design, MAX_ORDER).median
        fades = constants.UNLIKE * rough < self.between_points
        return ties if fades else None

    @cached_property
    def replicate_sigma(self) -> float:
        """σ, if the ties settle it: all else is then signal. Otherwise 0."""
        if self.ties is None:
            return 0.0
        few = self.series.design.size < constants.FEW
        if few or self._exceeds(self.ties):
            return max(self.ties.rms, self.law_sigma)
        return 0.0

    @property
    def least_sigma(self) -> float:
        """A σ that the noise reaches, whatever a fit leaves."""
        return max(self.replicate_sigma, self.law_sigma, self.rounding)

    def scale(self, k: int = 2) -> float:
        """σ, from ties or from differences of order k. It may be 0."""
        if self.ties is not None:
            return self.ties.rms
        design = self.series.design
        if self.series.n > design.size:  # an outlier spoils its point's mean
            design = self.without_outliers.design
        median = differences(design, k).median
        return median or differences(self.without_outliers.design, k).rms

    @cached_property
    def local_sigma(self) -> np.ndarray:
        """At each point, σ as neighbouring differences or ties show it."""
        design = self.without_outliers.design
        sizes, places = self.ties or differences(design, 2)
        # Noiseless data still need a positive unit for their residuals.
        tiny = 1e-13 * design.unit * math.sqrt(design.weights.mean())
        least = max(self.law_sigma, self.rounding, tiny)
        running = _running_sigma(sizes, least)
        points, index = np.unique(places, return_inverse=True)
        at_points = np.bincount(index, running) / np.bincount(index)
        local = np.interp(np.arange(design.size), points, at_points)
        if local.max() <= constants.UNLIKE * local.min():
            return np.full(design.size, root_mean_square(local))
        return local

    @cached_property
    def roughness(self) -> float:
        """σ from the sixth differences, over the local σ. Waves cancel."""
        sizes, places = differences(self.without_outliers.design, MAX_ORDER)
        local = self.local_sigma[places.astype(int)]
        median = Contrasts(sizes / local, places).median
        return max(median, math.sqrt(self.least_share))

    @property
    def relative_variance(self) -> np.ndarray:
        """The local variance divided by its average along x."""
        return (self.local_sigma / root_mean_square(self.local_sigma)) ** 2

    @cached_property
    def least_share(self) -> float:
        """The variance that the noise must reach / the local variance."""
        return (self.least_sigma / root_mean_square(self.local_sigma)) ** 2

    @cached_property
    def rounding_share(self) -> float:
        """The variance of rounding / the local variance."""
        return (self.rounding / root_mean_square(self.local_sigma)) ** 2

    @cached_property
    def is_featureless(self) -> np.ndarray:
        """Whether each point lies away from the peaks and steps of y."""
        design = self.without_outliers.design
        deviations = self.local_sigma / np.sqrt(design.weights)
        least = math.sqrt(self.least_share)
        return is_featureless(design.loss.steady(design.y), deviations, least)

    @cached_property
    def between_points(self) -> float:
        """σ, from the median second difference of the points' means."""
        return differences(self.without_outliers.design, 2).median

    def _exceeds(self, ties: Contrasts) -> bool:
        """Whether the points differ by more than their ties explain."""
        return self.between_points > constants.UNLIKE * ties.rms


def sigma(series: Series, k: int) -> float:
    """On the scale of y, whatever the loss. See ``estimate_sigma``."""
    noise = NoiseModel(series.under(GAUSSIAN))
    plain, scale = differences(noise.series.design, k), noise.scale(k)
    if (
        noise.replicate_sigma
        or not 0 < plain.median <= constants.UNLIKE * scale
    ):
        return scale or plain.rms
    return plain.median


def huber_delta(series: Series) -> float:
    """In the units of y, whatever the weights.

    Below one step of rounded readings the fit would cling to their grid.
    """
    noise = NoiseModel(series.unweighted().under(Huber(1.0)))
    delta = max(constants.HUBER * noise.scale(), noise.screening.resolution)
    return delta or 1e-6 * float(np.ptp(series.rows().y)) or 1.0


def is_whole(values: np.ndarray) -> bool:
    return bool(np.allclose(values, np.rint(values), rtol=1e-9, atol=0))


def _running_sigma(sizes: np.ndarray, least: float) -> np.ndarray:
    """A running root mean square, clipped so that features do not count."""
    from scipy.ndimage import median_filter  # slow to import

    width = min(constants.WINDOW, len(sizes))
    inner = slice(width // 2, len(sizes) - (width - 1) // 2)
    medians = _to_the_ends(median_filter(sizes, width)[inner], width)
    rough = np.maximum(medians / NORMAL_QUARTILE, least)
    clipped = np.minimum(sizes, constants.EXTREME * rough)
    unit = max(clipped.max(), least)
    means = np.convolve((clipped / unit) ** 2, np.ones(width) / width, "valid")
    return np.maximum(unit * np.sqrt(_to_the_ends(means, width)), least)


def _to_the_ends(values: np.ndarray, width: int) -> np.ndarray:
    """Points near an end take the value of the nearest whole window."""
    return np.pad(values, ((width - 1) // 2, width // 2), "edge")
