"""From columns of text to numbers and dates. Nothing ambiguous is guessed."""

import re

import numpy as np
import pandas as pd

from .._times import parse_dates
from .table import SPREADSHEET_ERROR, FileError

MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", *"-–—.?"}
# Hours from UTC. Names that several zones share, such as CST, are refused.
ZONES = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2,
    "EET": 2, "EEST": 3, "JST": 9, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7,
}  # fmt: skip
_ZONED = (
    r"(?i)^(?P<local>.*?\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\b\.?)?) ?"
    r"(?P<name>(?![ap]\.?m\b)[a-z]+)? ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?: \(.*\))?$"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"(?:[T ,]+\d{1,2}:\d\d.*)?"
_YEAR_LAST = r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)" + _TIME
# Two digits of the year beside a month's name: 5-Mar-70, Mar 5, 70 or Mar-70.
_NAMED = (
    rf"(?i)^(?:[a-z]+,? )??(?:(?P<before>\d\d?)[a-z]{{0,2}}[-/. ]*)?"
    rf"(?P<month>{_MONTH})[-/, ]*(?:(?P<after>\d\d?)[a-z]{{0,2}}[-/, ]+)?"
    rf"'?(?P<last>\d\d?)(?P<time>{_TIME})$"
)
_DATE = "|".join([
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}" + _TIME,
    r"\d{4}[-/]\d\d|\d\d?/\d{4}|\d{4}-?q[1-4]",
    _YEAR_LAST,
    rf"(?:[a-z]+,? )?(?:\d+[a-z]{{0,2}}[-/. ]*)?{_MONTH}[-/, ]*\d.*",
])  # fmt: skip
_GROUP = r"[\s'’]"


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


