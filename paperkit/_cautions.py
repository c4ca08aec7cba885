"""What the reader of a fit should know before trusting it."""

import math
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ._losses import GAUSSIAN
from ._noise import GROSS, without_spikes
from ._series import Series, average_gap

if TYPE_CHECKING:
    from .fit import Fit


def lines(cautions: Iterable[str], label: str = "Caution") -> str:
    """Each that is not empty, on new lines."""
    return "".join(
        "\n"
        + textwrap.fill(
            f"{label}: {text}",
            79,
            subsequent_indent="  ",
            break_on_hyphens=False,
        )
        for text in cautions
        if text
    )


def gaps(series: Series) -> np.ndarray:
    """The ends of each long stretch without data, before or after it too."""
    if series.x is None:
        return np.empty((0, 2))
    x = series.design.filled()[1]
    # Among n random points the longest gap is about log n times the average.
    long = 2 * math.log(len(x) + 5) * average_gap(x)
    x = np.concatenate([[series.x.min()], x, [series.x.max()]])
    return np.column_stack([x[:-1], x[1:]])[np.diff(x) > long]


def gap_caution(fit: "Fit") -> str:
    series, ends = fit._series, gaps(fit._series)
    if not len(ends):
        return ""
    start, stop = map(series.axis.text, ends[np.diff(ends).argmax()])
    others = f", the longest of {len(ends)}" * (len(ends) > 1)
    text = (
        f"the data have a gap from {start} to {stop}{others}. In a gap the "
        "fit only continues its pieces"
    )
    values = series.design.loss.mean(
        fit._spline(np.linspace(ends[:, 0], ends[:, 1], 50).ravel())
    )
    y = series.y[series.kept]
    farthest = values[np.abs(values - np.median(y)).argmax()]
    if not y.min() <= farthest <= y.max():
        text += f", and reaches {farthest:.3g}, outside the data"
    return text + "."


def outlier_caution(fit: "Fit") -> str:
    """A gross outlier is far from its neighbours, whatever the fit does."""
    series = fit._series
    if series.design.loss != GAUSSIAN or series.n < 20:
        return ""
    y, w, at = series.sorted()
    size = np.abs(y - without_spikes(y, w, GROSS))
    # Where most y are equal, as in rare counts, nothing is a usual step.
    if (
        size.max() <= 1e-9 * np.ptp(y)
        or np.count_nonzero(size) > len(y) / 10
        or np.mean(np.diff(y) == 0) > 0.75
    ):
        return ""
    worst = size.argmax()
    place = series.axis.text(series.design.at(at[worst]))
    return (
        f"y = {y[worst]:.4g} at {place} looks like a gross outlier. "
        'The fit with loss="huber" resists those.'
    )
