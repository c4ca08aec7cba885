"""The sentences of chapter 11's report, for a reader new to the method."""

import contextlib
import html
import os
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._support.messages import Message, command, for_make, message_of
from ..solver import SolverError
from .account import Account, account
from .breaks import Breaks
from .files.columns import CALENDAR
from .fit import Fit
from .report.cautions import gaps

MAX_LISTED = 3  # peaks, or outliers, that a sentence names
CYCLES = {1: "daily", 7: "weekly", 365.25: "yearly"}  # by their days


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


class Caution(NamedTuple):
    """A text, which may lead up to a command."""

    text: str
    command: str = ""


class Text(NamedTuple):
    """Paragraphs and cautions, for a page and for a terminal."""

    paragraphs: list[str]
    cautions: Iterable[Caution] = ()
    account: Account | None = None  # what the paragraphs describe

    def __repr__(self) -> str:
        parts = [textwrap.fill(text, 79) for text in self.paragraphs]
        for text, line in self.cautions:
            parts.append(textwrap.fill(f"Caution: {text}", 79))
            if line:  # it stays whole, to be copied
                parts[-1] += f"\n    {line}"
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        parts = [f"<p>{html.escape(text)}</p>" for text in self.paragraphs]
        for caution in self.cautions:
            text, line = map(html.escape, caution)
            if line:
                text += f" <code>{line}</code>"
            parts.append(f"<blockquote><b>Caution.</b> {text}</blockquote>")
        return "\n".join(parts)


def opening(
    fit: Fit,
    pieces: Breaks | None,
    names: tuple[str, str],
    missing: list[str],
    options: dict[str, Any] | None = None,
) -> Text:
    """What the series does, and one caution for each cause.

    ``names`` are those of x and y, and ``options`` those of make fit.
    """
    cautions = (*fit.cautions, *(pieces.cautions if pieces else ()), *missing)
    by_cause: dict[str, Caution] = {}
    for caution in cautions:
        text, line = _in_terms_of_make(caution, names[1], options or {})
        text = text[0].upper() + text[1:].removesuffix(".")
        cause = getattr(caution, "cause", "") or caution
        by_cause.setdefault(cause, Caution(text if line else f"{text}.", line))
    sentences = [*by_cause.values()]
    try:
        told = account(fit, cautions)
    except (ValueError, SolverError):  # as with too few points to choose λ
        return Text([f"The figure shows the trend of {names[1]}."], sentences)
    return Text(_Narrator(fit, told, names).paragraphs(), sentences, told)


def failure(what: str, error: Exception) -> str:
    """A caution for a part of the report that could not be computed."""
    return Message(f"{what}: ", message_of(error), ".")


@contextlib.contextmanager
def errors_for_make(y_name: str, options: dict[str, Any]) -> Iterator[None]:
    """Word the advice in an error as make fit takes it."""
    try:
        yield
    except ValueError as error:
        text, line = _in_terms_of_make(message_of(error), y_name, options)
        if line:
            text = f"{text.removesuffix('.')} `{line}`"
        raise ValueError(text) from None


def _in_terms_of_make(
    message: str, y_name: str, options: dict[str, Any]
) -> Caution:
    given = {a: str(b) for a, b in options.items() if b is not None}
    if "DATA" in given:  # the notebook runs one folder below make
        path, root = Path(given["DATA"]).absolute(), Path.cwd().parent
        given["DATA"] = os.fspath(
            path.relative_to(root) if path.is_relative_to(root) else path
        )
    names = {"y": y_name, "lam": "λ", "count": "BREAKS"}
    names["weights"] = given.get("W", "")
    return Caution(for_make(message, names), command(message, names, given))


