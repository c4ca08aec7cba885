"""Where the signal has local features, such as peaks and steps.

Noise is present everywhere, and a feature is not. So the correlation of the
noise is measured away from them.
"""

import numpy as np

from .. import constants
from .contrasts import NORMAL_QUARTILE

WIDTHS = (1, 2, 4)


def is_featureless(
    y: np.ndarray, deviations: np.ndarray, least: float
) -> np.ndarray:
    """For each point, whether no extreme Haar coefficient involves it.

    ``deviations`` are the local standard deviations of y, up to a factor that
    is at least ``least``.
    """
    marked = np.zeros(len(y), bool)
    variances = (deviations / deviations.max()) ** 2
    for width in WIDTHS:
        if 2 * width > len(y):
            break
        haar, window = np.repeat([1.0, -1.0], width), np.ones(2 * width)
        sizes = np.abs(np.convolve(y - np.median(y), haar, "valid"))
        sizes /= deviations.max()
        sizes /= np.sqrt(np.convolve(variances, window, "valid"))
        # Each width has its own scale, since the noise may be correlated.
        scale = max(float(np.median(sizes)) / NORMAL_QUARTILE, least)
        marked |= np.convolve(sizes > constants.EXTREME * scale, window) > 0
    # What is found nearly everywhere is no local feature.
    if np.mean(marked) > 3 / 4:
        return np.ones(len(y), bool)
    return ~marked
