"""What y would be without its outliers."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .design import Design

FAR = 1e6  # times delta


def running_median(y: np.ndarray, width: int = 5) -> np.ndarray:
    """The width is odd. Importing scipy's filter would delay a first fit."""
    padded = np.pad(y, width // 2, "reflect")
    return np.sort(sliding_window_view(padded, width))[:, width // 2]


def with_outliers_clipped(design: Design) -> Design:
    """With Huber's farthest outliers moved nearer, or else ``design`` itself.

    They pull just as hard from there, and no longer swamp every sum.
    """
    y, _, point = design.rows
    far = FAR * design.unit
    if not design.loss.is_robust or np.ptp(y) <= far:
        return design
    centre = running_median(design.y)[point]
    nearer = y.clip(centre - far, centre + far)
    return design if np.array_equal(nearer, y) else design.with_y(nearer)
