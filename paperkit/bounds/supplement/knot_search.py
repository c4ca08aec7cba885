"""The search for the best bound for Δ(k), with the paper's mock rows."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ...dictionary.active_set import ActiveSet
from ...dictionary.columns import column_lengths
from ...dictionary.jumps import without_rounding
from ...dictionary.penalty import Differences, nearest_spline
from ...dictionary.thresholds import lambda_min
from ...operators.differences import row_labels
from ...solver import Solver
from ..bound import Bound, total_of
from ..theorems import (
    Setting,
    adaptive,
    least_over_lambda,
    non_adaptive_bound,
    unpenalised_bound,
)
from .failures import Failures

# These affect only how small a bound is found, and never whether it holds.
FINALISTS = 3  # adaptive bounds whose λ is optimised
SLACK = 1.1  # λ / λ_min, at which they are chosen


def search_knots(f0: np.ndarray, k: int, sigma: float, u: float) -> Bound:
    search = _KnotSearch(f0, k, sigma, u)
    slow = search.best_non_adaptive()
    found = [slow, search.raw_data(), *search.adaptive_finalists(slow)]
    return search.failures.told(min(found, key=total_of), None)


@dataclass
class _KnotSearch:
    """Knots are given by their rows, counted from 0."""

    f0: np.ndarray
    k: int
    sigma: float
    u: float

    def __post_init__(self) -> None:
        self.n, self.m = len(self.f0), len(self.f0) - self.k
        self.solver, self.failures = Solver(self.f0, self.k), Failures()
        intended = without_rounding(Differences(self.n, self.k), self.f0)
        self.own = np.flatnonzero(intended.jumps) if intended else None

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

    def raw_data(self) -> Bound:
        """These knots and their mock rows leave no row to penalise."""
        S = self.active_set(np.arange(0, self.m, self.k), self.f0)
        return unpenalised_bound(S, self.f0, self.sigma, self.u)

    def non_adaptive(self, s: int) -> Bound:
        """Equal blocks give the least λ, and the fit at 2 λ is the best f."""
        rows = np.arange(1, s + 1) * (self.m + self.k) // (s + 1) - self.k
        lam = self.threshold(rows)
        f = self.solver.solve(2 * self.n * lam).fitted
        S, u = self.active_set(rows, f), self.u
        bound = non_adaptive_bound(S, lam, u, u, f, self.f0, sigma=self.sigma)
        return replace(bound, S=S, f=f)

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
                    total = min([total, *map(total_of, tried)])
        finalists = sorted(sum(found.values(), []), key=total_of)[:FINALISTS]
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
        with self.failures.noted():
            f = nearest_spline(self.f0, self.k, rows, 2 * self.n * lam)
            S = self.active_set(rows, f)
            if column_lengths(S).any():
                return [self.evaluate(S, f, lam)]
        return []

    def evaluate(self, S: ActiveSet, f: np.ndarray, lam: float) -> Bound:
        setting = Setting(lam, self.u, self.u, f, self.f0, self.sigma)
        return replace(adaptive(S, setting), S=S, f=f)

    def at_the_best_lambda(self, bound: Bound) -> Bound:
        S, f = cast(ActiveSet, bound.S), cast(np.ndarray, bound.f)
        least = self.threshold(S.positions)
        at = functools.partial(self.evaluate, S, f)
        return min(bound, least_over_lambda(S, at, least), key=total_of)


def _merged(rows: np.ndarray, jumps: np.ndarray, gap: int) -> np.ndarray:
    """One knot for each run of close knots of one sign, at its centre."""
    rows, jumps = rows[jumps != 0], jumps[jumps != 0]
    if not len(rows):
        return rows
    is_new = (np.diff(rows) > gap) | (np.diff(np.sign(jumps)) != 0)
    run = np.append(0, np.cumsum(is_new))
    centres = np.bincount(run, rows * jumps) / np.bincount(run, jumps)
    return np.rint(centres).astype(int)
