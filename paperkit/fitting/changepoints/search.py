"""Start the search for change points, on data that are prepared for it."""

import math
from dataclasses import replace

import numpy as np

from ...solver.design import Design
from ...solver.medians import running_median
from .. import constants
from ..noise.model import NoiseModel
from ..noise.outliers import LONGEST_RUN
from ..noise.pilot import choose_pilot, coarse_path
from .pieces import linearised
from .segmentation import Segmentation

MAX_BREAKS = 50  # that the data may ask for


def scaled_design(noise: NoiseModel) -> Design:
    """The data without gross outliers, in a unit that cannot overflow."""
    design = noise.without_outliers.under(noise.series.design.loss).design
    if design.loss.is_count:
        return design
    y = design.rows.y
    scaled = design.with_y((y - np.median(y)) / design.unit)
    return replace(scaled, loss=design.loss.in_units(design.unit))


def reweighted(design: Design, variances: np.ndarray) -> Design:
    """With less weight where there is more noise."""
    if not np.ptp(variances):
        return design
    # A stretch without any noise must not outweigh all the rest.
    variances = np.maximum(variances, constants.QUIETEST)
    ties = design.ties
    if ties:
        ties = ties._replace(w=ties.w / variances[ties.point])
    w = design.weights / variances
    return replace(design, x=design.points, w=w, ties=ties)


def room(design: Design, k: int, apart: int) -> int:
    """The number of knots that always fit, this far from each other."""
    return (design.size - k + 1) // (2 * apart - 1)


def start_search(
    noise: NoiseModel, design: Design, k: int, count: int
) -> Segmentation:
    """With more than ``count`` candidates, if there is room for them."""
    # Fewer observations in a piece are outliers, or one change counted twice.
    fewest = LONGEST_RUN + 1 if design.loss.is_robust else constants.APART
    apart = math.ceil(fewest * design.size / noise.series.n)
    if room(design, k, apart) <= count:
        apart = 1
    # The search needs least squares, which stand in for another loss.
    if design.loss.is_robust:
        centre = running_median(design.y, 2 * LONGEST_RUN + 1)
        design = linearised(design, centre)
    elif k > 1 and design.loss.is_count:
        path = coarse_path(noise.for_fitting(k), k, noise)
        design = linearised(design, choose_pilot(path, noise).fit.link())
    search = Segmentation(design, k, apart)
    spare = min(max(MAX_BREAKS * 3 // 2, 2 * count), room(design, k, apart))
    search.start(max(spare, count, 1))
    return search