def is_missing(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(MISSING) | is_error(cells)


def is_error(cells: pd.Series) -> pd.Series:
    return cells.str.fullmatch(SPREADSHEET_ERROR, case=False)


def is_number(cells: pd.Series) -> pd.Series:
    return _tidy(cells).str.fullmatch(f"{_number('.')}|{_number(',')}")


def is_date(cells: pd.Series) -> pd.Series:
    return cells.str.fullmatch(_DATE, case=False)


def in_order(cells: pd.Series) -> bool:
    """Whether the numbers never rise or never fall, by either decimal mark."""
    for mark in ".,":
        digits = _tidy(cells).str.replace(rf"[^-+\deE{mark}]", "", regex=True)
        values = pd.to_numeric(digits.str.replace(mark, "."), errors="coerce")
        steps = values.dropna().diff()
        if (steps > 0).any() != (steps < 0).any():
            return True
    return False


def _first(cells: pd.Series) -> str:
    return f"{cells.iloc[0][:40]!r} on line {cells.index[0]}"


def numbers(cells: pd.Series, decimal: str, separator: str) -> np.ndarray:
    """The column as floats, NaN where it is missing."""
    given = cells[~is_missing(cells)]
    text = _tidy(given)
    fits = {
        mark: text.str.fullmatch(_number(mark)) for mark in decimal or ".,"
    }
    mark = max(fits, key=lambda mark: fits[mark].sum())
    if not fits[mark].all():
        raise FileError(f"{_first(given[~fits[mark]])} is not a number")
    if not decimal and all(fit.all() for fit in fits.values()):
        # Every cell reads both ways, as 1,234 and 1.234 do.
        commas, points = (text.str.contains(c, regex=False) for c in ",.")
        if commas.any() and separator == ";":
            mark = ","
        elif commas.any() or (
            points.any() and not points.all() and separator != ","
        ):
            raise FileError(
                f"does {_first(given[commas | points])} mark decimals or "
                "thousands? Give the decimal mark: DECIMAL=. or DECIMAL=,"
            )
    text = text.str.replace(rf"[^-+\deE{mark}]", "", regex=True)
    values = text.str.replace(mark, ".").astype(float)
    if np.isinf(values).any():
        raise FileError(f"{_first(given[np.isinf(values)])} is too large")
    return values.reindex(cells.index).to_numpy()


def dates(cells: pd.Series, order: str) -> np.ndarray:
    """The column as datetime64 in UTC, NaT where it is missing."""
    given = cells[~is_missing(cells)]
    local, offsets = _without_zones(given)
    parts = local.str.extract(f"^{_YEAR_LAST}$").dropna().astype(int)
    day_first = order == "dmy"
    if len(parts) and not order:
        day_first, month_first = parts[0].max() > 12, parts[1].max() > 12
        if day_first == month_first:
            raise FileError(
                f"does the day or the month come first in "
                f"{_first(given[parts.index])}? Set DATES=dmy or DATES=mdy"
            )
    text = local.str.replace(r"(?i)^(\d{4})-?q", r"\1Q", regex=True)
    text.update(_with_full_years(local, order))
    if len(parts):
        # Rewrite with the year first, which pandas cannot take another way.
        first, second, year = (parts[i] for i in range(3))
        if order == "ymd":
            year, second, first, day_first = first, second, year, True
        day, month = (first, second) if day_first else (second, first)
        if (year < 100).any():
            year = _with_century(year, given)
        time = local[parts.index].str.extract(r"([T ,]+\d{1,2}:.*|)$")[0]
        iso = (
            year.astype(str) + "-" + month.astype(str) + "-" + day.astype(str)
        )
        text[parts.index] = (iso + time).where(month <= 12, "no date")
    # What is left without a century, or with a zone, pandas would guess at.
    plain = text.str.contains(r"\d{4}") & ~text.str.contains(
        r"(?i):\d\d.*[^\d:.,apm ]"
    )
    values = parse_dates(text.where(plain), "mixed")
    bad = np.isnat(values) | ~is_date(given)
    if bad.any():
        raise FileError(f"{_first(given[bad])} is not a date")
    result = np.full(len(cells), "NaT", values.dtype)
    result[cells.index.isin(given.index)] = values - offsets.to_numpy()
    return result


def _without_zones(given: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The local times, and how far they are ahead of UTC."""
    parts = given.str.extract(_ZONED)
    names = parts["name"].fillna("UTC").str.upper()
    unknown = ~names.isin(ZONES) & parts["sign"].isna()
    if unknown.any():
        raise FileError(
            f"the time zone of {_first(given[unknown])} is unclear: write it "
            "as an offset, such as +02:00"
        )
    hours, minutes = (parts[p].astype(float) for p in ("hours", "minutes"))
    written = (60 * hours + minutes.fillna(0)) * np.where(
        parts["sign"] == "-", -1, 1
    )
    ahead = written.fillna(60 * names.map(ZONES)).astype(int)
    return parts["local"].fillna(given), ahead.astype("timedelta64[s]") * 60


def _with_full_years(local: pd.Series, order: str) -> pd.Series:
    """The dates with a month's name and a short year, written out."""
    parts = local.str.extract(_NAMED).dropna(subset="last")
    day = parts["before"].where(parts["before"].notna(), parts["after"])
    year = parts["last"]
    if order == "ymd":
        swap = parts["before"].notna()
        day, year = day.mask(swap, year), year.mask(swap, day)
    if parts.empty:
        return year
    if (year.str.len() < 2).any():
        raise _no_century(local[year.index[year.str.len() < 2]])
    year = _with_century(year.astype(int), local).astype(str)
    return (
        day.where(day.notna(), "1")
        + " "
        + parts["month"]
        + " "
        + year
        + parts["time"]
    )


def _with_century(year: pd.Series, given: pd.Series) -> pd.Series:
    """Two-digit years are 1969 to 2068, unless they straddle that cut."""
    full = year.where(year >= 100, year + np.where(year < 69, 2000, 1900))
    if (
        np.diff(np.unique(full), prepend=full.min()).max() > 40
        or np.ptp(full) > 90
    ):
        raise _no_century(given[year.index])
    return full


def _no_century(cells: pd.Series) -> FileError:
    return FileError(
        f"the year of {_first(cells)} is unclear: write it with four digits"
    )
