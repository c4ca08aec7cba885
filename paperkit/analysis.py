"""The analysis estimator, for any penalty matrix D (Section 2)."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._support import checks
from .dictionary.row_space import row_space
from .operators.differences import is_rounded
from .solver import general

MAX_SENSITIVITY = 1e-3  # to the rounding of D, relative to the residual


@dataclass(frozen=True, repr=False, eq=False)
class AnalysisFit:
    """The result of ``analysis_estimator``.

    Attributes
    ----------
    fitted : ndarray of shape (n,)
        The minimiser f.
    dual : ndarray of shape (m,)
        The dual vector z, with y - f = D'z and all entries at most n λ in
        absolute value.
    objective : float
        The value of the objective at f.
    gap : float
        The duality gap. It bounds the mean squared distance from ``fitted`` to
        the exact minimiser.
    positions : ndarray of shape (s,)
        The rows in which D f is not zero, counted from 0. For a graph, these
        are the edges between regions. For any other D, they are the rows in
        which the dual is at its bound and D f exceeds the solver's error.
    signs : ndarray of shape (s,)
        The sign of D f in those rows.

    Examples
    --------
    >>> import paperkit as pk
    >>> fit = pk.analysis_estimator([0, 4], [[-1, 1]], lam=0.5)
    >>> fit.dual.round(6), round(fit.objective, 6)
    (array([1.]), 3.0)
    """

    fitted: np.ndarray
    dual: np.ndarray
    objective: float
    gap: float
    # A fit that an early release pickled has None for these.
    positions: np.ndarray = cast(np.ndarray, None)
    signs: np.ndarray = cast(np.ndarray, None)
    _D: sparse.csr_array | None = None

    @cached_property
    def df(self) -> int | None:
        """The degrees of freedom, which for a graph count its regions.

        For any D it is ``r_S`` of ``GeneralActiveSet(D, positions, signs)``,
        and has the same limits. It is an unbiased estimate of the degrees of
        freedom under normal noise (Tibshirani and Taylor, 2012). It is
        computed on request, since that may need a dense decomposition of D.
        """
        if self._D is None:
            return None
        return len(self.fitted) - row_space(self._D, self.positions).rank

    def __repr__(self) -> str:
        return (
            f"Analysis estimator: n = {len(self.fitted)}, "
            f"m = {len(self.dual)}, objective = {self.objective:.6g}"
        )


def analysis_estimator(y: ArrayLike, D: Any, lam: float) -> AnalysisFit:
    """Fit the analysis estimator, or generalized lasso (Section 2).

    It minimises, over f::

        ‖y - f‖² / n + 2 λ ‖D f‖₁

    If D is the incidence matrix of a weighted graph, the fit is exact, by
    minimum cuts, and the nodes of a region have identical values. On a path or
    another thin graph, ten times the nodes can take 30 to 40 times as long.
    Any other D goes to a sparse interior-point method, whose fit is certified
    by its duality gap. For a difference operator, ``trend_filter`` is faster.

    Parameters
    ----------
    y : array_like of shape (n,)
        The observations.
    D : array_like or sparse array of shape (m, n)
        The penalty matrix, of any rank.
    lam : float
        The tuning parameter λ.

    Returns
    -------
    AnalysisFit
        The fit, its jumps, its dual vector and its duality gap.

    Raises
    ------
    ValueError
        If the shapes disagree, or a value is not finite.
    SolverError
        If D is so badly conditioned that the duality gap stays above 1e-7
        times the mean squared residual.

    Warns
    -----
    RuntimeWarning
        If the fit is sensitive to the rounding of the entries of D.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.analysis_estimator([0, 4], [[-1, 1]], lam=0.5).fitted.round(6)
    array([1., 3.])
    """
    y, D = checks.vector(y, "y"), checks.matrix(D)
    lam, n = checks.non_negative(lam, "lam"), len(y)
    if lam == np.inf:
        raise ValueError("lam must be finite")
    if D.shape[1] != n:
        raise ValueError(
            f"D must have one column for each y ({n}), not {D.shape[1]}"
        )
    # No dual vector is this large, and a larger bound could overflow.
    mu = min(n * lam, 1e300 / np.abs(D.data).max(initial=1))
    f, residual, dual, jumps, gap, _ = general.fit(y, D, mu)
    _warn_if_sensitive(D, dual, residual)
    objective = float(np.mean((y - f) ** 2) + lam * np.abs(2 * jumps).sum())
    positions = np.flatnonzero(jumps)
    signs = np.sign(jumps[positions]).astype(np.int64)
    return AnalysisFit(f, dual, objective, 2 * gap / n, positions, signs, D)


def _warn_if_sensitive(
    D: sparse.csr_array, dual: np.ndarray, residual: np.ndarray
) -> None:
    """The residual is D'z, so a huge z magnifies the last digits of D."""
    change = np.spacing(abs(D).T @ abs(dual)).max()
    if is_rounded(D) and change > MAX_SENSITIVITY * abs(residual).max() > 0:
        warnings.warn(
            "this is the fit for D as it is stored, but a change in the last "
            f"digit of its entries could move it by {change:.1g}. If D "
            "is a difference_operator, trend_filter avoids that error",
            RuntimeWarning,
            stacklevel=3,
        )