class _Narrator:
    """The sentences for an account. Places are indices into its points."""

    def __init__(self, fit: Fit, told: Account, names: tuple[str, str]):
        self.series, self.told = fit._series, told
        self.x_name, self.y_name = names
        self.unit = natural_unit(fit, self.x_name)
        self.points = self.series.design.points

    def paragraphs(self) -> list[str]:
        whole = f"From {self.place(0)} to {self.place(-1)}"
        moves, peaks = self.told.moves(), self.told.peaks()
        if not moves:
            story = f"{whole}, {self.y_name} showed no clear rise or fall."
        elif len(peaks) > 1:
            story = f"{whole}, {self.waves(peaks)}"
        else:
            story = " ".join(map(self.move, range(len(moves)), moves))
        left_out = " ".join(filter(None, [self.cycle(), self.outliers()]))
        return [story, left_out] if left_out else [story]

    def move(self, number: int, ends: tuple[int, int]) -> str:
        (start, end), values = ends, self.told.values
        change = values[end] - values[start]
        first, last = map(self.value, self.told.turns[number : number + 2])
        text = (
            f"From {self.place(start)} to {self.place(end)}, "
            f"{'it' if number else self.y_name} "
            f"{'rose' if change > 0 else 'fell'} from about {first} to "
            f"about {last}"
        )
        if end - start > 2:
            rate = abs(change) / (self.points[end] - self.points[start])
            text += f", or by {_number(rate * self.unit.size, 2)} "
            text += self.unit.words
        return text + "."

    def waves(self, peaks: list[int]) -> str:
        highest = sorted(peaks, key=lambda i: -self.told.values[i])
        listing = _listed(
            f"about {self.value(i)} ({self.place(i)})"
            for i in sorted(highest[:MAX_LISTED])
        )
        which = "They" if len(peaks) <= MAX_LISTED else "The highest"
        return (
            f"{self.y_name} rose and fell, with {len(peaks)} peaks. {which} "
            f"were {listing}. It began at about {self.value(0)}, and ended at "
            f"about {self.value(-1)}."
        )

    def cycle(self) -> str:
        if not (lag := self.told.period):
            return ""
        kind = f"regular cycle of {self.series.duration(lag)}"
        days = np.median(self.points[lag:] - self.points[:-lag])
        for length, name in CYCLES.items():
            if (
                self.series.axis.kind != "numbers"
                and abs(days / length - 1) < 0.03
            ):
                kind = f"{name} cycle"
        return f"The series also has a {kind}, which this account leaves out."

    def outliers(self) -> str:
        y, _, point = self.told.outliers
        if len(y) > MAX_LISTED:
            return f"This leaves out {len(y)} values that look like outliers."
        listing = _listed(
            f"{_number(value, 4)} ({self.place(i)})"
            for value, i in zip(y, point, strict=True)
        )
        if len(y) == 1:
            return f"This leaves out one outlier, of {listing}."
        return f"This leaves out the outliers {listing}." if len(y) else ""

    def place(self, i: int) -> str:
        x = self.series.axis.restore(self.points[[i]])[0]
        if self.series.axis.kind == "numbers":
            return f"{self.x_name} {_place(x, self.unit)}"
        return _place(x, self.unit)

    def value(self, i: int) -> str:
        """To two digits of the curve's range."""
        values = self.told.values
        digits = 1 - int(np.log10(np.ptp(values) / 2) // 1)
        return f"{round(float(values[i]), digits) + 0.0:,.15g}"


def _listed(items: Iterable[str]) -> str:
    *most, last = [*items] or [""]
    return f"{', '.join(most)} and {last}" if most else last


def natural_unit(fit: Fit, x_name: str) -> Unit:
    """For times, the longest unit within the usual step between them."""
    series = fit._series
    if series.axis.kind == "numbers":
        name = x_name.lower()
        if name in CALENDAR - {"date"}:
            return Unit(f"a {name}")
        return Unit(f"per unit of {x_name}")
    step = np.median(np.diff(series.design.points))
    return next((unit for unit in TIMES if unit.size < 1.1 * step), TIMES[-1])


def segments_table(pieces: Breaks, names: tuple[str, str]) -> pd.DataFrame:
    """The segments, with labelled columns and slopes in the natural unit."""
    segments, unit = pieces.segments, natural_unit(pieces._fit, names[0])
    if "level" in segments:
        label, values = f"Level of {names[1]}", segments.level
    else:
        label = f"Change in {names[1]}, {unit.words}"
        values = segments.slope * unit.size
    table = {
        "From": [_place(start, unit) for start in segments.start],
        "To": [_place(end, unit) for end in segments.end],
        "Observations": segments["size"].to_numpy(),
        label: [_number(value, 3, np.ptp(values)) for value in values],
    }
    index = pd.RangeIndex(1, len(segments) + 1)
    return pd.DataFrame(table, index).rename_axis(columns="Piece")


def draw_account(fit: Fit, story: Text, ax: Any) -> None:
    """Add the curve that the opening describes, unless it is the fit."""
    from .report.drawing import draw_trend  # slow to import

    if story.account and _is_another_curve(fit, story):
        label = "the trend that the text describes"
        draw_trend(fit._series, story.account.curve, ax, label, "-")


def _is_another_curve(fit: Fit, story: Text | None) -> bool:
    if not (story and story.account):
        return False
    link = story.account.curve.solution.fitted
    return not np.array_equal(link, fit._spline.solution.fitted)


def caption(fit: Fit, has_band: bool, story: Text | None = None) -> Text:
    """Only what the figure of this fit shows."""
    sentences = ["The dots are the data, and the coloured line is the fit."]
    if _is_another_curve(fit, story):
        sentences.append("The text above describes the solid black line.")
    if len(fit.knots):
        sentences.append("Each tick marks a knot, where the fit changes.")
    if has_band:
        sentences.append(
            "The shaded band is a 95% confidence interval for the trend at "
            "each point. It is too narrow at sharp changes."
        )
    if len(gaps(fit._series)):
        sentences.append("A grey vertical strip marks a gap in the data.")
    if fit.selection and fit.selection._trend:
        sentences.append(
            "The dashed line is the smoother trend of the caution."
        )
    return Text([" ".join(sentences)])


def _place(x: Any, unit: Unit) -> str:
    if isinstance(x, np.timedelta64 | pd.Timedelta):
        count = x / np.timedelta64(1, "D") / unit.size
        return f"{count:.6g} {unit.words.split()[1]}s"
    if unit.date_format:
        return pd.Timestamp(x).strftime(unit.date_format).lstrip("0")
    return f"{x:.15g}" if isinstance(x, float) else str(x)


def _number(value: float, digits: int, scale: float = np.inf) -> str:
    """To these digits of the value, or of a smaller scale of change."""
    if 0 < scale < abs(value):
        digits += int(np.log10(abs(value)) // 1 - np.log10(scale) // 1)
    return f"{float(f'{value:.{digits}g}'):,.15g}"
