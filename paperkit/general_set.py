"""Active sets for any penalty matrix D, and what the two kinds share.

Both kinds have ``n``, ``m``, ``s``, ``positions``, ``signs``, ``r_S`` and
``r_bar``. Within the package they also have ``_D``, ``_jumps`` and
``_adjoint``.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._released import Stored
from ._support import checks, exact
from .active_set import ActiveSet
from .jumps import above_rounding
from .row_space import DenseRowSpace, GraphRowSpace, row_space


@dataclass(frozen=True, init=False, repr=False, eq=False)
class GeneralActiveSet(Stored):
    """An active set for any penalty matrix D (Section 2.1).

    The functions for Section 2 accept it in place of an ``ActiveSet``. It
    keeps its arguments as attributes, with the sizes ``n``, ``m`` and ``s``.

    If D is the incidence matrix of a graph, all computations are sparse. Any
    other D is decomposed as a dense matrix, of at most 60 million entries.

    Parameters
    ----------
    D : array_like or sparse array of shape (m, n)
        The penalty matrix, of any rank.
    positions : array_like of shape (s,)
        The rows of D in S, counted from 0, in increasing order.
    signs : array_like of shape (s,)
        The sign of D f in those rows, +1 or -1.
    mock : array_like of int, optional
        Mock variables. These rows, counted from 0, are added to S for the
        projection.
    dictionary : array_like of shape (n, m), optional
        A matrix Ψ with zero columns on S, for which Ψ D f is the
        anti-projection of f. There are many if the rows of D are linearly
        dependent. The default is the pseudo-inverse.

    Raises
    ------
    ValueError
        If a row is out of range, D is too large, or ``dictionary`` lacks that
        property.
    SolverError
        If float64 cannot determine the rank of D without the rows of S.

    Examples
    --------
    >>> import paperkit as pk
    >>> triangle = [[-1, 1, 0], [0, -1, 1], [1, 0, -1]]
    >>> pk.GeneralActiveSet(triangle, [0, 1], [1, -1]).r_S
    2
    """

    D: sparse.csr_array
    positions: np.ndarray
    signs: np.ndarray
    mock: np.ndarray
    n: int
    m: int
    s: int
    _given: np.ndarray | None  # the caller's dictionary

    def __init__(
        self,
        D: Any,
        positions: ArrayLike,
        signs: ArrayLike,
        mock: ArrayLike = (),
        dictionary: ArrayLike | None = None,
    ) -> None:
        D = checks.matrix(D)
        m, n = D.shape
        positions, signs = checks.signed_rows(
            positions, signs, "positions", range(m)
        )
        mock, _ = checks.signed_rows(
            mock, np.ones(np.size(mock)), "mock", range(m)
        )
        vars(self).update(D=D, positions=positions, signs=signs, mock=mock)
        vars(self).update(n=n, m=m, s=len(positions), _given=None)
        vars(self).update(_rest=row_space(D, self._removed))  # or a refusal
        if dictionary is not None:
            vars(self).update(_given=self._checked(dictionary))

    @classmethod
    def from_signal(
        cls, D: Any, f: ArrayLike, mock: ArrayLike = ()
    ) -> "GeneralActiveSet":
        """Return the rows in which D f is not zero, with its signs there.

        Entries of D f that are only rounding errors count as zero.

        Parameters
        ----------
        D : array_like or sparse array of shape (m, n)
            The penalty matrix.
        f : array_like of shape (n,)
            The signal.
        mock : array_like of int, optional
            Mock variables, as rows of D counted from 0.

        Returns
        -------
        GeneralActiveSet
            The active set of f.

        Raises
        ------
        ValueError
            If f does not have one entry for each column of D.

        Examples
        --------
        >>> import paperkit as pk
        >>> D = pk.incidence_matrix(pk.grid_edges((2, 2)))
        >>> pk.GeneralActiveSet.from_signal(D, [0, 0, 0, 1]).positions
        array([1, 3])
        """
        D = checks.matrix(D)
        f = checks.vector(f, "f", D.shape[1])
        rows = above_rounding(D, f)[0]
        return cls(D, rows, np.sign(D @ f)[rows], mock)

    @cached_property
    def dictionary(self) -> np.ndarray:
        """The dense matrix Ψ, of at most 200 million entries."""
        if self._given is not None:
            return self._given
        checks.dense(
            (self.n, self.m),
            "the dictionary",
            "column_lengths and anti_projection need none",
        )
        Psi = np.zeros((self.n, self.m))
        Psi[:, self._kept] = self._rest.pseudo_inverse()
        return Psi

    @cached_property
    def r_S(self) -> int:
        """The dimension of the space of f for which D f is zero outside S."""
        if not len(self.mock):
            return self.r_bar
        return self.n - row_space(self.D, self.positions).rank

    @cached_property
    def r_bar(self) -> int:
        """The dimension of that space when the mock rows are added to S."""
        return self.n - self._rest.rank

    @property
    def _removed(self) -> np.ndarray:
        return np.union1d(self.positions, self.mock)

    @property
    def _kept(self) -> np.ndarray:
        return np.delete(np.arange(self.m), self._removed)

    @cached_property
    def _rest(self) -> DenseRowSpace | GraphRowSpace:
        return row_space(self.D, self._removed)

    @property
    def _D(self) -> sparse.csr_array:
        return self.D

    def _jumps(self, f: np.ndarray) -> np.ndarray:
        return self.D @ f

    def _adjoint(self, q: np.ndarray) -> np.ndarray:
        """D'q for a vector of ``Decimal``."""
        return exact.product(self.D.T, q)

    def _lengths(self) -> np.ndarray:
        if self._given is not None:
            return np.linalg.norm(self._given, axis=0)
        lengths = np.zeros(self.m)
        lengths[self._kept] = self._rest.lengths
        return lengths

    def _checked(self, dictionary: ArrayLike) -> np.ndarray:
        Psi, shape = np.array(dictionary, float), (self.n, self.m)
        if Psi.shape != shape:
            raise ValueError(
                f"dictionary must have the shape {shape}, not {Psi.shape}"
            )
        checks.dense((self.n, self.n), "checking a dictionary", "Leave it out")
        inverts = np.allclose(Psi @ self.D, self._rest.project(np.eye(self.n)))
        if Psi[:, self.positions].any() or not inverts:
            raise ValueError(
                "dictionary must be zero on S and map D f to the "
                "anti-projection"
            )
        return Psi

    def __getstate__(self) -> dict:
        """The arguments alone, without what was computed from them."""
        state = super().__getstate__()
        return {a: state[a] for a in ("format", *self.__dataclass_fields__)}


AnyActiveSet = ActiveSet | GeneralActiveSet


def require_active_set(S: object) -> None:
    if not isinstance(S, AnyActiveSet):
        raise TypeError(
            "S must be an ActiveSet or a GeneralActiveSet, not "
            f"{type(S).__name__}"
        )
