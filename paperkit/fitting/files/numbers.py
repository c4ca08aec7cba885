"""From a column of text to numbers. Nothing ambiguous is guessed."""

import re

import numpy as np
import pandas as pd

from .cells import first_of, is_missing
from .text import FileError

_GROUP = r"[\s'’]"
ANSWERS = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}


def _number(decimal: str) -> str:
    other = "," if decimal == "." else r"\."
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{other}|{_GROUP})\d{{3}})+"
    mark = re.escape(decimal)
    digits = rf"(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)"
    return rf"[-+]?{digits}(?:[eE][-+]?\d+)?"


def _tidy(cells: pd.Series) -> pd.Series:
    """Without currency and percent signs, and with a plain minus."""
    cells = cells.str.replace("−", "-").str.replace(
        "[\xa0\u202f]", " ", regex=True
    )
    cells = cells.str.replace(r"^'|\s*[$€£%]\s*", "", regex=True)
    # Accounts write a negative number as (1.25) or 1.25-.
    negative = r"^\(\s*([\d.,][^()]*?)\s*\)$|^([\d.,][^-]*?)\s*-$"
    return cells.str.replace(negative, r"-\1\2", regex=True)


def is_number(cells: pd.Series) -> pd.Series:
    return _tidy(cells).str.fullmatch(f"{_number('.')}|{_number(',')}")


def is_answer(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(ANSWERS)


def in_order(cells: pd.Series) -> bool:
    """Whether the numbers never rise or never fall, by either decimal mark."""
    for mark in ".,":
        digits = _tidy(cells).str.replace(rf"[^-+\deE{mark}]", "", regex=True)
        values = pd.to_numeric(digits.str.replace(mark, "."), errors="coerce")
        steps = values.dropna().diff()
        if (steps > 0).any() != (steps < 0).any():
            return True
    return False


def read_numbers(cells: pd.Series, decimal: str, separator: str) -> np.ndarray:
    """The column as floats, NaN where it is missing."""
    given = cells[~is_missing(cells)]
    if 2 * is_answer(given).sum() > len(given):
        return _read_answers(given).reindex(cells.index).to_numpy()
    text = _tidy(given)
    fits = {
        mark: text.str.fullmatch(_number(mark)) for mark in decimal or ".,"
    }
    mark = max(fits, key=lambda mark: fits[mark].sum())
    if not fits[mark].all():
        raise FileError(f"{first_of(given[~fits[mark]])} is not a number")
    if not decimal and all(fit.all() for fit in fits.values()):
        # Every cell reads both ways, as 1,234 and 1.234 do.
        commas, points = (text.str.contains(c, regex=False) for c in ",.")
        if commas.any() and separator == ";":
            mark = ","
        elif commas.any() or (
            points.any() and not points.all() and separator != ","
        ):
            raise FileError(
                f"does {first_of(given[commas | points])} mark decimals or "
                "thousands? Give the decimal mark: DECIMAL=. or DECIMAL=,"
            )
    text = text.str.replace(rf"[^-+\deE{mark}]", "", regex=True)
    values = text.str.replace(mark, ".").astype(float)
    if np.isinf(values).any():
        raise FileError(f"{first_of(given[np.isinf(values)])} is too large")
    return values.reindex(cells.index).to_numpy()


def _read_answers(given: pd.Series) -> pd.Series:
    if len(others := given[~is_answer(given)]):
        raise FileError(f"{first_of(others)} is not yes, no, true or false")
    return given.str.lower().map(ANSWERS)
