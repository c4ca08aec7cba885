"""The sentences of chapter 11's report, for a reader new to the method."""

import html
import re
import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .files.columns import CALENDAR
from .fitting.breaks import Breaks
from .fitting.fit import Fit
from .fitting.report.cautions import gaps

TOLD = 4  # pieces, up to which each is described
# The library's arguments, as make fit spells them.
OPTIONS = {
    r"give lam( = )?": "give LAM=",
    r'loss="huber"': "LOSS=huber",
    r"a larger lam": "a larger LAM=",
    r"Give count": "Give a number as BREAKS=",
    r"fit y / weights with .* as PER= does in make fit": "give PER= for W=",
    r'replace it by NaN.*"omit"|leave it out': "write NA in its place",
    r"\blam\b": "λ",
}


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


class Text(NamedTuple):
    """Paragraphs and cautions, for a page and for a terminal."""

    paragraphs: list[str]
    cautions: Iterable[str] = ()

    def __repr__(self) -> str:
        lines = [*self.paragraphs, *(f"Caution: {c}" for c in self.cautions)]
        return "\n\n".join(textwrap.fill(line, 79) for line in lines)

    def _repr_html_(self) -> str:
        parts = [f"<p>{html.escape(text)}</p>" for text in self.paragraphs]
        for text in map(html.escape, self.cautions):
            parts.append(f"<blockquote><b>Caution.</b> {text}</blockquote>")
        return "\n".join(parts)


def opening(
    fit: Fit, pieces: Breaks | None, names: tuple[str, str], missing: list[str]
) -> Text:
    """What the series does, and each caution once. ``names`` are of x, y."""
    x_name, y_name = names
    unit = natural_unit(fit, x_name)
    ends = fit._series.axis.restore(fit._series.design.points[[0, -1]])
    first, last = (_place(end, unit) for end in ends)
    span = (
        f"{first} to {last}"
        if unit.date_format
        else f"{x_name} {first} to {last}"
    )
    start, stop = (
        _number(v, 2, np.ptp(fit.fitted)) for v in fit.predict(ends)
    )
    paragraphs = [
        f"From {span}, the fitted trend of {y_name} goes from about {start} "
        f"to about {stop}."
    ]
    if pieces:
        paragraphs.append(_story(pieces, unit, y_name))
    cautions = [*fit.cautions, *(pieces.cautions if pieces else ()), *missing]
    return Text(paragraphs, [*dict.fromkeys(map(_sentence, cautions))])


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


def _story(pieces: Breaks, unit: Unit, y_name: str) -> str:
    segments = pieces.segments
    what = "level" if "level" in segments else "slope"
    phrases = [_phrase(pieces, row, unit) for row in segments.itertuples()]
    ends = [_place(end, unit) for end in segments.end[:-1]]
    if not ends:
        return (
            f"There is no clear change in its {what}. Over the whole series, "
            f"{y_name} {phrases[0]}."
        )
    often = {1: "once", 2: "twice"}.get(len(ends), f"{len(ends)} times")
    text = f"Its {what} changes {often}. "
    if len(phrases) > TOLD:
        return text + (
            f"Until {ends[0]}, {y_name} {phrases[0]}. After the last change, "
            f"at {ends[-1]}, it {phrases[-1]}. The table below has the rest."
        )
    told = [f"{a} until {b}" for a, b in zip(phrases, ends, strict=False)]
    return (
        text
        + f"At first {y_name} {', then '.join(told)}, and then {phrases[-1]}."
    )


def _phrase(pieces: Breaks, row: NamedTuple, unit: Unit) -> str:
    piece, series = row._asdict(), pieces._fit._series
    if "level" in piece:
        return f"was about {_number(piece['level'], 2, np.ptp(pieces.fitted))}"
    ends = np.array([piece["start"], piece["end"]])
    change = np.ptp(pieces.predict(ends))
    # The standard error of a line's whole rise is σ √(12 / size).
    spread = np.std((series.y - pieces.fitted)[series.kept] / (change or 1))
    if not change or 2 * spread * np.sqrt(12 / piece["size"]) > 1:
        return "showed no clear rise or fall"
    verb = "rose" if piece["slope"] > 0 else "fell"
    rate = _number(abs(piece["slope"]) * unit.size, 2)
    return f"{verb} by about {rate} {unit.words}"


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


def caption(fit: Fit, has_band: bool) -> Text:
    """Only what the figure of this fit shows."""
    sentences = ["The dots are the data, and the line is the fitted trend."]
    if len(fit.knots):
        sentences.append("Each tick marks a knot, where the trend changes.")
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


def for_make(text: str) -> str:
    """With the options of make fit in place of the library's arguments."""
    for pattern, option in OPTIONS.items():
        text = re.sub(pattern, option, text)
    return text


def _sentence(caution: str) -> str:
    text = for_make(caution)
    return text[0].upper() + text[1:].removesuffix(".") + "."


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
