"""Tell the jumps of a signal from its rounding errors."""

import numpy as np
from scipy import sparse

from ._support import checks
from .operators import difference_operator
from .solver import Solver

GAP = 8  # a jump is this many times larger than any rounding error
MOST = 1e5  # the largest rounding error, in units of the last place


def above_rounding(D: sparse.csr_array, f: np.ndarray) -> list[np.ndarray]:
    """Two readings of where D f is not zero. The sparser comes first.

    A signal that was computed with cancellation has errors of many units in
    the last place. They fill the range from 0 up to a gap, below the jumps.
    """
    size = np.sort(abs(f))[-2:][0]  # one huge value must not hide the rest
    unit = np.finfo(float).eps * (abs(D) @ np.maximum(abs(f), size))
    errors = abs(D @ f) / np.where(unit > 0, unit, 1)
    level = 1.0
    while (largest := errors[errors <= GAP * level].max(initial=0)) > level:
        level = largest
    sparser = errors > GAP * (level if level <= MOST else 1)
    return [np.flatnonzero(sparser), np.flatnonzero(errors > GAP)]


def spline_knots(f: np.ndarray, k: int, precision: float) -> np.ndarray | None:
    """The rows of the knots of a spline that equals f to this precision.

    None if there is none: the k-th differences of a long, smooth signal can
    all be below its rounding errors, and yet add up.
    """
    D = difference_operator(len(f), k)
    for rows in above_rounding(D, f):
        if k > checks.MAX_ORDER or len(rows) == np.count_nonzero(D @ f):
            return rows
        if (
            abs(f - nearest_spline(f, k, rows)).max()
            <= precision * abs(f).max()
        ):
            return rows
    return None


def nearest_spline(
    f: np.ndarray, k: int, rows: np.ndarray, mu: float = np.inf
) -> np.ndarray:
    """The g that minimises ½ ‖f - g‖² + mu ‖(Δ(k) g) outside the rows‖₁."""
    return Solver(f, checks.solver_order(k)).solve_free_at(rows, mu).fitted
