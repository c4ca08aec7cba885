"""The fit for any penalty matrix, in exact rational arithmetic."""

from fractions import Fraction

import numpy as np

fractions = np.vectorize(Fraction, otypes=[object])


def rational_fit(y, D, mu):
    """f and D f, by an active-set method for min ‖y - D'z‖ over |z| <= mu."""
    y, D, mu = fractions(y), fractions(D), Fraction(mu)
    z, free = np.full(len(D), mu), []
    while True:
        f = y - D.T @ z
        jumps = D @ f
        wrong = [j for j in range(len(D)) if jumps[j] * z[j] < 0]
        if not wrong:
            return f, jumps
        # The free rows do not jump, so a wrong row is independent of them.
        free.append(wrong[0])
        while free:
            rows = D[free]
            step = _solve(rows @ rows.T, rows @ (y - D.T @ z))
            limits = [
                ((mu if d > 0 else -mu) - at) / d
                for at, d in zip(z[free], step, strict=True)
                if d
            ]
            length = min([1, *limits])
            z[free] += length * step
            free = [j for j in free if abs(z[j]) < mu]
            if length == 1:
                break


def _solve(matrix, right):
    """By elimination, for a positive definite matrix."""
    both = np.column_stack([matrix, right])
    for i in range(len(both)):
        pivot = both[i] / both[i, i]
        both = both - np.outer(both[:, i], pivot)
        both[i] = pivot
    return both[:, -1]
