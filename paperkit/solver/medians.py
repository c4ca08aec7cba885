"""What y would be without its outliers."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .design import Design
from .losses import Huber

FAR = 1e6  # times delta


def running_median(y: np.ndarray) -> np.ndarray:
    """Of five points. scipy's would add a fifth of a second to a first fit."""
    return np.sort(sliding_window_view(np.pad(y, 2, "reflect"), 5))[:, 2]


def drawn_in(design: Design) -> Design:
    """With Huber's farthest outliers moved nearer, or else ``design`` itself.

    They pull just as hard from there, and no longer swamp every sum.
    """
    y, _, point = design.rows
    far = FAR * design.unit
    if not isinstance(design.loss, Huber) or np.ptp(y) <= far:
        return design
    centre = running_median(design.y)[point]
    nearer = y.clip(centre - far, centre + far)
    return design if np.array_equal(nearer, y) else design.with_y(nearer)
