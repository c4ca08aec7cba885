"""Tell a table's data from its titles, its header and its totals."""

import re

import pandas as pd

from .cells import SAMPLE_LINES, is_missing
from .dates import is_date
from .numbers import is_answer, is_number
from .text import FileError

TOTAL = r"(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|average|mean)\b[^\d]*"


def header_and_body(table: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
    blank = (table == "").all(axis=1)
    start, header = _first_data_line(table[~blank].head(SAMPLE_LINES))
    labels = pd.Series("", index=table.columns)
    if len(header):
        labels = _labels(header)
        if len(table.columns) == 1:  # missing values at the top are rows too
            rows = table.loc[header.index[-1] + 1 : start].iloc[:, 0]
            start = rows.str.contains(r"\w").idxmax()
    body = table.loc[start:]
    used = (body != "").any() | (labels != "")
    body, labels = body.loc[:, used], labels[used]
    _refuse_extra_cells(body, labels)
    body = body[~blank[body.index]]
    repeated = (body == labels).all(axis=1)
    names = [label or f"column {i}" for i, label in enumerate(labels, 1)]
    return names, body[~repeated]


def _first_data_line(sample: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    """The first that holds values where the rest do, and the words above."""
    valued = sample.apply(lambda cells: is_number(cells) | is_date(cells))
    half = len(sample) // 2
    if not valued[half:].any(axis=None):
        valued |= sample.apply(is_answer)
    wordy = ~valued & ~sample.apply(is_missing)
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
        return header.index[-1], header[:-1]
    return start, header


def _labels(header: pd.DataFrame) -> pd.Series:
    """Of several full rows, the first names the columns and the rest give
    units. With a single column, those above the last are titles."""
    widths = (header != "").sum(axis=1)
    full = widths.index[widths == widths.max()]
    return header.loc[full[-1] if widths.max() == 1 else full[0]]


def _refuse_extra_cells(body: pd.DataFrame, labels: pd.Series) -> None:
    last = body.iloc[:, -1]
    unnamed = labels.iloc[-1] == "" and (labels != "").sum() > 1
    if unnamed and is_number(last).any():
        raise FileError(
            f"line {(last != '').idxmax()} has more cells than the header: "
            "quote numbers that hold a comma, or name every column"
        )


def without_totals(body: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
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
