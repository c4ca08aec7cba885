"""From a table of text to one series: find the header, then x and y."""

import contextlib
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .._times import parse_dates
from . import cells as parse
from .table import SAMPLE_LINES, FileError, read_text, split_cells

MAX_ROWS = 200_000
X_NAMES = {"x", "t", "time", "date", "day", "week", "month", "year"}
TOTAL = r"(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|average|mean)\b[^\d]*"


@dataclass(frozen=True)
class Observations:
    """A row for each data line. Without an x column, x counts the rows.

    ``notes`` say what was skipped, or read as missing.
    """

    x_name: str
    y_name: str
    x: np.ndarray
    y: np.ndarray
    weights: np.ndarray | None = None
    notes: tuple[str, ...] = ()


def read_series(
    path: str | Path,
    x: str = "",
    y: str = "",
    dates: str = "",
    decimal: str = "",
    separator: str = "",
    encoding: str = "",
    weights: str = "",
) -> Observations:
    """Read one series from a text file, as people and spreadsheets save it.

    The options are those of ``make fit``, and empty means "work it out".
    ``x``, ``y`` and ``weights`` name columns. The result has those three as
    arrays, ``x_name``, ``y_name``, and ``notes`` on what was skipped. A file
    that reads two ways raises a ``ValueError`` that names the option to give.
    """
    if dates.lower() not in ("", "dmy", "mdy", "ymd"):
        raise FileError(f"DATES must be dmy, mdy or ymd, not {dates!r}")
    if decimal not in ("", ".", ","):
        raise FileError(f"DECIMAL must be . or , not {decimal!r}")
    table, separator = split_cells(read_text(Path(path), encoding), separator)
    names, body = _header_and_body(table)
    if len(body) > MAX_ROWS:
        raise FileError(f"the file has more than the limit of {MAX_ROWS} rows")
    body, notes = _without_totals(body)
    kinds = [_kind(body[column]) for column in body]
    used = []
    if weights:
        used.append(_find("W", weights, names))
        kinds[used[0]] = "weights"
    x_column, y_column = _choose(body, names, kinds, str(x), str(y))
    if {x_column, y_column} & set(used):
        raise FileError("W names the same column as X or Y")

    def numbers(column: int) -> np.ndarray:
        return parse.numbers(body.iloc[:, column], decimal, separator)

    w, values = numbers(used[0]) if used else None, numbers(y_column)
    if x_column is None:
        x_name, points = "row", np.arange(1, len(body) + 1)
    elif kinds[x_column] == "date":
        x_name = names[x_column]
        points = parse.dates(body.iloc[:, x_column], dates.lower())
    else:
        x_name, points = names[x_column], _compact_dates(numbers(x_column))
        # Large whole numbers, such as nanoseconds, do not fit a float.
        if points.dtype == float and (np.abs(points) > 2**53).any():
            with contextlib.suppress(ValueError, OverflowError):
                points = body.iloc[:, x_column].to_numpy(str).astype(np.int64)
    used += [y_column] if x_column is None else [x_column, y_column]
    if errors := body.iloc[:, used].apply(parse.is_error).to_numpy().sum():
        notes.append(f"spreadsheet errors read as missing: {errors}")
    return Observations(x_name, names[y_column], points, values, w, (*notes,))


