"""What the reader of a fit should know before trusting it."""

import math

import numpy as np

from ..._support.messages import Advice, Message, Name, Part
from ...solver.medians import running_median
from .. import constants
from ..noise.model import NoiseModel, is_whole
from ..noise.outliers import LONGEST_RUN
from ..observations.series import Series, average_gap
from ..spline import Spline


def cautions(series: Series, spline: Spline) -> list[str]:
    return [
        *gap_cautions(series, spline),
        *outlier_cautions(series),
        *exposure_cautions(series),
    ]


def gaps(series: Series) -> np.ndarray:
    """The ends of each long stretch without data, before or after it too."""
    if series.x is None:
        return np.empty((0, 2))
    x = series.design.points
    # Among n random points the longest gap is about log n times the average.
    # Where the spacing changes, as on a log scale, take the local average.
    usual = np.maximum(
        running_median(np.diff(x), constants.NEARBY), average_gap(x)
    )
    long = 2 * math.log(len(x) + 5) * np.pad(usual, 1, "edge")
    x = np.concatenate([[series.x.min()], x, [series.x.max()]])
    return np.column_stack([x[:-1], x[1:]])[np.diff(x) > long]


def gap_cautions(series: Series, spline: Spline) -> list[str]:
    ends = gaps(series)
    if not len(ends):
        return []
    start, stop = map(series.axis.text, ends[np.diff(ends).argmax()])
    text = f"The data have a gap from {start} to {stop}"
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
    loss = series.design.loss
    if not loss.outlier_advice or series.n < constants.FEW:
        return []
    (y, _, point), found = series.rows(), NoiseModel(series).screening
    is_outlier = found.is_outlier
    if not is_outlier.any():
        return []
    worst = np.where(is_outlier, found.deviation, 0).argmax()
    place = series.axis.text(series.design.at(point[worst]))
    y_name = Name("y")
    parts: list[Part] = ["The value ", y_name, f" = {y[worst]:.4g} at {place}"]
    parts.append(" looks like a gross outlier")
    others = np.setdiff1d(point[is_outlier], point[worst])
    if 0 < len(others) < LONGEST_RUN:
        places = map(series.axis.text, series.design.at(others))
        parts += [", as does ", y_name, f" at {', '.join(places)}"]
    elif is_outlier.sum() > 1:
        parts.append(f", the worst of {is_outlier.sum()}")
    return [Message(*parts, ". ", loss.outlier_advice, ".", cause="outlier")]


def exposure_cautions(series: Series) -> list[str]:
    """Rates would not be whole, nor rise and fall with their exposures."""
    y, w, _ = series.rows()
    if not series.design.loss.takes_exposures or not is_whole(y):
        return []
    if not (_rise_together(y, w) or _rise_together(np.diff(y), np.diff(w))):
        return []
    advice = Advice(
        "fit y / weights with those weights, as PER= does in make fit",
        "run",
        {"W": "", "PER": Name("weights")},
    )
    return [
        Message(
            "The values of ",
            Name("y"),
            " are whole counts, and the weights look like exposures. This fit "
            "smooths the counts. For the rate, ",
            advice,
            ".",
        )
    ]


def _rise_together(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether BIC prefers a rising line to a constant."""
    if not np.ptp(a) or not np.ptp(b):
        return False
    n, correlation = len(a), np.corrcoef(a, b / np.ptp(b))[0, 1]
    unexplained = max(1 - correlation**2, 1e-300)
    cost = constants.EXPOSURE_COST * math.log(n)
    return bool(correlation > 0 and -n * math.log(unexplained) > cost)
