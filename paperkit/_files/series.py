"""From a table of text to one series: find the header, then x and y."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from . import cells as parse
from .table import SAMPLE_LINES, FileError, read_text, split_cells

MAX_ROWS = 200_000
X_NAMES = {"x", "t", "time", "date", "day", "week", "month", "year"}


@dataclass(frozen=True)
class Observations:
    """A row for each data line. Without an x column, x counts the rows."""

    x_name: str
    y_name: str
    x: np.ndarray
    y: np.ndarray


def read_series(
    path: str | Path,
    x: str = "",
    y: str = "",
    dates: str = "",
    decimal: str = "",
    separator: str = "",
    encoding: str = "",
) -> Observations:
    """The options are those of ``make fit``; empty means "work it out"."""
    if dates.lower() not in ("", "dmy", "mdy", "ymd"):
        raise FileError(f"DATES must be dmy, mdy or ymd, not {dates!r}")
    if decimal not in ("", ".", ","):
        raise FileError(f"DECIMAL must be . or , not {decimal!r}")
    table, separator = split_cells(read_text(Path(path), encoding), separator)
    names, body = _header_and_body(table)
    if len(body) > MAX_ROWS:
        raise FileError(f"the file has more than the limit of {MAX_ROWS} rows")
    kinds = [_kind(body[column]) for column in body]
    x_column, y_column = _choose(body, names, kinds, x, y)
    values = parse.numbers(body.iloc[:, y_column], decimal, separator)
    if x_column is None:
        rows = np.arange(1, len(body) + 1)
        return Observations("row", names[y_column], rows, values)
    column = body.iloc[:, x_column]
    if kinds[x_column] == "date":
        points = parse.dates(column, dates.lower())
    else:
        points = _compact_dates(parse.numbers(column, decimal, separator))
    return Observations(names[x_column], names[y_column], points, values)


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
    if parse.is_date(given).mean() > 0.5:
        return "date"
    return "number" if parse.is_number(given).mean() > 0.5 else "text"


def _choose(
    body: pd.DataFrame, names: list[str], kinds: list[str], x: str, y: str
) -> tuple[int | None, int]:
    """The columns of x and y."""
    listing = ", ".join(repr(name) for name in names[:12])
    no_x = x.lower() == "none" and "none" not in map(str.lower, names)
    x_column = _find("X", x, names, listing) if x and not no_x else None
    y_column = _find("Y", y, names, listing) if y else None
    free = [i for i in range(len(names)) if i not in (x_column, y_column)]
    numeric = [i for i in free if kinds[i] == "number"]
    dated = [i for i in free if kinds[i] == "date"]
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
        if len(candidates) > 1 or (not candidates and len(names) > 1):
            raise FileError(
                f"which of {listing} is x? Set X=, or X=none to count the rows"
            )
        x_column = candidates[0] if candidates else None
    if x_column == y_column:
        raise FileError("X and Y name the same column")
    return x_column, y_column


def _find(option: str, wanted: str, names: list[str], listing: str) -> int:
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
    raise FileError(f"{option}={wanted!r} is not one of the columns {listing}")


def _compact_dates(values: np.ndarray) -> np.ndarray:
    """Numbers that are all dates like 19580329 are dates."""
    given = values[~np.isnan(values)]
    if not ((given > 1700e4) & (given < 2200e4) & (given % 1 == 0)).all():
        return values
    text = pd.Series(values).astype("Int64").astype(str)
    parsed = pd.to_datetime(text, format="%Y%m%d", errors="coerce")
    return parsed.to_numpy() if parsed.count() == len(given) else values
