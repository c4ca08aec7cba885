"""What the reader of a fit should know before trusting it."""

import math

import numpy as np

from ..solver.losses import GAUSSIAN
from .noise import GROSS, without_spikes
from .series import Series, average_gap
from .spline import Spline


def gaps(series: Series) -> np.ndarray:
    """The ends of each long stretch without data, before or after it too."""
    if series.x is None:
        return np.empty((0, 2))
    x = series.design.points
    # Among n random points the longest gap is about log n times the average.
    long = 2 * math.log(len(x) + 5) * average_gap(x)
    x = np.concatenate([[series.x.min()], x, [series.x.max()]])
    return np.column_stack([x[:-1], x[1:]])[np.diff(x) > long]


def gap_cautions(series: Series, spline: Spline) -> list[str]:
    ends = gaps(series)
    if not len(ends):
        return []
    start, stop = map(series.axis.text, ends[np.diff(ends).argmax()])
    text = f"the data have a gap from {start} to {stop}"
    if len(ends) > 1:
        text += f", the longest of {len(ends)}"
    text += ". In a gap the fit only continues its pieces"
    starts, stops = ends.T
    values = spline.mean(np.linspace(starts, stops, 50).ravel())
    y = series.y[series.kept]
    farthest = values[np.abs(values - np.median(y)).argmax()]
    if not y.min() <= farthest <= y.max():
        text += f", and reaches {farthest:.3g}, outside the data"
    return [text + "."]


def outlier_cautions(series: Series) -> list[str]:
    """A gross outlier is far from its neighbours, whatever the fit does."""
    if series.design.loss != GAUSSIAN or series.n < 20:
        return []
    y, w, point = series.rows()
    size = np.abs(y - without_spikes(y, w, GROSS))
    # Where most y are equal, as in rare counts, nothing is a usual step.
    if (
        size.max() <= 1e-9 * np.ptp(y)
        or np.count_nonzero(size) > len(y) / 10
        or np.mean(np.diff(y) == 0) > 0.75
    ):
        return []
    worst = size.argmax()
    place = series.axis.text(series.design.at(point[worst]))
    return [
        f"y = {y[worst]:.4g} at {place} looks like a gross outlier. "
        'The fit with loss="huber" resists those.'
    ]