def _without_totals(body: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Drop last rows whose first cell is a word such as Total."""
    notes: list[str] = []
    while len(body) > 1:
        label = next(cell for cell in body.iloc[-1] if cell)
        above = body.iloc[:-1].to_numpy()
        # A word that other rows hold too is data, not a summary.
        if not re.fullmatch(TOTAL, label, re.IGNORECASE) or label in above:
            break
        notes.insert(0, f"skipped {label!r} on line {body.index[-1]}")
        body = body.iloc[:-1]
    return body, notes


def _header_and_body(table: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
    """Data start at the first row that holds values where the rest do."""
    blank = (table == "").all(axis=1)
    sample = table[~blank].head(SAMPLE_LINES)
    valued = sample.apply(lambda c: parse.is_number(c) | parse.is_date(c))
    wordy = ~valued & ~sample.apply(parse.is_missing)
    half = len(sample) // 2
    columns = valued[half:].sum() > wordy[half:].sum()
    if not columns.any():
        columns = valued.any()
    starts = valued.loc[:, columns].any(axis=1)
    starts &= ~wordy.loc[:, columns].any(axis=1)
    if not starts.any():
        raise FileError("the file has no column of numbers")
    start = starts.idxmax()
    # Rows above with a value in each of those columns but one are data too:
    # a typing slip there must be reported, not taken for a header.
    above = sample.loc[: start - 1]
    header = above[wordy.loc[above.index].any(axis=1)]
    if len(header) > 1 and valued.loc[header.index[-1], columns].any():
        start, header = header.index[-1], header[:-1]
    if len(header):
        widths = (header != "").sum(axis=1)
        named = widths.index[widths == widths.max()]
        # Of several full rows, the first names the columns and the rest give
        # units. With a single column, those above the last are titles.
        line = named[-1] if widths.max() == 1 else named[0]
        if len(table.columns) == 1:  # missing values at the top are rows too
            rows = table.loc[header.index[-1] + 1 : start].iloc[:, 0]
            start = rows.str.contains(r"\w").idxmax()
        labels = header.loc[line]
    else:
        labels = pd.Series("", index=table.columns)
    body = table.loc[start:]
    used = (body != "").any() | ((labels != "") & (len(header) > 0))
    body, labels = body.loc[:, used], labels[used]
    if (
        len(header)
        and (body.iloc[:, -1] != "").any()
        and labels.iloc[-1] == ""
    ):
        extra = body.iloc[:, -1] != ""
        if (labels != "").sum() > 1 and parse.is_number(
            body.iloc[:, -1]
        ).any():
            raise FileError(
                f"line {extra.idxmax()} has more cells than the header: quote "
                "numbers that hold a comma, or name every column"
            )
    body = body[~blank[body.index]]
    repeated = (body == labels).all(axis=1)
    names = [label or f"column {i}" for i, label in enumerate(labels, 1)]
    return names, body[~repeated]


def _kind(column: pd.Series) -> str:
    given = column[~parse.is_missing(column)].head(SAMPLE_LINES)
    if given.empty:
        return "empty"
    if parse.is_date(given).mean() > 0.5:
        return "date"
    return "number" if parse.is_number(given).mean() > 0.5 else "text"


def _choose(
    body: pd.DataFrame, names: list[str], kinds: list[str], x: str, y: str
) -> tuple[int | None, int]:
    """The columns of x and y."""
    listing = _listing(names)
    no_x = x.lower() == "none" and "none" not in map(str.lower, names)
    x_column = _find("X", x, names) if x and not no_x else None
    y_column = _find("Y", y, names) if y else None
    free = [i for i in range(len(names)) if i not in (x_column, y_column)]
    numeric = [i for i in free if kinds[i] == "number"]
    dated = [i for i in free if kinds[i] == "date"]
    blank = [i for i in free if kinds[i] == "empty"]
    # Beside an empty column, a lone one that looks like an x is not y.
    if (
        y_column is None
        and blank
        and all(
            not x and not dated and _looks_like_x(body.iloc[:, i], names[i])
            for i in numeric
        )
        and len(numeric) < 2
    ):
        y_column = blank[0]
    for column in (y_column, x_column):
        if column is not None and kinds[column] == "empty":
            raise FileError(f"the column {names[column]!r} has no values")
    if y_column is None:
        if not x and not dated and len(numeric) == 2:
            # Of two columns of numbers, x has a telling name, or comes first
            # and is in order.
            first, second = numeric
            named = [names[i].lower() in X_NAMES for i in numeric]
            if named == [False, True]:
                return second, first
            if named == [True, False] or parse.in_order(body.iloc[:, first]):
                return first, second
        if not numeric:
            raise FileError(f"no column of numbers is left for y in {listing}")
        if len(numeric) > 1:
            raise FileError(f"which of {listing} is y? Set Y=")
        y_column = numeric.pop()
    if not x:
        candidates = dated or numeric
        if len(candidates) > 1:
            raise FileError(
                f"which of {listing} is x? Set X=, or X=none to count the rows"
            )
        x_column = candidates[0] if candidates else None
        if x_column is None:
            _refuse_unread_dates(body, [i for i in free if kinds[i] == "text"])
    if x_column == y_column:
        raise FileError("X and Y name the same column")
    return x_column, y_column


def _refuse_unread_dates(body: pd.DataFrame, texts: list[int]) -> None:
    """Counting rows is no substitute for dates in a form that we miss."""
    for column in (body.iloc[:, i] for i in texts):
        if column.str.contains(r"\d\D+\d{4}|\d{4}\D+\d|\d:\d\d").mean() > 0.5:
            raise FileError(
                f"{column.iloc[0][:40]!r} is not a date that can be read: "
                "write dates as 2001-03-05, or set X=none to count the rows"
            )


def _looks_like_x(column: pd.Series, name: str) -> bool:
    return name.lower() in X_NAMES or parse.in_order(column)


def _listing(names: list[str]) -> str:
    return ", ".join(repr(name) for name in names[:12])


def _find(option: str, wanted: str, names: list[str]) -> int:
    """By exact name, then ignoring case and spacing, then by number from 1."""
    for key in (str, lambda name: "".join(name.casefold().split())):
        found = [i for i, name in enumerate(names) if key(name) == key(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise FileError(
                f"{wanted!r} names several columns: give {option}= a number"
            )
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise FileError(
        f"{option}={wanted!r} is not one of the columns {_listing(names)}"
    )


def _compact_dates(values: np.ndarray) -> np.ndarray:
    """Numbers that are all dates like 19580329 are dates."""
    given = values[~np.isnan(values)]
    if not ((given > 1700e4) & (given < 2200e4) & (given % 1 == 0)).all():
        return values
    parsed = parse_dates(
        pd.Series(values).astype("Int64").astype(str), "%Y%m%d"
    )
    return parsed if (~np.isnat(parsed)).sum() == len(given) else values
