"""Tell the jumps D f of a signal from its rounding errors."""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..solver import SolverError
from ..solver.huge import EPS, LARGEST_ERROR, above_a_gap, may_be_residues
from .penalty import Nearby, Penalty

JUMP_RATIO = 8  # a jump is this many times larger than any rounding error
MAX_SENSITIVITY = 1e-5  # to the rounding of D, relative to the signal's range


def without_rounding(penalty: Penalty, signal: ArrayLike) -> Nearby | None:
    """The vector with the fewest jumps that equals the signal up to rounding.

    None if none is found: the differences of a long, smooth signal can all be
    below its rounding errors, and yet add up.
    """
    f, dtype = np.asarray(signal, float), np.asarray(signal).dtype
    D, literal = penalty.D, Nearby(np.zeros(len(f)), penalty.jumps(f))
    if dtype.kind in "biu" and not (D.data % 1).any():
        return literal
    eps = max(float(np.finfo(dtype).eps), EPS) if dtype.kind == "f" else EPS
    unit = eps * (abs(D) @ _sizes(D, f))
    errors = abs(literal.jumps) / np.where(unit > 0, unit, 1)
    for level in _rounding_levels(errors, eps):
        rows = np.flatnonzero(errors > JUMP_RATIO * level)
        if len(rows) == np.count_nonzero(literal.jumps):
            return literal
        # Each value is rounded, and errors may add up along the signal.
        tolerance = (4 + np.sqrt(len(f))) * eps * abs(f).max()
        tolerance += (len(f) + JUMP_RATIO * level) * EPS * np.ptp(f)
        ceiling = MAX_SENSITIVITY * (np.ptp(f) or abs(f[0]))
        with contextlib.suppress(SolverError):
            nearest = penalty.nearest(f, rows)
            tolerance += min(JUMP_RATIO * nearest.sensitivity, ceiling)
            if abs(nearest.residual).max() <= tolerance:
                return nearest
    # In the tails of a bump they are real, however small beside its peak.
    return literal if _are_mostly_real(D, f, literal.jumps != 0) else None


def signed_jumps(
    penalty: Penalty, signal: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The rows in which the signal jumps, and the signs there."""
    intended = without_rounding(penalty, signal)
    if intended is None:
        raise ValueError(
            "the jumps D f are lost in its rounding errors, so they do not "
            "describe f. Give its active set yourself, or use oracle_bound"
        )
    rows = np.flatnonzero(intended.jumps)
    return rows, np.sign(intended.jumps[rows])


def _are_mostly_real(
    D: sparse.csr_array, f: np.ndarray, is_chosen: np.ndarray
) -> bool:
    """Whether most of these jumps exceed the last place of their values."""
    rows = D[is_chosen]
    is_real = abs(rows @ f) > JUMP_RATIO * EPS * (abs(rows) @ abs(f))
    return bool(2 * np.count_nonzero(is_real) > len(is_real))


def _sizes(D: sparse.csr_array, f: np.ndarray) -> np.ndarray:
    """For each value, the size that its rounding error is relative to.

    A small value may be the difference of two large ones. But huge values,
    far above all the others, have had no part in computing those.
    """
    sizes, is_huge = abs(f), above_a_gap(f)
    if is_huge.any():
        rest = f * ~is_huge
        # Residues jump in most of their rows, and a small spline does not.
        is_own = (abs(D) @ abs(rest) > 0) & (abs(D) @ is_huge == 0)
        is_rough = _are_mostly_real(D, rest, is_own)
        if not (is_rough and may_be_residues(f)):
            return np.where(is_huge, sizes.max(), _sizes(D, rest))
    largest = np.sort(sizes)[-2:][0]  # one outlier does not count
    return np.maximum(sizes, largest)


def _rounding_levels(errors: np.ndarray, eps: float) -> Iterator[float]:
    """Guesses at the largest rounding error, in units of the last place.

    After cancellation, the errors fill the range from 0 up to a gap below the
    jumps. But so do the true jumps of a smooth signal, for which 1 is right.
    """
    level = 1.0
    while (
        largest := errors[errors <= JUMP_RATIO * level].max(initial=0)
    ) > level:
        level = largest
    if 1 < level <= LARGEST_ERROR / eps:
        yield level
    yield 1.0
