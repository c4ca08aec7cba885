"""From text to a table of cells."""

import collections
import csv
import io
import itertools
import re

import pandas as pd

from .text import MAX_BYTES, FileError

SAMPLE_LINES = 500
SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
# As a spreadsheet writes them: #DIV/0!, #NAME?, Err:502, or a narrow column.
SPREADSHEET_ERROR = r"#[^\W\d][\w/.]*[!?]|#N/?[ADV]|Err:\d{3}|###+"
MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", *"-–—.?"}


def split_cells(text: str, separator: str) -> tuple[pd.DataFrame, str]:
    """Trimmed cells by line number, and the separator that was used."""
    if declared := re.match(r"\"?sep=(.)\"?\n", text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    error = rf"(?i:{SPREADSHEET_ERROR})(?:[,;|\t]|$)"
    text = re.sub(rf"(?m)^(?:###+$|(?!{error})#.*$)", "", text)
    text = re.sub(r'(?m)^""$', "NA", text)  # an empty cell, not a blank line
    lines = text.split("\n")
    sample = list(itertools.islice(filter(str.strip, lines), SAMPLE_LINES))
    if not sample:
        raise FileError("the file is empty")
    separator = SEPARATORS.get(separator, separator) or _separator(sample)
    if separator == "none":
        separator = "\x1f"
    if len(separator) != 1:
        raise FileError(f"SEP must be none or one of {', '.join(SEPARATORS)}")
    return _table(lines, separator), separator


def _table(lines: list[str], separator: str) -> pd.DataFrame:
    text = "\n".join(map(str.strip, lines) if separator == " " else lines)
    width = max(line.count(separator) for line in lines) + 1
    if width * len(lines) > MAX_BYTES:
        raise FileError("the table is too wide: keep just the x and y columns")
    try:
        cells = pd.read_csv(
            io.StringIO(text),
            sep=separator,
            header=None,
            names=range(width),
            dtype=object,  # with pyarrow, the regexes of str are ASCII only
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        raise FileError(" ".join(str(error).split())) from None
    cells = cells.apply(lambda column: column.str.strip())
    cells.index += 1
    filled = cells != ""
    if not filled.any(axis=None):
        raise FileError("the file is empty")
    return cells.loc[:, filled.any()]


def _separator(lines: list[str]) -> str:
    """The first separator that splits most lines into equally many cells."""
    for separator in SEPARATORS.values():
        rows = [
            next(
                csv.reader(
                    [line[:10_000].strip(" ")],
                    delimiter=separator,
                    skipinitialspace=True,
                )
            )
            for line in lines
        ]
        split = [row for row in rows if len(row) > 1]
        if 2 * len(split) <= len(rows):
            continue
        width = collections.Counter(map(len, split)).most_common(1)[0][0]
        words = [
            row
            for row, line in zip(rows, lines, strict=True)
            if re.search(r"[^\W\deE]", line)
        ]
        headed = any(len(row) == width for row in words)
        if separator == "," and not headed and _one_number_each(lines):
            if words or len(split) < len(rows):
                return "none"
            firsts = [float(row[0]) for row in rows if row[0].isdecimal()]
            if len(firsts) == len(rows) and firsts == sorted(set(firsts)):
                return ","  # rising whole numbers are an x column
            raise FileError(
                f"is {lines[0].strip()!r} one number or two? "
                "Set SEP=none for one, or SEP=, for two"
            )
        return separator
    return "none"


def _one_number_each(lines: list[str]) -> bool:
    """Whether each line that starts like a number is one like 1 234,5."""
    number = r"[-+]?(\d+|\d{1,3}([.\s]\d{3})+(?=,))(,\d+)?([eE][-+]?\d+)?"
    numeric = [s for s in map(str.strip, lines) if re.match(r"[-+]?\d", s)]
    return all(re.fullmatch(number, line) for line in numeric)


def is_missing(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(MISSING) | is_error(cells)


def is_error(cells: pd.Series) -> pd.Series:
    return cells.str.fullmatch(SPREADSHEET_ERROR, case=False)


def first_of(cells: pd.Series) -> str:
    """For an error message."""
    return f"{cells.iloc[0][:40]!r} on line {cells.index[0]}"
