"""Active sets: where a signal may bend, and which way."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..operators.differences import (
    row_labels,
    row_positions,
)
from .jumps import signed_jumps
from .penalty import Differences


@dataclass(frozen=True, init=False, eq=False)
class ActiveSet:
    """An active set S of knots, with the signs of their jumps (Section 1.3).

    The knots t₁ < ... < tₛ are rows of Δ(k), which carry the labels k+1, ...,
    n. With t₀ = k and tₛ₊₁ = n + 1, they bound s + 1 intervals.

    Parameters
    ----------
    n : int
        The number of observations.
    k : int
        The order of the differences. The pieces have degree k - 1.
    knots : array_like of shape (s,)
        Strictly increasing integers from k + 1 to n. It may be empty.
    signs : array_like of shape (s,)
        The sign of the jump at each knot, +1 or -1.

    Raises
    ------
    ValueError
        If the knots are unsorted or out of range, or a sign is not ±1.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(100, 2, knots=[30, 50, 80], signs=[1, -1, -1])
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
        knots, signs = checks.signed_rows(
            knots, signs, "knots", range(k + 1, n + 1)
        )
        vars(self).update(n=n, k=k, knots=knots, signs=signs)

    @classmethod
    def from_signal(cls, f: ArrayLike, k: int) -> "ActiveSet":
        """Return the knots and signs of a signal.

        Differences that are only rounding errors, in the type of ``f``, do not
        count as jumps. The result is checked: up to such errors, f is a spline
        with these knots.

        Parameters
        ----------
        f : array_like of shape (n,)
            A piecewise polynomial. For any other signal, nearly every row is a
            knot, and ``oracle_bound`` finds a more useful S.
        k : int
            The order of the differences. The pieces have degree k - 1.

        Returns
        -------
        ActiveSet
            The rows in which Δ(k) f is not zero, with its signs there.

        Raises
        ------
        ValueError
            If the jumps of f are no larger than its rounding errors.

        Examples
        --------
        >>> import paperkit as pk
        >>> S = pk.ActiveSet.from_signal([0.1, 0.2, 0.3, 0.4, 0.3, 0.2], 2)
        >>> S.knots, S.signs
        (array([5]), array([-1]))
        """
        n, k = checks.size_and_order(len(checks.vector(f, "f")), k)
        rows, signs = signed_jumps(Differences(n, k), f)
        return cls(n, k, row_labels(rows, k), signs)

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
        """The index of each knot in an array with one entry for each row."""
        return row_positions(self.knots, self.k)

    @property
    def t(self) -> np.ndarray:
        """The ends of the intervals, which are k, the knots and n + 1."""
        return np.concatenate([[self.k], self.knots, [self.n + 1]])

    @property
    def n_i(self) -> np.ndarray:
        """The lengths of the s + 1 intervals."""
        return np.diff(self.t)

    @property
    def n_max(self) -> int:
        """The length of the longest interval."""
        return int(self.n_i.max())

    @property
    def S_pm(self) -> np.ndarray:
        """The set S±, of the end intervals and those with a sign change.

        Intervals are numbered from 1.
        """
        padded = np.concatenate([[0], self.signs, [0]])
        return np.flatnonzero(padded[1:] * padded[:-1] != 1) + 1

    @property
    def mock_rows(self) -> np.ndarray:
        """The k - 1 rows after each knot (Section 3.1.1).

        Rows that are themselves knots are left out.
        """
        rows = (self.knots[:, None] + np.arange(1, self.k)).ravel()
        return np.setdiff1d(rows[rows <= self.n], self.knots)

    @property
    def r_S(self) -> int:
        """The dimension k + s of the splines with knots in S."""
        return self.k + self.s

    @property
    def r_bar(self) -> int:
        """The dimension of the splines with knots in S or the mock rows.

        It is at most k (s + 1).
        """
        return self.r_S + len(self.mock_rows)

    @property
    def _penalty(self) -> Differences:
        return Differences(self.n, self.k)


def require_trend_filter(S: object) -> None:
    if not isinstance(S, ActiveSet):
        raise TypeError(f"S must be an ActiveSet, not {type(S).__name__}")
