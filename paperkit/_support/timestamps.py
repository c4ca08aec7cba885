"""Dates from text, alike in every version of pandas."""

from typing import Any

import numpy as np

CYCLE = np.timedelta64(146_097, "D")  # after 400 years the calendar repeats


def parse_dates(texts: Any, form: str) -> np.ndarray:
    """datetime64 in UTC, NaT where a text is missing or no date.

    pandas 2 knows only the years 1678 to 2261, and drops a fraction after a
    comma. So the texts are moved by whole cycles, and get decimal points.
    """
    import pandas as pd

    texts = pd.Series(np.asarray(texts, object), dtype=object).fillna("")
    texts = texts.str.replace(r"(:\d\d:\d\d),(\d)", r"\1.\2", regex=True)
    years = texts.str.extract(r"(\d{4})")[0].astype(float).fillna(2000)
    cycles = np.where(years.between(1700, 2200), 0, (years - 1800) // 400)
    far = cycles != 0
    texts[far] = texts[far].str.replace(
        r"\d{4}",
        lambda year: str(1800 + (int(year[0]) - 1800) % 400),
        n=1,
        regex=True,
    )
    parsed = pd.to_datetime(texts, format=form, errors="coerce", utc=True)
    dates = parsed.dt.tz_localize(None).to_numpy()
    if far.any() or not parsed.dt.nanosecond.any():
        dates = dates.astype("M8[us]")
    return dates + cycles.astype(int) * CYCLE
