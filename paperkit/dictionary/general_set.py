"""Active sets for any penalty matrix D, and what the two kinds share.

Both kinds have ``n``, ``m``, ``s``, ``positions``, ``signs``, ``r_S`` and
``r_bar``. Within the package they also have ``_penalty``.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._released import FORMAT, Stored
from .._support import checks
from .active_set import ActiveSet
from .implicit import ImplicitDictionary
from .jumps import signed_jumps
from .penalty import Penalty
from .row_space import RowSpace, row_space


@dataclass(frozen=True, init=False, repr=False, eq=False)
class GeneralActiveSet(Stored):
    """An active set for any penalty matrix D (Section 2.1).

    The functions for Section 2 accept it in place of an ``ActiveSet``. It
    keeps its arguments as attributes, with the sizes ``n``, ``m`` and ``s``.

    If D is the incidence matrix of a graph, all computations are sparse. Any
    other D is decomposed as a dense matrix, by the first function that needs
    its rank or its dictionary. That function raises ``ValueError`` above 60
    million entries, and ``SolverError`` if float64 cannot determine them.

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
    mock_vectors : array_like of shape (n, c), optional
        Mock variables of any form. These columns are added to the space that
        f is projected on. Each costs one dimension, unless it lies in that
        space already, and shortens the columns of the dictionary.
        ``oracle_bound`` chooses them for you.

    Raises
    ------
    ValueError
        If a row is out of range, or ``dictionary`` lacks that property.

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
    mock_vectors: np.ndarray
    n: int
    m: int
    s: int
    _given: np.ndarray | None  # the caller's dictionary

    def __init__(  # noqa: PLR0913
        self,
        D: Any,
        positions: ArrayLike,
        signs: ArrayLike,
        mock: ArrayLike = (),
        dictionary: ArrayLike | None = None,
        mock_vectors: ArrayLike | None = None,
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
        vars(self).update(mock_vectors=_checked_vectors(mock_vectors, n))
        if dictionary is not None:
            vars(self).update(_given=self._checked(dictionary))

    @classmethod
    def from_signal(
        cls, D: Any, f: ArrayLike, mock: ArrayLike = ()
    ) -> "GeneralActiveSet":
        """Return the rows in which D f is not zero, with its signs there.

        Entries of D f that are only rounding errors, in the type of ``f``,
        count as zero. The result is checked: up to such errors, f equals a
        vector with no other jumps.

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
            If f does not have one entry for each column of D, or its jumps are
            no larger than its rounding errors.

        Examples
        --------
        >>> import paperkit as pk
        >>> D = pk.incidence_matrix(pk.grid_edges((2, 2)))
        >>> pk.GeneralActiveSet.from_signal(D, [0, 0, 0, 1]).positions
        array([1, 3])
        """
        D = checks.matrix(D)
        checks.vector(f, "f", D.shape[1])
        return cls(D, *signed_jumps(Penalty(D), f), mock)

    @cached_property
    def dictionary(self) -> np.ndarray:
        """The dense matrix Ψ, of at most 200 million entries."""
        if self._given is not None:
            return self._implicit.off_the_vectors(self._given)
        checks.dense(
            (self.n, self.m),
            "the dictionary",
            "column_lengths and anti_projection need none",
        )
        return self._implicit.matrix()

    @cached_property
    def r_S(self) -> int:
        """The dimension of the space of f for which D f is zero outside S."""
        if not len(self.mock):
            return self.n - self._rest.rank
        return self.n - row_space(self.D, self.positions).rank

    @property
    def r_bar(self) -> int:
        """The dimension of that space with the mock rows and vectors."""
        return self.n - self._implicit.rank

    @property
    def _removed(self) -> np.ndarray:
        return np.union1d(self.positions, self.mock)

    @cached_property
    def _rest(self) -> RowSpace:
        return row_space(self.D, self._removed)

    @cached_property
    def _implicit(self) -> ImplicitDictionary:
        is_kept = ~np.isin(np.arange(self.m), self._removed)
        return ImplicitDictionary(self._rest, is_kept, self.mock_vectors)

    @property
    def _penalty(self) -> Penalty:
        return Penalty(self.D)

    def _lengths(self) -> np.ndarray:
        if self._given is not None:
            return np.linalg.norm(self.dictionary, axis=0)
        return self._implicit.lengths.copy()

    def _with(self, **changes: np.ndarray) -> "GeneralActiveSet":
        """With other signs or mock vectors, and the same decomposition."""
        other = object.__new__(GeneralActiveSet)
        vars(other).update(self._arguments() | changes, _rest=self._rest)
        return other

    def _arguments(self) -> dict:
        """The fields alone, without what was computed from them."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _checked(self, dictionary: ArrayLike) -> np.ndarray:
        Psi, shape = np.array(dictionary, float), (self.n, self.m)
        if Psi.shape != shape:
            raise ValueError(
                f"dictionary must have the shape {shape}, not {Psi.shape}"
            )
        checks.dense((self.n, self.n), "checking a dictionary", "Leave it out")
        inverts = np.allclose(
            self._implicit.off_the_vectors(Psi) @ self.D,
            self._implicit.anti_projection(np.eye(self.n)),
        )
        if Psi[:, self.positions].any() or not inverts:
            raise ValueError(
                "dictionary must be zero on S and map D f to the "
                "anti-projection"
            )
        return Psi

    def __getstate__(self) -> dict:
        return self._arguments() | {"format": FORMAT}


def _checked_vectors(vectors: Any, n: int) -> np.ndarray:
    """A new, read-only array of n rows."""
    if vectors is None:
        vectors = np.empty((n, 0))
    V = vectors.toarray() if sparse.issparse(vectors) else np.asarray(vectors)
    if V.ndim not in (1, 2) or len(V) != n:
        raise ValueError(
            f"mock_vectors must have one row for each column of D ({n}), but "
            f"its shape is {V.shape}"
        )
    V = checks.vector(V.ravel(), "mock_vectors").reshape(n, V.size // n)
    V.flags.writeable = False
    return V


AnyActiveSet = ActiveSet | GeneralActiveSet


def require_active_set(S: object) -> None:
    if not isinstance(S, AnyActiveSet):
        raise TypeError(
            "S must be an ActiveSet or a GeneralActiveSet, not "
            f"{type(S).__name__}"
        )
