"""The search for the best bound of Theorem 2.2, for a given signal."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from ._support.progress import progress
from .active_set import ActiveSet
from .bounds import (
    Bound,
    adaptive_bound,
    least_over_lambda,
    non_adaptive_bound,
)
from .dictionary import column_lengths
from .jumps import nearest_spline, spline_knots
from .operators import row_labels
from .solver import Solver, SolverError
from .thresholds import lambda_min

FINALISTS = 3  # adaptive bounds whose λ is optimised
SLACK = 1.1  # λ / λ_min, at which they are chosen


def oracle_bound(
    f0: ArrayLike, k: int, sigma: float = 1, level: float = 0.95
) -> Bound:
    """Find what Theorem 2.2 promises for a given signal.

    The theorem holds for every active set S, every vector f and every λ above
    its threshold. This function searches over all three, and over both of the
    theorem's bounds, for the best trade-off between approximation and
    estimation. The search is heuristic, but each candidate is a valid bound.

    Parameters
    ----------
    f0 : array_like of shape (n,)
        The true signal f⁰.
    k : int
        The order of the differences, from 1 to 6.
    sigma : float, default 1
        The standard deviation σ of the noise.
    level : float, default 0.95
        The probability with which the bound holds.

    Returns
    -------
    Bound
        The least bound that was found, with its ``lam``, ``S`` and ``f``. It
        is ``adaptive_bound(S, lam, u, u, f, f0, sigma=sigma)`` with u =
        log(2 / (1 - level)), or ``non_adaptive_bound`` if its ``sparsity`` is
        0.

    Raises
    ------
    ValueError
        If n <= k, ``sigma`` is not positive, or ``level`` is not between 0 and
        1.

    Examples
    --------
    >>> import numpy as np
    >>> import paperkit as pk
    >>> f0 = np.sin(np.linspace(0, 6, 500))
    >>> bound = pk.oracle_bound(f0, k=2, sigma=0.3)
    >>> round(bound.total, 2), bound.sparsity
    (0.02, 0.0)
    """
    f0, k = checks.vector(f0, "f0"), checks.solver_order(k)
    checks.size_and_order(len(f0), k)
    u = math.log(2 / (1 - checks.probability(level, "level")))
    search = _Search(f0, k, checks.positive(sigma, "sigma"), u)
    with progress("searching for the oracle"):
        slow = search.best_non_adaptive()
        return min([slow, *search.adaptive_finalists(slow)], key=_total)


def _total(bound: Bound) -> float:
    return bound.total


def _with_witness(bound: Bound, S: ActiveSet, f: np.ndarray) -> Bound:
    vars(bound).update(S=S, f=f)
    return bound


@dataclass
class _Search:
    """Knots are given by their rows, counted from 0."""

    f0: np.ndarray
    k: int
    sigma: float
    u: float

    def __post_init__(self) -> None:
        self.n, self.m = len(self.f0), len(self.f0) - self.k
        self.solver = Solver(self.f0, self.k)
        self.own = spline_knots(self.f0, self.k, precision=1e-8)

    def active_set(self, rows: np.ndarray, f: np.ndarray) -> ActiveSet:
        signs = np.where(np.diff(f, self.k)[rows] < 0, -1, 1)
        return ActiveSet(self.n, self.k, row_labels(rows, self.k), signs)

    def threshold(self, rows: np.ndarray) -> float:
        S = self.active_set(rows, self.f0)
        least = lambda_min(S, self.u, sigma=self.sigma)
        # If no row is left to penalise, the smaller λ is the better.
        return least or 1e-12 * self.sigma / self.n

    def most_knots(self, total: float) -> int:
        """With more, the dimension term alone would exceed this total."""
        radius = math.sqrt(total * self.n) / self.sigma - math.sqrt(2 * self.u)
        return int(min(radius**2 / self.k, self.m / self.k, self.m - 1))

    def non_adaptive(self, s: int) -> Bound:
        """Equal blocks give the least λ, and the fit at 2 λ is the best f."""
        rows = np.arange(1, s + 1) * (self.m + self.k) // (s + 1) - self.k
        lam = self.threshold(rows)
        f = self.solver.solve(2 * self.n * lam).fitted
        S, u = self.active_set(rows, f), self.u
        bound = non_adaptive_bound(S, lam, u, u, f, self.f0, sigma=self.sigma)
        return _with_witness(bound, S, f)

    def best_non_adaptive(self) -> Bound:
        """Try s at steps of a half, and then close in on the best."""
        at = functools.cache(self.non_adaptive)
        best, s = 0, 0
        while s < (most := self.most_knots(at(best).total)):
            s = min(s + 1 + s // 2, most)
            best = min(best, s, key=lambda s: at(s).total)
        step = 1 + best // 4
        while step:
            nearby = np.clip([best - step, best, best + step], 0, s).tolist()
            best = min(nearby, key=lambda s: at(s).total)
            step //= 2
        return at(best)

    def adaptive_finalists(self, rival: Bound) -> Iterator[Bound]:
        """The most promising adaptive bounds, each at its best λ."""
        found, total = {}, rival.total
        for seed in self.seeds(rival):
            for rows in self.subdivided(seed):
                if len(rows) > self.most_knots(total):
                    break
                if len(rows) and rows.tobytes() not in found:
                    found[rows.tobytes()] = tried = self.adaptive(rows)
                    total = min([total, *map(_total, tried)])
        finalists = sorted(sum(found.values(), []), key=_total)[:FINALISTS]
        if self.own is not None and 0 < len(self.own) < self.m:
            finalists += self.adaptive(self.own)
        return map(self.at_the_best_lambda, finalists)

    def seeds(self, rival: Bound) -> Iterator[np.ndarray]:
        """Guesses at the knots that matter."""
        if self.own is not None:
            yield self.own
        largest = np.argsort(-abs(np.diff(self.f0, self.k)), kind="stable")
        for count in range(1, 9):
            yield np.sort(largest[:count])
        for shrink in (1, 1e-2):
            fit = self.solver.solve(2 * self.n * rival.lam * shrink)
            yield _merged(fit.knots.rows, fit.jumps, self.n // 100)

    def subdivided(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        """These knots, and then more, which shorten the longest intervals."""
        yield rows
        ends = np.concatenate([[-1], rows, [self.m]])
        lengths = np.diff(ends)
        longest = lengths.max() / 1.5
        while longest > 2 * self.k:
            parts = np.ceil(lengths / longest).astype(int)
            pieces = [
                start + np.arange(1, count + 1) * length // count
                for start, length, count in zip(
                    ends, lengths, parts, strict=False
                )
            ]
            yield np.concatenate(pieces)[:-1]
            longest /= 1.5

    def adaptive(self, rows: np.ndarray) -> list[Bound]:
        """The bound for the best f at these knots, if it can be computed."""
        lam = SLACK * self.threshold(rows)
        try:
            f = nearest_spline(self.f0, self.k, rows, 2 * self.n * lam)
            S = self.active_set(rows, f)
            return (
                [self.evaluate(S, f, lam)] if column_lengths(S).any() else []
            )
        except SolverError:  # the search goes on without this candidate
            return []

    def evaluate(self, S: ActiveSet, f: np.ndarray, lam: float) -> Bound:
        u = self.u
        bound = adaptive_bound(S, lam, u, u, f, self.f0, sigma=self.sigma)
        return _with_witness(bound, S, f)

    def at_the_best_lambda(self, bound: Bound) -> Bound:
        S, f = bound.S, bound.f
        least = self.threshold(S.positions)
        at = functools.partial(self.evaluate, S, f)
        return min(bound, least_over_lambda(S, at, least), key=_total)


def _merged(rows: np.ndarray, jumps: np.ndarray, gap: int) -> np.ndarray:
    """One knot for each run of close knots of one sign, at its centre."""
    rows, jumps = rows[jumps != 0], jumps[jumps != 0]
    if not len(rows):
        return rows
    is_new = (np.diff(rows) > gap) | (np.diff(np.sign(jumps)) != 0)
    run = np.append(0, np.cumsum(is_new))
    centres = np.bincount(run, rows * jumps) / np.bincount(run, jumps)
    return np.rint(centres).astype(int)
