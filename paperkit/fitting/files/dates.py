"""From a column of text to dates. Nothing ambiguous is guessed."""

import numpy as np
import pandas as pd

from ..._support.timestamps import parse_dates
from .cells import first_of, is_missing
from .text import FileError

# Hours from UTC. Names that several zones share, such as CST, are refused.
ZONES = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
    "JST": 9,
    "EST": -5,
    "EDT": -4,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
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
_DATE = "|".join(
    [
        r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}" + _TIME,
        r"\d{4}[-/]\d\d|\d\d?/\d{4}|\d{4}-?q[1-4]",
        _YEAR_LAST,
        rf"(?:[a-z]+,? )?(?:\d+[a-z]{{0,2}}[-/. ]*)?{_MONTH}[-/, ]*\d.*",
    ]
)


def is_date(cells: pd.Series) -> pd.Series:
    return cells.str.fullmatch(_DATE, case=False)


def read_dates(cells: pd.Series, order: str) -> np.ndarray:
    """The column as datetime64 in UTC, NaT where it is missing."""
    given = cells[~is_missing(cells)]
    local, offsets = _without_zones(given)
    text = local.str.replace(
        r"(?i)^(\d{4})-?q([1-4])$",
        lambda quarter: f"{quarter[1]}-{3 * int(quarter[2]) - 2:02}",
        regex=True,
    )
    text.update(_with_year_first(local, order, given))
    text.update(_with_full_years(local, order))
    # What is left without a century, or with a zone, pandas would guess at.
    plain = text.str.contains(r"\d{4}") & ~text.str.contains(
        r"(?i):\d\d.*[^\d:.,apm ]"
    )
    values = parse_dates(text.where(plain), "mixed")
    bad = np.isnat(values) | ~is_date(given)
    if bad.any():
        raise FileError(f"{first_of(given[bad])} is not a date")
    result = np.full(len(cells), "NaT", values.dtype)
    result[cells.index.isin(given.index)] = values - offsets.to_numpy()
    return result


def _with_year_first(
    local: pd.Series, order: str, given: pd.Series
) -> pd.Series:
    """Dates such as 5/3/01, in the one form that pandas cannot mistake."""
    parts = local.str.extract(f"^{_YEAR_LAST}$").dropna().astype(int)
    if parts.empty:
        return local[:0]
    if not order:
        day_first, month_first, _ = parts.max() > 12
        if day_first == month_first:
            raise FileError(
                f"does the day or the month come first in "
                f"{first_of(given[parts.index])}? Set DATES=dmy or DATES=mdy"
            )
        order = "dmy" if day_first else "mdy"
    year, month, day = (parts[order.index(field)] for field in "ymd")
    if (year < 100).any():
        year = _with_century(year, given)
    time = local[parts.index].str.extract(
        r"([T ,]+\d{1,2}:.*|)$", expand=False
    )
    iso = year.astype(str) + "-" + month.astype(str) + "-" + day.astype(str)
    return (iso + time).where(month <= 12, "no date")


def compact_dates(values: np.ndarray) -> np.ndarray:
    """Numbers that are all dates like 19580329 are dates."""
    given = values[~np.isnan(values)]
    if not ((given > 1700e4) & (given < 2200e4) & (given % 1 == 0)).all():
        return values
    parsed = parse_dates(
        pd.Series(values).astype("Int64").astype(str), "%Y%m%d"
    )
    return parsed if (~np.isnat(parsed)).sum() == len(given) else values


def _without_zones(given: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The local times, and how far they are ahead of UTC."""
    parts = given.str.extract(_ZONED)
    names = parts["name"].fillna("UTC").str.upper()
    unknown = ~names.isin(ZONES) & parts["sign"].isna()
    if unknown.any():
        raise FileError(
            f"the time zone of {first_of(given[unknown])} is unclear: write "
            "it as an offset, such as +02:00"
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
        f"the year of {first_of(cells)} is unclear: write it with four digits"
    )
