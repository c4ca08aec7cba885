"""``read_series``: from a file to one series."""

import contextlib
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..._support.messages import Message, Name
from .cells import is_error, split_cells
from .columns import Columns
from .dates import compact_dates, read_dates
from .header import header_and_body, without_totals
from .numbers import read_numbers
from .text import FileError, read_text

MAX_ROWS = 200_000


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
    _lines: np.ndarray | None = field(default=None, repr=False)  # of the file


def read_series(  # noqa: PLR0913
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

    The options are those of ``make fit``. An empty option is inferred from the
    file, if the file can be read in only one way.

    Parameters
    ----------
    path : str or pathlib.Path
        A CSV or other delimited file, of at most 20 MB and 200,000 rows.
    x : str, optional
        The column of x, by name or by number from 1. With "none", x counts the
        rows.
    y : str, optional
        The column of y, by name or by number from 1.
    dates : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year.
    decimal : {".", ","}, optional
        The decimal mark.
    separator : {",", ";", "tab", "space", "none"}, optional
        What separates the columns.
    encoding : str, optional
        The encoding of the text, such as "cp1251".
    weights : str, optional
        The column of weights. By default there are none.

    Returns
    -------
    Observations
        An object with the arrays ``x``, ``y`` and ``weights`` (or None), each
        of shape (n,). It also has ``x_name``, ``y_name``, and ``notes`` on
        what was skipped. Missing values are NaN or NaT.

    Raises
    ------
    ValueError
        If the file cannot be read, or can be read in two ways. The message
        names the cell, or the option to give.

    Examples
    --------
    >>> import paperkit as pk
    >>> from importlib.resources import files
    >>> series = pk.read_series(files("paperkit") / "data/nile.csv")
    >>> series.x_name, series.y[:3]
    ('year', array([1120., 1160.,  963.]))
    """
    _check_options(dates, decimal)
    table, separator = split_cells(read_text(Path(path), encoding), separator)
    names, body = header_and_body(table)
    if len(body) > MAX_ROWS:
        raise FileError(f"the file has more than the limit of {MAX_ROWS} rows")
    body, notes = without_totals(body)
    columns = Columns(body, names)
    w_column = columns.take("W", weights) if weights else None
    x_column, y_column = columns.x_and_y(str(x), str(y))
    if weights and w_column in (x_column, y_column):
        raise FileError(Message(Name("W"), " names the same column as X or Y"))

    def numbers(column: int) -> np.ndarray:
        return read_numbers(columns.cells(column), decimal, separator)

    w = None if w_column is None else numbers(w_column)
    values = numbers(y_column)
    if x_column is None:
        points = np.arange(1, len(body) + 1)
    elif columns.kinds[x_column] == "date":
        points = read_dates(columns.cells(x_column), dates.lower())
    else:
        points = _as_x(numbers(x_column), columns.cells(x_column))
    if errors := body.iloc[:, columns.taken].apply(is_error).to_numpy().sum():
        notes.append(f"spreadsheet errors read as missing: {errors}")
    x_name = "row" if x_column is None else names[x_column]
    notes += _day_number_notes(x_name, points)
    return Observations(
        x_name,
        names[y_column],
        points,
        values,
        w,
        (*notes,),
        body.index.to_numpy(),
    )


def _check_options(dates: str, decimal: str) -> None:
    if dates.lower() not in ("", "dmy", "mdy", "ymd"):
        raise FileError(f"DATES must be dmy, mdy or ymd, not {dates!r}")
    if decimal not in ("", ".", ","):
        raise FileError(f"DECIMAL must be . or , not {decimal!r}")


def _day_number_notes(name: str, x: np.ndarray) -> list[str]:
    """A spreadsheet stores a date as the number of days since 1899-12-30."""
    if x.dtype.kind != "f" or not re.search("(?i)date|day|time", name):
        return []
    given = x[~np.isnan(x)]
    if not len(given) or given.min() < 10_000 or given.max() > 70_000:
        return []  # not all between 1927 and 2091
    date = np.datetime64("1899-12-30") + np.timedelta64(int(given[0]), "D")
    return [
        f"{name!r} is read as plain numbers. They may be a spreadsheet's day "
        f"numbers, where {given[0]:g} is {date}: format them as dates to "
        "have them read so"
    ]


def _as_x(values: np.ndarray, cells: pd.Series) -> np.ndarray:
    # Large whole numbers, such as nanoseconds, do not fit a float.
    if (np.abs(values) > 2**53).any():
        with contextlib.suppress(ValueError, OverflowError):
            return cells.to_numpy(str).astype(np.int64)
    return compact_dates(values)
