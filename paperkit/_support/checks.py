"""Turn arguments into plain numbers and arrays, or say what is wrong."""

import numbers
import sys
from typing import Any

import numpy as np
from scipy import sparse

MAX_ORDER = 6
MAX_DENSE = 2 * 10**8  # entries of a dense matrix that is returned
MAX_DECOMPOSED = 6 * 10**7  # entries of one that is decomposed


def whole_number(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}")
    if float(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(float(value))


def solver_order(k: Any) -> int:
    k = whole_number(k, "k", 1)
    if k > MAX_ORDER:
        raise ValueError(f"k must be at most {MAX_ORDER}, not {k}")
    return k


def size_and_order(n: Any, k: Any) -> tuple[int, int]:
    n, k = whole_number(n, "n", 1), whole_number(k, "k", 1)
    if n <= k:
        raise ValueError(f"n must exceed k = {k}, but n = {n}")
    return n, k


def non_negative(value: Any, name: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if not float(value) >= 0:
        raise ValueError(f"{name} must be zero or more, not {value}")
    return float(value)


def positive(value: Any, name: str) -> float:
    if isinstance(value, numbers.Real) and not float(value) > 0:
        raise ValueError(f"{name} must be positive, not {value}")
    value = non_negative(value, name)
    if not 0 < value < np.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return value


def probability(value: Any, name: str) -> float:
    is_negative = isinstance(value, numbers.Real) and value < 0
    if is_negative or not 0 < non_negative(value, name) < 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {value}")
    return float(value)


def vector(
    values: Any,
    name: str,
    length: int | None = None,
    allow_nan: bool = False,
    if_nan: str = "",
) -> np.ndarray:
    """A new, finite float64 vector. ``if_nan`` ends the error for a NaN."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be one-dimensional") from None
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim != 1:
        raise ValueError(
            f"{name} must be one-dimensional, but its shape is {array.shape}"
        )
    if length is not None and len(array) != length:
        raise ValueError(f"{name} must have length {length}, not {len(array)}")
    try:
        array = _with_nan_for_na(array).astype(float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    if isinstance(values, np.ma.MaskedArray):
        array[np.ma.getmaskarray(values)] = np.nan
    good = ~np.isinf(array) if allow_nan else np.isfinite(array)
    if not good.all():
        first = int(np.argmin(good))
        raise ValueError(
            f"{name} must be finite, but {name}[{first}] is {array[first]}"
            + (if_nan if np.isnan(array[first]) else "")
        )
    return array


def matrix(D: Any) -> sparse.csr_array:
    """A new, finite sparse matrix, with no stored zero or repeated entry."""
    if hasattr(D, "matvec"):
        raise TypeError(
            "D must be a dense or sparse array, not a LinearOperator, because "
            "its entries are needed. D @ np.eye(D.shape[1]) gives them"
        )
    D = D if sparse.issparse(D) else np.asarray(D)
    if D.dtype.kind not in "biuf":
        raise TypeError(f"D must hold real numbers, not {D.dtype}")
    if D.ndim != 2 or D.shape[1] == 0:
        raise ValueError(f"D must be a matrix, but its shape is {D.shape}")
    D = sparse.csr_array(D, dtype=float, copy=True)
    D.sum_duplicates()
    D.eliminate_zeros()
    if not np.isfinite(D.data).all():
        raise ValueError("D must be finite")
    return D


def dense(
    shape: tuple[int, int], what: str, instead: str, limit: int = MAX_DENSE
) -> None:
    """Refuse a dense matrix that would exhaust the memory."""
    if shape[0] * shape[1] > limit:
        raise ValueError(
            f"{what} needs a dense matrix of {shape[0]} × {shape[1]}, and the "
            f"limit is {limit:,} entries. {instead}"
        )


def signed_rows(
    rows: Any, signs: Any, name: str, allowed: range
) -> tuple[np.ndarray, np.ndarray]:
    """Increasing rows in the range and their signs, both read-only."""
    given, rows = rows, vector(rows, name)
    if len(rows) and np.asarray(given).dtype == bool:
        raise ValueError(
            f"{name} must be the numbers of rows, not a boolean mask. "
            "np.flatnonzero gives those of a mask, counted from 0"
        )
    signs = vector(signs, "signs", len(rows))
    if (rows % 1).any():
        raise ValueError(f"{name} must be whole numbers")
    if (np.diff(rows) <= 0).any():
        i = np.argmax(np.diff(rows) <= 0)
        raise ValueError(
            f"{name} must be sorted, without repeats, but "
            f"{rows[i]:.0f} comes before {rows[i + 1]:.0f}"
        )
    first, last = allowed.start, allowed.stop - 1
    outside = rows[(rows < first) | (rows > last)]
    if len(outside):
        raise ValueError(
            f"{name} must lie in {first}..{last}, not at {outside[0]:.0f}"
        )
    if (np.abs(signs) != 1).any():
        wrong = signs[np.abs(signs) != 1][0]
        raise ValueError(f"signs must be +1 or -1, not {wrong:g}")
    rows, signs = rows.astype(np.int64), signs.astype(np.int64)
    rows.flags.writeable = signs.flags.writeable = False
    return rows, signs


def _with_nan_for_na(array: np.ndarray) -> np.ndarray:
    pandas = sys.modules.get("pandas")  # without it, there is no pandas.NA
    if array.dtype != object or pandas is None:
        return array
    return np.where([value is pandas.NA for value in array], np.nan, array)
