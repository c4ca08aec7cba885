"""Section 2 for any matrix D, at moderate size, through cvxpy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._support import checks
from .active_set import checked_rows
from .solver import SolverError

MAX_GAP = 1e-7  # relative to the objective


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

    def __repr__(self) -> str:
        return (
            f"Analysis estimator: n = {len(self.fitted)}, "
            f"m = {len(self.dual)}, objective = {self.objective:.6g}"
        )


def analysis_estimator(y: ArrayLike, D: Any, lam: float) -> AnalysisFit:
    """Fit the analysis estimator, or generalized lasso (Section 2).

    It minimises, over f::

        ‖y - f‖² / n + 2 λ ‖D f‖₁

    This uses cvxpy, and suits problems of moderate size. If D is a difference
    operator, ``trend_filter`` is faster and more accurate.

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
        The fit, its dual vector and its duality gap.

    Raises
    ------
    ValueError
        If the shapes disagree, or a value is not finite.
    SolverError
        If the duality gap exceeds 1e-7 times the objective. That happens for a
        badly conditioned D, such as a long Δ(4).

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.analysis_estimator([0, 4], [[-1, 1]], lam=0.5).fitted.round(6)
    array([1., 3.])
    """
    y, D = checks.vector(y, "y"), _matrix(D)
    lam, n = checks.non_negative(lam, "lam"), len(y)
    if lam == np.inf:
        raise ValueError("lam must be finite")
    if D.shape[1] != n:
        raise ValueError(
            f"D must have one column for each y ({n}), not {D.shape[1]}"
        )
    if lam == 0 or not (D @ y).any():
        return AnalysisFit(y, np.zeros(D.shape[0]), 0.0, 0.0)
    # The part of y that D cannot see would only cost digits.
    centre = 0 if (D @ np.ones(n)).any() else np.median(y)
    scale = float(np.abs(y - centre).max())
    bound = np.full(D.shape[0], n * lam / scale)
    f, u, value, gap = solve_over_box((y - centre) / scale, D, -bound, bound)
    if not gap <= MAX_GAP * value + 1e-14 * n:
        raise SolverError(
            f"cvxpy left a duality gap of {gap / value:.1e} of the objective; "
            "if D is a difference operator, use trend_filter"
        )
    unit = 2 * scale * scale / n
    return AnalysisFit(centre + scale * f, scale * u, unit * value, unit * gap)


def solve_over_box(
    y: np.ndarray, D: sparse.csr_array, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """Minimise ½ ‖y - f‖² + max u'D f over lower <= u <= upper.

    Returns f, u, the value, and the duality gap, recomputed from f and u.
    """
    import cvxpy as cp

    f, z = cp.Variable(len(y)), cp.Variable(D.shape[0])
    middle, radius = (upper + lower) / 2, (upper - lower) / 2
    free = np.flatnonzero(radius)
    cost = cp.sum_squares(y - f) / 2 + middle @ z
    if len(free):
        cost += radius[free] @ cp.abs(z[free])
    link = D @ f == z
    _solve(cp.Problem(cp.Minimize(cost), [link]))
    fitted, u = np.asarray(f.value), np.clip(link.dual_value, lower, upper)
    Df = D @ fitted
    penalty = np.maximum(lower * Df, upper * Df)
    value = np.sum((y - fitted) ** 2) / 2 + penalty.sum()
    gap = np.sum((y - fitted - D.T @ u) ** 2) / 2 + np.sum(penalty - u * Df)
    return fitted, u, float(value), float(gap)


def _solve(problem: Any) -> None:
    import cvxpy as cp

    tight = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-13)
    options = tight | {"max_threads": 1}
    try:
        # Step by step, since ``solve`` would warn of an inaccuracy that the
        # duality gap measures better.
        data, chain, inverse = problem.get_problem_data(
            cp.CLARABEL, solver_opts=options
        )
        raw = chain.solve_via_data(problem, data, solver_opts=options)
        solution = chain.invert(raw, inverse)
    except cp.SolverError as error:
        raise SolverError(f"cvxpy failed: {error}") from error
    if solution.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"cvxpy ended with the status {solution.status}")
    problem.unpack(solution)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class GeneralActiveSet:
    """An active set for any penalty matrix D (Section 2.1).

    The functions for Section 2 accept it in place of an ``ActiveSet``. It
    keeps its arguments as attributes, with the sizes ``n``, ``m`` and ``s``.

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
    dictionary: np.ndarray
    n: int
    m: int
    s: int

    def __init__(
        self,
        D: Any,
        positions: ArrayLike,
        signs: ArrayLike,
        mock: ArrayLike = (),
        dictionary: ArrayLike | None = None,
    ) -> None:
        D = _matrix(D)
        m, n = D.shape
        positions, signs = checked_rows(positions, signs, 0, m - 1)
        mock, _ = checked_rows(mock, np.ones(np.size(mock)), 0, m - 1)
        rest = np.setdiff1d(np.arange(m), np.union1d(positions, mock))
        Psi = np.zeros((n, m))
        Psi[:, rest] = np.linalg.pinv(
            D[rest].toarray(), rtol=1e-14 * max(m, n) ** 0.5
        )
        if dictionary is not None:
            Psi = _checked_dictionary(dictionary, Psi @ D, D, positions)
        vars(self).update(D=D, positions=positions, signs=signs, mock=mock)
        vars(self).update(dictionary=Psi, n=n, m=m, s=len(positions))

    @cached_property
    def r_S(self) -> int:
        """The dimension of the space of f for which D f is zero outside S."""
        rest = np.delete(self.D.toarray(), self.positions, axis=0)
        return self.n - int(np.linalg.matrix_rank(rest) if len(rest) else 0)

    @cached_property
    def r_bar(self) -> int:
        """The dimension of that space when the mock rows are added to S."""
        return self.n - round(np.trace(self.dictionary @ self.D))


def _matrix(D: Any) -> sparse.csr_array:
    D = D if sparse.issparse(D) else np.asarray(D)
    if D.dtype.kind not in "biuf":
        raise TypeError(f"D must hold real numbers, not {D.dtype}")
    if D.ndim != 2 or 0 in D.shape:
        raise ValueError(f"D must be a matrix, but its shape is {D.shape}")
    D = sparse.csr_array(D, dtype=float, copy=True)
    if not np.isfinite(D.data).all():
        raise ValueError("D must be finite")
    return D


def _checked_dictionary(
    dictionary: ArrayLike,
    anti_projector: np.ndarray,
    D: sparse.csr_array,
    positions: np.ndarray,
) -> np.ndarray:
    Psi = np.array(dictionary, float)
    if Psi.shape != D.T.shape:
        raise ValueError(
            f"dictionary must have the shape {D.T.shape}, not {Psi.shape}"
        )
    if Psi[:, positions].any() or not np.allclose(Psi @ D, anti_projector):
        raise ValueError(
            "dictionary must be zero on S and map D f to the anti-projection"
        )
    return Psi
