"""Values far from their ties or neighbours, whatever a fit makes of them."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...solver.design import Rows
from ...solver.losses import Loss
from ...solver.medians import running_median
from .. import constants
from .contrasts import root_mean_square

Array = np.ndarray
LONGEST_RUN = 5


class Screening(NamedTuple):
    """For each row, in the order of ``Series.rows``."""

    is_outlier: Array
    expected: Array  # the median of its ties, or of its neighbours
    deviation: Array  # from that, on a scale of steady variance
    resolution: float  # the least step between readings


def screen(rows: Rows, loss: Loss, least: float) -> Screening:
    """``least`` is a deviation that the noise is known to reach."""
    y, w, point = rows
    expected, nearby = _surroundings(rows, loss)
    deviation = np.abs(loss.steady(y) - loss.steady(expected))
    # Off a constant, a few values are rare events, unless the caller has said
    # by the loss that there are outliers.
    strays = constants.SPOILT / 2 if loss.is_robust else 0
    resolution = _resolution(loss.steady(y), deviation, strays)
    usual = np.sqrt(w) * np.maximum(nearby[point], resolution)
    deviation *= np.sqrt(w)
    usual = np.maximum(usual, max(_usual_deviation(deviation), least))
    expected = _without_runs(expected, usual / np.sqrt(w), loss, point)
    deviation = np.sqrt(w) * np.abs(loss.steady(y) - loss.steady(expected))
    rounding = 1e-12 * np.sqrt(w) * np.abs(loss.steady(expected))
    is_outlier = deviation > constants.GROSS * usual + rounding
    return Screening(is_outlier, expected, deviation, resolution)


def _surroundings(rows: Rows, loss: Loss) -> tuple[Array, Array]:
    """What each row should be, and how far y usually moves at each point.

    The second keeps the top of a peak, and the values of a noisy stretch.
    """
    y, _, point = rows
    counts = np.bincount(point)
    first = np.cumsum(counts) - counts
    low, high = y[first + (counts - 1) // 2], y[first + counts // 2]
    medians = low / 2 + high / 2
    # Three scattered outliers can spoil one median of five, but not a second.
    expected = running_median(running_median(medians))
    expected = np.where(counts > 1, expected.clip(low, high), expected)

    steps = np.abs(np.diff(loss.steady(medians)))
    half = constants.NEARBY // 2
    windows = sliding_window_view(
        np.pad(steps, (half, half + 1), "symmetric"), constants.NEARBY
    )
    lower, upper = first + (counts + 2) // 4, first + 3 * (counts - 1) // 4
    quartile_range = loss.steady(y[upper]) - loss.steady(y[lower])
    nearby = np.where(counts > 2, quartile_range, np.sort(windows)[:, half])
    return expected[point], nearby


def _without_runs(
    expected: Array, usual: Array, loss: Loss, point: Array
) -> Array:
    """A median of five keeps a run of three to five outliers.

    Such a run differs from a short piece of the signal by lying outside the
    range of all the rest.
    """
    if point[-1] < constants.FEW:
        return expected
    wide = running_median(expected, 2 * LONGEST_RUN + 1)
    distance = np.abs(loss.steady(expected) - loss.steady(wide))
    is_run = distance > np.ptp(loss.steady(wide)) + constants.GROSS * usual
    is_run &= np.bincount(point)[point] == 1
    return np.where(is_run, wide, expected)


def _usual_deviation(deviation: Array) -> float:
    """The root mean square of those that are no outliers by that measure.

    It grows from a safe start, and so takes in a long tail that has no gap.
    """
    ordered = np.sort(deviation)
    count = int(np.ceil((1 - constants.SPOILT) * len(ordered)))
    while True:
        usual = root_mean_square(ordered[:count])
        inside = int(np.searchsorted(ordered, constants.GROSS * usual))
        if inside <= count:
            return usual
        count = inside


def _resolution(y: Array, deviation: Array, strays: float) -> float:
    """The least step between two values, without this share of them."""
    most = np.quantile(deviation, 1 - strays, method="higher")
    steps = np.diff(np.unique(y[deviation <= most]))
    return float(steps.min()) if len(steps) else 0.0
