"""Slow, literal definitions, and cvxpy, to test the fast code against."""

from dataclasses import astuple

import cvxpy as cp
import numpy as np
import sympy

import paperkit as pk

TIGHT = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-11)
U = np.log(40)


def dense_operator(n, k, x=None):
    x = np.arange(n) if x is None else x
    D = np.diff(np.eye(n), axis=0)
    for m in range(1, k):
        D = np.diff((m / (x[m:] - x[:-m]))[:, None] * D, axis=0)
    return D


def cvxpy_fit(y, k, lam, x=None, weights=None):
    """The fit and the objective. x may be unsorted and tied."""
    n = len(y)
    x = np.arange(n) if x is None else x
    points, group = np.unique(x, return_inverse=True)
    weights = np.ones(n) if weights is None else weights
    f = cp.Variable(len(points))
    loss = weights @ cp.square(y - f[group]) / n
    penalty = cp.norm1(dense_operator(len(points), k, points) @ f)
    problem = cp.Problem(cp.Minimize(loss + 2 * lam * penalty))
    problem.solve(cp.CLARABEL, **TIGHT)
    return f.value[group], problem.value


def exact_pseudo_inverse(n, k):
    D = sympy.Matrix(dense_operator(n, k).astype(int))
    return D.T * (D * D.T).to_DM().to_field().inv().to_Matrix()


def exact_squared_lengths(n, k):
    Psi = exact_pseudo_inverse(n, k)
    return [Psi[:, j].dot(Psi[:, j]) for j in range(n - k)]


def example(k, length=40):
    """Four equal intervals, with the signs +, -, -."""
    knots = k + length * np.arange(1, 4)
    return pk.ActiveSet(k + 4 * length - 1, k, knots, [1, -1, -1])


def printed_sum(S):
    """Γ_S² / C_k, term by term."""
    ends, total = [0, *S.signs, 0], 0
    for i, length in enumerate(map(float, S.n_i)):
        scale = S.n_max if ends[i] == ends[i + 1] != 0 else length
        total += (1 + np.log(length)) / float(scale) ** (2 * S.k - 1)
    return S.n * total


def random_set(rng, k, shortest=1):
    lengths = shortest + rng.integers(0, 30, rng.integers(2, 7)) ** 2 // 20
    lengths[0] += k + 1  # so that a row is left
    t = k + np.cumsum(lengths)
    return pk.ActiveSet(t[-1] - 1, k, t[:-1], rng.choice([-1, 1], len(t) - 1))


def terms(bound):
    """The seven numbers of a bound."""
    return astuple(bound)[:7]
