"""Numbers, dates and durations as x, without losing a digit.

float64 days since 1970 resolve only 300 ns. So times, and integers too large
for float64, are counted from the first of them, in exact arithmetic.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support import checks
from ..._support.timestamps import parse_dates

SECOND, DAY = 10**9, 86_400e9  # in nanoseconds
KINDS = {"M": "dates", "m": "durations"}


@dataclass(frozen=True)
class Axis:
    """How the caller's x becomes floats, and back. Times count in days."""

    kind: str = "numbers"
    origin: int = 0  # for times, in nanoseconds
    fine: bool = False  # whether times need more than microseconds

    @classmethod
    def of(cls, array: np.ndarray) -> "Axis":
        """The axis for what ``as_array`` returned."""
        if array.dtype.kind in KINDS:
            seconds, rest = _split(array[~np.isnat(array)])
            if not len(seconds):
                return cls(KINDS[array.dtype.kind])
            first = np.lexsort([rest, seconds])[0]
            origin = int(seconds[first]) * SECOND + int(rest[first])
            return cls(KINDS[array.dtype.kind], origin, (rest % 1000).any())
        if array.dtype.kind in "iu" and array.size:
            low, high = int(array.min()), int(array.max())
            return cls(origin=low if max(-low, high) > 2**53 else 0)
        return cls()

    def measure(
        self, array: np.ndarray, name: str, length: int | None = None
    ) -> np.ndarray:
        """Finite floats, from what ``as_array`` returned."""
        kind = KINDS.get(array.dtype.kind, "numbers")
        if kind != self.kind and array.size:
            raise TypeError(f"{name} must hold {self.kind}, as x did")
        if kind != "numbers":
            (high, low), base, unit = _split(array), SECOND, DAY
        elif self.origin and array.dtype.kind in "iu":
            base, unit = SECOND, 1
            high, low = np.divmod(array.astype(f"{array.dtype.kind}8"), base)
        else:
            return checks.vector(array, name, length) - float(self.origin)
        whole, part = divmod(self.origin, base)
        offsets = (high - float(whole)) * base + (low - float(part))
        return checks.vector(offsets / unit, name, length)

    def restore(self, points: np.ndarray) -> np.ndarray:
        """Points as the caller would write them."""
        if self.kind == "numbers":
            return (
                self.origin + np.rint(points).astype(int)
                if self.origin
                else points
            )
        size, unit = (1, "ns") if self.fine else (1000, "us")
        ticks = self.origin // size + np.rint(points * (DAY / size)).astype(
            int
        )
        return ticks.astype(f"{'M' if self.kind == 'dates' else 'm'}8[{unit}]")

    def text(self, point: Any) -> str:
        """One point, for a sentence."""
        value = self.restore(np.array([point]))[0]
        if self.kind == "dates":
            return str(np.datetime_as_string(value, "auto"))
        if self.kind == "durations":
            return f"{point + self.origin / DAY:.10g} days"
        return str(value) if self.origin else f"{value:.10g}"

    def drawn(self, points: np.ndarray) -> np.ndarray:
        """Points as matplotlib takes them: it knows no durations."""
        if self.kind == "durations":
            return points + self.origin / DAY
        return self.restore(points)


def as_array(values: Any, name: str) -> np.ndarray:
    """Times as datetime64 (UTC) or timedelta64; masked values as missing."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be one-dimensional") from None
    masked = np.ma.isMaskedArray(values) and np.ma.getmaskarray(values)
    if array.dtype.kind in "OU":
        array = _parse(np.where(masked, np.array(None), array), name, array)
    if np.any(masked):
        missing = (
            np.array("NaT", array.dtype)
            if array.dtype.kind in KINDS
            else np.nan
        )
        array = np.where(masked, missing, array)
    return array


def _parse(
    objects: np.ndarray, name: str, otherwise: np.ndarray
) -> np.ndarray:
    import pandas as pd

    flat = objects.ravel()
    kind = pd.api.types.infer_dtype(given := flat[pd.notna(flat)])
    if kind.startswith("timedelta"):
        return pd.to_timedelta(flat).to_numpy().reshape(objects.shape)
    text = kind == "string" and re.match(r"\s*\d{4}-\d\d", given[0])
    if not (text or kind.startswith(("date", "period"))):
        return otherwise
    texts = np.full(len(flat), None)
    texts[pd.notna(flat)] = given if text else [*map(_iso_text, given)]
    dates = parse_dates(texts, "ISO8601")
    for unread in texts[np.isnat(dates)]:
        if unread and unread.lower() not in ("nat", "nan"):
            raise ValueError(
                f"{name} must hold ISO 8601 dates, but it holds {unread!r}"
            )
    return dates.reshape(objects.shape)


def _iso_text(date: Any) -> str:
    if hasattr(date, "asfreq"):  # a period counts from its start
        unit: Any = "ns" if date.freqstr.endswith("ns") else "us"
        date = np.datetime64(date.asfreq(unit, "start").ordinal, unit)
    return str(date)


def _split(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whole seconds, and the nanoseconds after them, as floats."""
    seconds = times.astype(f"{times.dtype.kind}8[s]")
    if np.datetime_data(times.dtype)[0] in "YM":
        times = seconds
    rest = (times - seconds) / np.timedelta64(1, "ns")
    return seconds.astype(np.int64).astype(float), rest
