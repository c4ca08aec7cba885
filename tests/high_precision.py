"""An independent trend filter in 120-digit arithmetic.

It shares nothing with the solver. It works on the dual problem

    minimise ½ ‖y - D'u / w‖²_w   subject to |u| <= mu,

by a banded elimination on the free rows. The caller's knots are only where it
starts: it returns once the optimality conditions hold, whatever they were.
"""

from decimal import Decimal, localcontext

import numpy as np

DIGITS = 120
NEGLIGIBLE = Decimal("1e-45")
exact = np.frompyfunc(Decimal, 1, 1)


class Undecided(RuntimeError):
    """The reference ran out of steps, as it can on noiseless data."""


def stencils(x, k):
    """rows[t, i] = D[t, t + i], by the recurrence that defines D."""
    rows = np.tile(exact(np.array([-1.0, 1.0])), (len(x) - 1, 1))
    for m in range(1, k):
        scaled = rows * (m / (x[m:] - x[:-m]))[:, None]
        rows = np.zeros((len(scaled) - 1, m + 2), object)
        rows[:, 1:] += scaled[1:]
        rows[:, :-1] -= scaled[:-1]
    return rows


def solve_banded(band, right):
    """band[i][d] is entry (i, i + d) of a positive definite matrix."""
    size = len(right)
    for i, row in enumerate(band):
        for d in range(1, min(len(row), size - i)):
            factor, below = row[d] / row[0], band[i + d]
            right[i + d] -= factor * right[i]
            for e in range(d, len(row)):
                below[e - d] -= factor * row[e]
    for i in reversed(range(size)):
        row = band[i]
        for d in range(1, min(len(row), size - i)):
            right[i] -= row[d] * right[i + d]
        right[i] /= row[0]
    return right


class DualProblem:
    def __init__(self, y, k, x, w):
        n = len(y)
        self.k, self.m = k, n - k
        self.y = exact(np.asarray(y, float))
        self.w = exact(np.ones(n) if w is None else np.asarray(w, float))
        x = np.arange(n) if x is None else x
        self.rows = stencils(exact(np.asarray(x, float)), k)
        self.gram = np.zeros((self.m, k + 1), object)
        for d in range(min(k + 1, self.m)):
            m = self.m - d
            for i in range(d, k + 1):
                self.gram[:m, d] += (
                    self.rows[:m, i] * self.rows[d:, i - d] / self.w[i : i + m]
                )

    def differences(self, f):
        terms = range(self.k + 1)
        return sum(self.rows[:, i] * f[i : i + self.m] for i in terms)

    def primal(self, u):
        f = self.y.copy()
        for i in range(self.k + 1):
            f[i : i + self.m] -= self.rows[:, i] * u / self.w[i : i + self.m]
        return f

    def best_dual(self, signs, mu):
        """The optimum with u = signs * mu at the knots and free elsewhere."""
        u = signs.astype(object) * mu
        right = self.differences(self.primal(u))
        band = self.gram.copy()
        for t in np.flatnonzero(signs):
            band[t], right[t] = 0, u[t]
            for d in range(1, min(self.k, t) + 1):
                band[t - d, d] = 0
            band[t, 0] = Decimal(1)
        return np.array(solve_banded(band.tolist(), right.tolist()))


def distance_bound(y, k, mu, x=None, w=None):
    """A proved bound on the largest distance from y to the optimum.

    The lesser of what |u| <= mu allows, and what the duality gap at y does.
    """
    with localcontext(prec=DIGITS):
        problem = DualProblem(y, k, x, w)
        mu, lightest = Decimal(mu), problem.w.min()
        by_dual = mu * abs(problem.rows).max(axis=0).sum() / lightest
        gap = mu * abs(problem.differences(problem.y)).sum()
        return float(min(by_dual, (2 * gap / lightest).sqrt()))


def optimum(y, k, mu, rows, signs, x=None, w=None, pinned=(), steps=2000):
    """The minimiser of ½ Σ w (y - f)² + Σ mu |Df|, and its dual, as floats.

    Rows count from 0. At ``pinned`` rows the dual stays at sign * mu.
    """
    with localcontext(prec=DIGITS):
        problem = DualProblem(y, k, x, w)
        mu = exact(np.broadcast_to(np.asarray(mu, object), problem.m))
        active = np.zeros(problem.m, int)
        active[rows] = signs
        feasible = None
        for _ in range(steps):
            u = problem.best_dual(active, mu)
            outside = np.flatnonzero(abs(u) > mu * (1 + NEGLIGIBLE))
            if len(outside):
                # Walk from a feasible point to the first bound on the way.
                side = np.sign(u[outside]).astype(int)
                if feasible is None:
                    feasible = np.minimum(np.maximum(u, -mu), mu)
                room = side * mu[outside] - feasible[outside]
                lengths = room / (u - feasible)[outside]
                hit = lengths <= lengths.min()
                feasible = feasible + lengths.min() * (u - feasible)
                active[outside[hit]] = side[hit]
                continue
            feasible, f = u, problem.primal(u)
            agreement = active * problem.differences(f)
            agreement[list(pinned)] = 0
            agreement /= abs(problem.rows).sum(axis=1)
            if agreement.min() >= -NEGLIGIBLE * abs(f).max():
                return f.astype(float), u.astype(float)
            active[np.argmin(agreement)] = 0
    raise Undecided(f"the reference needs more than {steps} steps")
