"""Places and numbers, as the cautions and the report write them."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ..observations.series import Series


class Unit(NamedTuple):
    """The step of x for which a slope is given."""

    words: str
    size: float = 1  # in units of x, or in days
    date_format: str = ""


TIMES = (
    Unit("a year", 365.25, "%Y"),
    Unit("a quarter", 365.25 / 4, "%B %Y"),
    Unit("a month", 365.25 / 12, "%B %Y"),
    Unit("a week", 7, "%d %B %Y"),
    Unit("a day", 1, "%d %B %Y"),
    Unit("an hour", 1 / 24, "%d %B %Y, %H:%M"),
    Unit("a minute", 1 / 1440, "%d %B %Y, %H:%M"),
    Unit("a second", 1 / 86_400, "%d %B %Y, %H:%M:%S"),
    Unit("a millisecond", 1 / 86_400_000, "%d %B %Y, %H:%M:%S.%f"),
)


def time_unit(series: Series) -> Unit:
    """The longest unit within the usual step between two times."""
    step = np.median(np.diff(series.design.points))
    return next((unit for unit in TIMES if unit.size < 1.1 * step), TIMES[-1])


def place(series: Series, x: Any) -> str:
    """A value of x, in the form in which the caller gave it."""
    if series.axis.kind == "numbers":
        return f"{x:.15g}" if isinstance(x, float) else str(x)
    unit = time_unit(series)
    if series.axis.kind == "durations":
        count = x / np.timedelta64(1, "D") / unit.size
        return f"{count:.6g} {unit.words.split()[1]}s"
    date = np.datetime64(x, "us").item()
    if not isinstance(date, datetime):  # its year has more than four digits
        return str(x)
    return date.strftime(unit.date_format).lstrip("0")


def places(series: Series, points: np.ndarray) -> list[str]:
    """The same, for points of the design."""
    return [place(series, x) for x in series.axis.restore(points)]


def number(value: float, digits: int, scale: float = np.inf) -> str:
    """To these digits of the value, or of a smaller scale of change."""
    if 0 < scale < abs(value):
        digits += int(np.log10(abs(value)) // 1 - np.log10(scale) // 1)
    return f"{float(f'{value:.{digits}g}'):,.15g}"
