"""The text of chapter 11's report, for a reader new to the method."""

import contextlib
import html
import os
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._support.messages import (
    Message,
    cause_of,
    command,
    for_make,
    message_of,
)
from .breaks import Breaks
from .files.columns import CALENDAR
from .fit import Fit
from .report.cautions import gaps
from .report.wording import Unit, number, place, places, time_unit


class Caution(NamedTuple):
    """A text, which may lead up to a command."""

    text: str
    command: str = ""


class Text(NamedTuple):
    """Paragraphs and cautions, for a page and for a terminal."""

    paragraphs: list[str]
    cautions: Iterable[Caution] = ()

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
    """What was read, and one caution for each cause.

    ``names`` are those of x and y, and ``options`` those of make fit.
    """
    cautions = (*fit.cautions, *(pieces.cautions if pieces else ()), *missing)
    by_cause: dict[str, Caution] = {}
    for caution in cautions:
        text, line = _in_terms_of_make(caution, names[1], options or {})
        text = text[0].upper() + text[1:].removesuffix(".")
        cause = cause_of(caution) or caution
        by_cause.setdefault(cause, Caution(text if line else f"{text}.", line))
    series, (x_name, y_name) = fit._series, names
    first, last = places(series, series.design.points[[0, -1]])
    read = (
        f"The data are {series.n:,} values of {y_name}, with {x_name} from "
        f"{first} to {last}."
    )
    return Text([read], [*by_cause.values()])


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


def natural_unit(fit: Fit, x_name: str) -> Unit:
    """The step of x for which the table gives a slope."""
    series = fit._series
    if series.axis.kind == "numbers":
        name = x_name.lower()
        if name in CALENDAR - {"date"}:
            return Unit(f"a {name}")
        return Unit(f"per unit of {x_name}")
    return time_unit(series)


def segments_table(pieces: Breaks, names: tuple[str, str]) -> pd.DataFrame:
    """The segments, with labelled columns and slopes in the natural unit."""
    segments, unit = pieces.segments, natural_unit(pieces._fit, names[0])
    series = pieces._fit._series
    if "level" in segments:
        label, values = f"Level of {names[1]}", segments.level
    else:
        label = f"Change in {names[1]}, {unit.words}"
        values = segments.slope * unit.size
    table = {
        "From": [place(series, start) for start in segments.start],
        "To": [place(series, end) for end in segments.end],
        "Observations": segments["size"].to_numpy(),
        label: [number(value, 3, np.ptp(values)) for value in values],
    }
    index = pd.RangeIndex(1, len(segments) + 1)
    return pd.DataFrame(table, index).rename_axis(columns="Piece")


def draw_account(fit: Fit, story: Text, ax: Any) -> None:
    """Draws nothing. Copies of chapter 11 from version 0.2 call it."""


def caption(fit: Fit, has_band: bool, story: Text | None = None) -> Text:
    """Only what the figure of this fit shows."""
    sentences = ["The dots are the data, and the coloured line is the fit."]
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
