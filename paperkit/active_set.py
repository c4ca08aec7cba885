"""Active sets: where a signal may bend, and which way."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from .operators import row_positions


def checked_rows(
    knots: ArrayLike, signs: ArrayLike, first: int, last: int
) -> tuple[np.ndarray, np.ndarray]:
    """Increasing labels in first..last and their signs, both read-only."""
    knots = checks.vector(knots, "knots")
    signs = checks.vector(signs, "signs", len(knots))
    if (knots % 1).any():
        raise ValueError("knots must be whole numbers")
    if (np.diff(knots) <= 0).any():
        i = np.argmax(np.diff(knots) <= 0)
        raise ValueError(
            "knots must be sorted, without repeats, but "
            f"{knots[i]:.0f} comes before {knots[i + 1]:.0f}"
        )
    outside = knots[(knots < first) | (knots > last)]
    if len(outside):
        raise ValueError(
            f"knots must lie in {first}..{last}, not at {outside[0]:.0f}"
        )
    if (np.abs(signs) != 1).any():
        wrong = signs[np.abs(signs) != 1][0]
        raise ValueError(f"signs must be +1 or -1, not {wrong:g}")
    knots, signs = knots.astype(np.int64), signs.astype(np.int64)
    knots.flags.writeable = signs.flags.writeable = False
    return knots, signs


@dataclass(frozen=True, init=False, eq=False)
class ActiveSet:
    """S = {t_1 < ... < t_s} in k+1..n, with the signs q_S (Section 1.3).

    >>> S = ActiveSet(100, 2, knots=[30, 50, 80], signs=[1, -1, -1])
    >>> S.n_i, S.n_max, S.S_pm
    (array([28, 20, 30, 21]), 30, array([1, 2, 4]))
    >>> S.mock_rows, S.r_S, S.r_bar
    (array([31, 51, 81]), 5, 8)
    """

    n: int
    k: int
    knots: np.ndarray
    signs: np.ndarray

    def __init__(
        self, n: int, k: int, knots: ArrayLike, signs: ArrayLike
    ) -> None:
        n, k = checks.size_and_order(n, k)
        knots, signs = checked_rows(knots, signs, k + 1, n)
        vars(self).update(n=n, k=k, knots=knots, signs=signs)

    @property
    def s(self) -> int:
        """The number of knots."""
        return len(self.knots)

    @property
    def m(self) -> int:
        """The number of rows of Δ(k)."""
        return self.n - self.k

    @property
    def positions(self) -> np.ndarray:
        """Where the knots are in a vector over rows."""
        return row_positions(self.knots, self.k)

    @property
    def t(self) -> np.ndarray:
        """t_0 = k, the knots, and t_{s+1} = n + 1."""
        return np.concatenate([[self.k], self.knots, [self.n + 1]])

    @property
    def n_i(self) -> np.ndarray:
        """The lengths t_i - t_{i-1} of the s + 1 intervals."""
        return np.diff(self.t)

    @property
    def n_max(self) -> int:
        """The length of the longest interval."""
        return int(self.n_i.max())

    @property
    def S_pm(self) -> np.ndarray:
        """S±: the intervals i, from 1, at the ends or with a sign change."""
        padded = np.concatenate([[0], self.signs, [0]])
        return np.flatnonzero(padded[1:] * padded[:-1] != 1) + 1

    @property
    def mock_rows(self) -> np.ndarray:
        """The k - 1 rows after each knot, where they exist and are free."""
        rows = (self.knots[:, None] + np.arange(1, self.k)).ravel()
        return np.setdiff1d(rows[rows <= self.n], self.knots)

    @property
    def r_S(self) -> int:
        """The dimension of the splines with knots in S."""
        return self.k + self.s

    @property
    def r_bar(self) -> int:
        """The dimension with the mock rows too: at most k (s + 1)."""
        return self.r_S + len(self.mock_rows)


def require_trend_filter(S: object) -> None:
    if not isinstance(S, ActiveSet):
        raise TypeError(f"S must be an ActiveSet, not {type(S).__name__}")
