"""A first guess at the knots, from the same problem on a coarser grid."""

import math

import numpy as np

from .compiled import Array
from .search import NO_KNOTS, ROUGH, Knots, Problem, Search

BIN = 4
FEWEST_POINTS = 50
COARSE_PASSES = 600  # a guess need not be finished


def divided_differences(y: Array, x: Array, k: int) -> Array:
    """table[i, p] = y[x_i, ..., x_{i+p}], the pieces of the interpolant."""
    table = np.empty((len(y) - k + 1, k))
    for p in range(k):
        if p:
            y = np.diff(y) / (x[p:] - x[:-p])
        table[:, p] = y[: len(table)]
    return table


def first_guess(problem: Problem) -> Knots:
    y, k, x, w, bounds = problem
    n = len(y)
    if n <= BIN * FEWEST_POINTS:
        return NO_KNOTS
    if _nearly_interpolates(problem):
        x = np.arange(n, dtype=float) if x is None else x
        jumps = np.diff(divided_differences(y, x, k)[:, -1])
        rows = np.flatnonzero(jumps)
        return Knots(rows, np.sign(jumps[rows]).astype(np.int64))
    coarse = _coarsen(problem)
    search = Search(coarse, first_guess(coarse))
    search.run(ROUGH, COARSE_PASSES)
    return _refine(search.knots, search.jump_sizes, n, k)


def _nearly_interpolates(problem: Problem) -> bool:
    """Whether the bound is small beside the k-th differences of a sample."""
    y, k, x, w, bounds = problem
    sample = np.linspace(0, len(y) - k - 1, 31).astype(int)
    windows = y[sample[:, None] + np.arange(k + 1)]
    roughness = np.sort(np.abs(np.diff(windows, k)).ravel())[15]
    if x is not None and w is not None:
        gap = np.median(x[sample + k] - x[sample]) / k
        roughness *= gap ** (k - 1) * np.median(w[sample])
    return bounds[0] / math.factorial(k - 1) * 4**k < roughness


def _coarsen(problem: Problem) -> Problem:
    y, k, x, w, bounds = problem
    stop = len(y) // BIN * BIN

    def total(values: Array) -> Array:
        sums = values[0:stop:BIN] + values[1:stop:BIN]
        for offset in range(2, BIN):
            sums += values[offset:stop:BIN]
        return sums

    if x is None or w is None:
        return Problem(total(y) / BIN, k, None, None, bounds / BIN**k)
    mass = total(w)
    return Problem(total(w * y) / mass, k, total(w * x) / mass, mass, bounds)


def _refine(knots: Knots, sizes: Array, n: int, k: int) -> Knots:
    """Carry knots to the finer grid.

    A lone pair of adjacent knots with one sign stands for a single knot
    between them, nearer to the larger jump.
    """
    rows, signs = knots.rows.astype(float), knots.signs
    joined = np.zeros(len(rows) + 1, bool)
    joined[1:-1] = (np.diff(rows) == 1) & (signs[1:] == signs[:-1])
    pairs = np.flatnonzero(joined[1:-1] & ~joined[:-2] & ~joined[2:])
    rows[pairs] += sizes[pairs + 1] / (
        sizes[pairs] + sizes[pairs + 1] + 1e-300
    )
    rows = np.rint(BIN * (rows + k / 2) + (BIN - 1 - k) / 2)
    keep = (rows >= 0) & (rows < n - k)
    keep[pairs + 1] = False
    return Knots(rows[keep].astype(np.int64), signs[keep])
