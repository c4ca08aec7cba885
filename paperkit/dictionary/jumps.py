"""Tell the jumps D f of a signal from its rounding errors.

Where a function takes the order k, it is that of D = Δ(k), or else None.
"""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._support import checks, exact
from ..solver import Solver, SolverError
from .inverses import EPS
from .row_space import row_space

GAP = 8  # a jump is this many times larger than any rounding error
LARGEST_ERROR = 1e5 * EPS  # relative to the signal, after cancellation
HUGE_RATIO = 1e8  # between huge values and all the others
LARGEST_BLUR = 1e-5  # of the signal's range, from the rounding of D itself


class Cleaned(NamedTuple):
    """The vector g that a signal f stands for, given by f - g and D g."""

    residual: np.ndarray
    jumps: np.ndarray


def as_given(D: sparse.csr_array, f: np.ndarray, k: int | None) -> Cleaned:
    """f itself. Unlike D @ f, these jumps lose nothing to a large offset."""
    jumps = np.diff(f, k) if k else exact.rounded_product(D, f)
    return Cleaned(np.zeros(len(f)), jumps)


def without_rounding(
    D: sparse.csr_array, signal: ArrayLike, k: int | None
) -> Cleaned | None:
    """The vector with the fewest jumps that equals the signal up to rounding.

    None if none is found: the differences of a long, smooth signal can all be
    below its rounding errors, and yet add up.
    """
    f, dtype = np.asarray(signal, float), np.asarray(signal).dtype
    literal = as_given(D, f, k)
    if dtype.kind in "biu" and not (D.data % 1).any():
        return literal
    eps = max(float(np.finfo(dtype).eps), EPS) if dtype.kind == "f" else EPS
    unit = eps * (abs(D) @ _sizes(f))
    errors = abs(literal.jumps) / np.where(unit > 0, unit, 1)
    for level in _rounding_levels(errors, eps):
        rows = np.flatnonzero(errors > GAP * level)
        if len(rows) == np.count_nonzero(literal.jumps):
            return literal
        # Each value is rounded, and errors may add up along the signal.
        tolerance = (4 + np.sqrt(len(f))) * eps * abs(f).max()
        tolerance += (len(f) + GAP * level) * EPS * np.ptp(f)
        with contextlib.suppress(SolverError):
            cleaned, blur = _projected(D, f, rows, k)
            if abs(cleaned.residual).max() <= tolerance + blur:
                return cleaned
    return literal if _are_mostly_real(D, f, literal.jumps) else None


def signed_jumps(
    D: sparse.csr_array, signal: ArrayLike, k: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """The rows in which the signal jumps, and the signs there."""
    cleaned = without_rounding(D, signal, k)
    if cleaned is None:
        raise ValueError(
            "the jumps D f are lost in its rounding errors, so they do not "
            "describe f. Give its active set yourself, or use oracle_bound"
        )
    rows = np.flatnonzero(cleaned.jumps)
    return rows, np.sign(cleaned.jumps[rows])


def _are_mostly_real(
    D: sparse.csr_array, f: np.ndarray, jumps: np.ndarray
) -> bool:
    """Whether most jumps exceed the last place of the values that make them.

    They do in the tails of a bump, however small those are beside its peak.
    """
    is_real = abs(jumps) > GAP * EPS * (abs(D) @ abs(f))
    return bool(2 * np.count_nonzero(is_real) > np.count_nonzero(jumps))


def _sizes(f: np.ndarray) -> np.ndarray:
    """For each value, the size that its rounding error is relative to.

    A small value may be the difference of two large ones. But huge values,
    far above all the others, have had no part in computing those.
    """
    sizes = abs(f)
    largest = np.sort(sizes)[-2:][0]  # one outlier does not count
    ladder = np.unique(sizes[sizes > 0])
    gaps = np.flatnonzero(ladder[1:] / HUGE_RATIO > ladder[:-1])
    if len(gaps):
        small = ladder[gaps[-1]]
        # What cancellation leaves of a true 0 is near the last place.
        is_residue = EPS / 100 < small / ladder[-1] < LARGEST_ERROR
        if small >= 1 or not is_residue:
            is_small = sizes <= small
            return np.where(is_small, _sizes(f * is_small), ladder[-1])
    return np.maximum(sizes, largest)


def _rounding_levels(errors: np.ndarray, eps: float) -> Iterator[float]:
    """Guesses at the largest rounding error, in units of the last place.

    After cancellation, the errors fill the range from 0 up to a gap below the
    jumps. But so do the true jumps of a smooth signal, for which 1 is right.
    """
    level = 1.0
    while (largest := errors[errors <= GAP * level].max(initial=0)) > level:
        level = largest
    if 1 < level <= LARGEST_ERROR / eps:
        yield level
    yield 1.0


def _projected(
    D: sparse.csr_array, f: np.ndarray, rows: np.ndarray, k: int | None
) -> tuple[Cleaned, float]:
    """The nearest vector with no other jumps, and how uncertain that is."""
    jumps = np.zeros(D.shape[0])
    if k and k <= checks.MAX_ORDER:
        # Or the fit would be rounded to the last place of the offset.
        centred = f - np.clip(0, f.min(), f.max())
        spline = Solver(centred, k).solve_free_at(rows)
        jumps[spline.knots.rows] = spline.raw_jumps
        return Cleaned(centred - spline.fitted, jumps), 0.0
    space = row_space(D, rows)
    residual = space.residual(f)
    jumps[rows] = exact.rounded_product(D[rows], f) - D[rows] @ residual
    ceiling = LARGEST_BLUR * (np.ptp(f) or abs(f[0]))
    return Cleaned(residual, jumps), min(GAP * space.blur(f), ceiling)


def nearest_spline(
    f: np.ndarray, k: int, rows: np.ndarray, mu: float = np.inf
) -> np.ndarray:
    """The g that minimises ½ ‖f - g‖² + mu ‖(Δ(k) g) outside the rows‖₁."""
    return Solver(f, checks.solver_order(k)).solve_free_at(rows, mu).fitted
