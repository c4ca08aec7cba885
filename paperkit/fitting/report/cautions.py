"""What the reader of a fit should know before trusting it."""

import math

import numpy as np

from ..._support.messages import Advice, Message, Name
from ...solver.medians import running_median
from .. import constants
from ..noise.model import NoiseModel, is_whole
from ..observations.series import Series, average_gap
from ..spline import Spline
from .wording import number, places

MAX_LISTED = 5  # outliers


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
    start, stop = places(series, ends[np.diff(ends).argmax()])
    text = f"The data have a gap from {start} to {stop}"
    if len(ends) > 1:
        text += f", the longest of {len(ends)}"
    text += ". In a gap the fit only continues its pieces"
    starts, stops = ends.T
    values = spline.mean(np.linspace(starts, stops, 50).ravel())
    y = series.y[series.kept]
    farthest = values[np.abs(values - np.median(y)).argmax()]
    if not y.min() <= farthest <= y.max():
        text += f", and reaches {number(farthest, 3)}, outside the data"
    return [text + "."]


def outlier_cautions(series: Series) -> list[str]:
    loss = series.design.loss
    if not loss.outlier_advice or series.n < constants.FEW:
        return []
    (y, _, point), found = series.rows(), NoiseModel(series).screening
    is_outlier = found.is_outlier
    if not is_outlier.any():
        return []
    count = int(is_outlier.sum())
    farthest = np.argsort(-found.deviation * is_outlier, kind="stable")
    rows = np.sort(farthest[: min(count, MAX_LISTED)])
    at = places(series, series.design.points[point[rows]])
    listing = ", ".join(
        f"{number(value, 6)} (at {where})"
        for value, where in zip(y[rows], at, strict=True)
    )
    start, middle = "One value of ", " is far from its neighbours: "
    if count > 1:
        start = f"{count:,} values of "
        middle = " are far from their neighbours: "
    if count > MAX_LISTED:
        listing = f"the farthest are {listing}"
    doubt = "it is an error" if count == 1 else "they are errors"
    parts = start, Name("y"), f"{middle}{listing}. If {doubt}, "
    return [Message(*parts, loss.outlier_advice, ".", cause="outlier")]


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
            " are whole counts, which rise and fall with the weights. This "
            "fit smooths the counts. If the weights are exposures, and you "
            "want the rate, ",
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
