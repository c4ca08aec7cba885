"""The dictionary, its column lengths and the noise weights (2.2 and 3.1)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import comb

from ._support import checks
from .active_set import ActiveSet
from .analysis import GeneralActiveSet
from .operators import row_positions
from .solver import Knots, Solver

AnyActiveSet = ActiveSet | GeneralActiveSet


def falling_factorial_basis(n: int, k: int) -> np.ndarray:
    """The complete dictionary φ_1..φ_n of Appendix B, as columns.

    The first k span the polynomials, and Δ(k) φ_j is 1 at row j, else 0.

    >>> falling_factorial_basis(4, 2)
    array([[1., 0., 0., 0.],
           [1., 1., 0., 0.],
           [1., 2., 1., 0.],
           [1., 3., 2., 1.]])
    """
    n, k = checks.size_and_order(n, k)
    i, j = np.ogrid[1 : n + 1, 1 : n + 1]
    degree = np.minimum(j, k) - 1
    return np.rint(comb(i - j + degree, degree)) * (i >= j)


def pseudo_inverse(n: int, k: int) -> np.ndarray:
    """Δ(k)⁺: each φ_j with j > k, less its polynomial part. Dense.

    Unlike ``numpy.linalg.pinv`` it stays accurate when Δ(k) is long.
    """
    phi = falling_factorial_basis(n, k)[:, k:]
    # Modulo polynomials, φ_j is also the mirror image of φ_{n+k+1-j}. The one
    # with the shorter support is smaller, and cancels less.
    half = (n - k) // 2
    phi[:, :half] = (-1) ** k * phi[::-1, ::-1][:, :half]
    legendre = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), k - 1)
    basis, _ = np.linalg.qr(legendre)
    return phi - basis @ (basis.T @ phi)


def dictionary_matrix(S: AnyActiveSet, mock: bool = True) -> np.ndarray:
    """Ψ^{-S}, dense, with Ψ^{-S} D f the anti-projection of f.

    It has a column for every row of D, zero on S and on the mock rows. With
    mock variables it is block diagonal, each block a smaller Δ(k)⁺.
    """
    if isinstance(S, GeneralActiveSet):
        return (S if mock else _without_mock(S)).dictionary.copy()
    if not mock:
        columns = pseudo_inverse(S.n, S.k).T
        Psi = np.transpose([anti_projection(S, psi, False) for psi in columns])
        Psi[:, S.positions] = 0
        return Psi
    Psi = np.zeros((S.n, S.m))
    for first, m in zip(*_blocks(S), strict=True):
        block = pseudo_inverse(m + S.k, S.k)
        Psi[first : first + m + S.k, first : first + m] = block
    return Psi


def projection(S: AnyActiveSet, f: ArrayLike, mock: bool = True) -> np.ndarray:
    """The least-squares fit to f with knots in S, and in the mock rows too.

    With ``mock=False`` this is the oracle estimator of Section 2.1.

    >>> projection(ActiveSet(4, 1, [3], [1]), [0, 2, 5, 7])
    array([1., 1., 6., 6.])
    """
    f = checks.vector(f, "f", S.n)
    if isinstance(S, GeneralActiveSet):
        return f - dictionary_matrix(S, mock) @ (S.D @ f)
    solver = Solver(f, checks.solver_order(S.k))
    rows = _removed_rows(S) if mock else S.positions
    if not len(rows):
        return solver.solve(np.inf).fitted
    penalty = np.full(S.m, np.inf)
    penalty[rows] = 0
    return solver.solve(penalty, pinned=Knots(rows, np.ones_like(rows))).fitted


def anti_projection(
    S: AnyActiveSet, f: ArrayLike, mock: bool = True
) -> np.ndarray:
    """f less its ``projection``: the part that the penalty must overrule."""
    return checks.vector(f, "f", S.n) - projection(S, f, mock)


def column_lengths(S: AnyActiveSet) -> np.ndarray:
    """‖ψ_j^{-S}‖₂ for each row; 0 on S and its mock rows. O(n) for Δ(k).

    >>> column_lengths(ActiveSet(6, 1, [5], [1])) ** 2
    array([0.75, 1.  , 0.75, 0.  , 0.5 ])
    """
    if isinstance(S, GeneralActiveSet):
        return np.linalg.norm(S.dictionary, axis=0)
    lengths = np.zeros(S.m)
    firsts, sizes = _blocks(S)
    for m in np.unique(sizes):
        rows = firsts[sizes == m, None] + np.arange(m)
        lengths[rows] = np.sqrt(_squared_lengths(int(m), S.k))
    return lengths


def _squared_lengths(m: int, k: int) -> np.ndarray:
    """The diagonal of (D D')⁻¹ for Δ(k) with m rows.

    D D' is a Toeplitz matrix whose inverse has a known first column, and the
    Gohberg-Semencul formula turns that into a running sum. Up to the middle
    its terms are positive, so nothing cancels; Lemma B.1 gives the rest.
    """
    with np.errstate(over="ignore"):
        half = np.cumsum(math.prod(_factors(m, k)))
    if len(half) and half[-1] == np.inf:
        raise ValueError(
            f"the column lengths overflow float64 for k = {k} and {m} rows"
        )
    return np.concatenate([half, half[: m // 2][::-1]])


def _log_squared_lengths(m: int, k: int) -> np.ndarray:
    """The logarithms of ``_squared_lengths``, for any k."""
    half = np.logaddexp.accumulate(sum(map(np.log, _factors(m, k))))
    return np.concatenate([half, half[: m // 2][::-1]])


def _factors(m: int, k: int) -> Iterator[Any]:
    """Of the terms in that running sum."""
    before = np.arange((m + 1) // 2, dtype=float)
    yield (m - 2 * before) / (m + k)
    for r in range(1, k):
        factor = ((before + r) * (m - before + r) / r) ** 2
        yield factor / (float(m + r) * (m + k + r))


def squared_length_formula(n: Any, k: int, j: Any) -> Any:
    """‖ψ_j‖₂² for Δ(k)⁺ in closed form, for k = 1..4.

    These are Section 3.1.2, Lemma 3.2, Lemma 3.3 as corrected, and our own
    formula for k = 4. n and j may be floats, fractions or sympy symbols.

    >>> from fractions import Fraction
    >>> squared_length_formula(Fraction(10), 2, 6)
    Fraction(170, 33)
    """
    if k not in (1, 2, 3, 4):
        raise ValueError(f"k must be 1, 2, 3 or 4, not {k!r}")
    n = float(n) if isinstance(n, int | np.integer) else n  # no overflow
    z = j * (n + k + 1 - j)
    factor, divisor = {
        1: (1, 1),
        2: (2 * z - 3 * (n + 1), 6),
        3: (10 * (n + 1) * (n + 2) + 3 * z * (z - 4 * n - 5), 60),
        4: (
            10 * z**3
            - 5 * (15 * n + 23) * z**2
            + (167 * n**2 + 575 * n + 462) * z
            - 105 * (n + 1) * (n + 2) * (n + 3),
            2520,
        ),
    }[k]
    zeros = math.prod((n + r - j) * (j - r) for r in range(1, k + 1))
    return zeros * factor / divisor / math.prod(n + r for r in range(1 - k, k))


def squared_length_bound(n: int, k: int) -> np.ndarray:
    """Lemma 3.1: min(j - k, n + 1 - j)^(2k - 1) for j = k+1..n."""
    n, k = checks.size_and_order(n, k)
    distance = np.arange(1.0, n - k + 1)
    return np.minimum(distance, distance[::-1]) ** (2 * k - 1)


def lambda_0(S: AnyActiveSet, u: float) -> float:
    """λ₀(u) = √((2 log(2 (m - s)) + 2u) / n), the level of the noise."""
    u = checks.positive(u, "u")
    if S.s == S.m:
        raise ValueError("lambda_0 needs a row outside S, but s = m")
    return math.sqrt((2 * math.log(2 * (S.m - S.s)) + 2 * u) / S.n)


def lambda_min(S: AnyActiveSet, u: float) -> float:
    """The threshold of Section 2.3: max_j ‖ψ_j^{-S}‖_n λ₀(u)."""
    return float(_noise_levels(S, u).max())


def noise_weights(S: AnyActiveSet, lam: float, u: float) -> np.ndarray:
    """w_j = ‖ψ_j^{-S}‖_n λ₀(u) / lam (Definition 2.1), for each row.

    >>> S = ActiveSet(6, 1, [5], [1])
    >>> noise_weights(S, 2 * lambda_min(S, 1), 1).round(2)
    array([0.43, 0.5 , 0.43, 0.  , 0.35])
    """
    levels = _noise_levels(S, u)
    lam = require_lambda(lam, float(levels.max()), "Section 2.3")
    return np.minimum(levels / lam, 1)


def require_lambda(lam: float, threshold: float, source: str) -> float:
    lam = checks.positive(lam, "lam")
    if lam < threshold * (1 - 1e-13):  # the threshold itself is rounded
        raise ValueError(
            f"{source} needs lam >= {threshold:.7g}, but lam = {lam:.7g}"
        )
    return lam


def _noise_levels(S: AnyActiveSet, u: float) -> np.ndarray:
    return column_lengths(S) * (lambda_0(S, u) / math.sqrt(S.n))


def _without_mock(S: GeneralActiveSet) -> GeneralActiveSet:
    return GeneralActiveSet(S.D, S.positions, S.signs) if len(S.mock) else S


def _removed_rows(S: ActiveSet) -> np.ndarray:
    return np.union1d(S.positions, row_positions(S.mock_rows, S.k))


def _blocks(S: ActiveSet) -> tuple[np.ndarray, np.ndarray]:
    """The first position and the size of each run of rows that remains."""
    cuts = np.concatenate([[-1], _removed_rows(S), [S.m]])
    firsts, sizes = cuts[:-1] + 1, np.diff(cuts) - 1
    return firsts[sizes > 0], sizes[sizes > 0]
