"""The search for the best bound for any D, with mock vectors of our choice."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._support import exact
from ...dictionary.general_set import GeneralActiveSet
from ...dictionary.jumps import without_rounding
from ...dictionary.penalty import Penalty
from ...dictionary.thresholds import lambda_min, noise_levels
from ...operators.differences import unit_rows
from ...solver import SolverError, general
from ..bound import Bound
from ..theorems import (
    Setting,
    adaptive,
    least_over_lambda,
    non_adaptive_bound,
    unpenalised_bound,
)
from .failures import Failures
from .mock_vectors import at_the_threshold, best_tuning, enlarged

# These affect only how small a bound is found, and never whether it holds.
WEAK = 1e-6  # the size of a row that may spoil the dictionary, to the largest
STAND_OUT = 3  # the ratio between the jumps that form an S and all the others
PATIENCE = 3  # trials in which neither the bound nor the threshold falls much
MAX_ENTRIES = 10**7  # of the mock vectors


class Trial(NamedTuple):
    """A candidate, with the value that we expect the theorem to give."""

    total: float
    S: GeneralActiveSet
    lam: float
    f: np.ndarray
    threshold: float
    is_optimal: bool  # for this S and f


def search_mock_vectors(
    f0: np.ndarray, D: sparse.csr_array, sigma: float, u: float
) -> Bound:
    search = _MockSearch(f0, D, sigma, u)
    jumps = search.jumps(f0)
    if search.intended and jumps.any():
        search.try_own(jumps)
    for rows in outstanding(jumps, unit_rows(D)[1]):
        search.try_set(rows, np.sign(jumps[rows]))
    if search.non_adaptive_may_win():
        search.try_set(np.empty(0, int), np.empty(0))
    return search.failures.told(search.best, D)


def outstanding(jumps: np.ndarray, sizes: np.ndarray) -> Iterator[np.ndarray]:
    """The rows above each of the two widest gaps among the jumps."""
    heights = abs(jumps) / sizes
    ladder = np.unique(heights[heights > 0])
    ratios = ladder[1:] / ladder[:-1]
    # A gap near the bottom only parts the least jumps from all the others.
    above = len(heights) - np.searchsorted(np.sort(heights), ladder[1:])
    ratios[above > 0.9 * np.count_nonzero(heights)] = 0
    for gap in np.argsort(-ratios, kind="stable")[:2]:
        if ratios[gap] >= STAND_OUT:
            yield np.flatnonzero(heights > ladder[gap])


@dataclass
class _MockSearch:
    f0: np.ndarray
    D: sparse.csr_array
    sigma: float
    u: float
    thresholds: list[float] = field(default_factory=list)
    failures: Failures = field(default_factory=Failures)

    def __post_init__(self) -> None:
        self.m, self.n = self.D.shape
        everything = GeneralActiveSet(self.D, [], [], np.arange(self.m))
        self.best = unpenalised_bound(everything, self.f0, self.sigma, self.u)
        self.intended = without_rounding(Penalty(self.D), self.f0)

    def jumps(self, f: np.ndarray) -> np.ndarray:
        if self.intended and f is self.f0:
            return self.intended.jumps
        return self.D @ f

    def radius(self, dimension: int) -> float:
        """The terms ``dimension`` and ``confidence`` together."""
        root = math.sqrt(dimension) + math.sqrt(2 * self.u)
        return self.sigma * root / math.sqrt(self.n)

    def keep(self, bound: Bound) -> None:
        if bound.total < self.best.total:
            self.best = bound

    def try_own(self, jumps: np.ndarray) -> None:
        """The signal's own S, and its ``best_bound`` unless that loses."""
        rows = np.flatnonzero(jumps)
        trials = self.try_set(rows, np.sign(jumps[rows]))
        if not trials:
            return
        plain = trials[0]
        if plain.is_optimal and plain.total > 1.01 * self.best.total:
            return
        with self.failures.noted():
            at = functools.partial(self.evaluate, plain.S, self.f0)
            self.keep(least_over_lambda(plain.S, at, plain.threshold))

    def try_set(self, rows: np.ndarray, signs: np.ndarray) -> list[Trial]:
        """Keep the best bound for this S. A solver's failure only ends it."""
        trials: list[Trial] = []
        with self.failures.noted():
            for trial in self.trials(self.active_set(rows, signs)):
                trials.append(trial)
                if _has_stalled(trials):
                    break
        self.thresholds += [trial.threshold for trial in trials]
        for trial in sorted(trials, key=lambda trial: trial.total)[:3]:
            if trial.total < self.best.total * (1 - 1e-7):
                with self.failures.noted():
                    self.keep(self.evaluate(trial.S, trial.f, trial.lam))
        return trials

    def active_set(
        self, rows: np.ndarray, signs: np.ndarray
    ) -> GeneralActiveSet:
        """With the weak rows as mock rows, if it fails without that."""
        sizes = unit_rows(self.D)[1] * (np.diff(self.D.indptr) > 0)
        weak = np.flatnonzero(sizes < WEAK * sizes.max(initial=0))
        if len(weak):
            with self.failures.noted(ValueError):
                S = GeneralActiveSet(self.D, rows, signs)
                lambda_min(S, self.u)
                return S
        return GeneralActiveSet(self.D, rows, signs, weak)

    def trials(self, S: GeneralActiveSet) -> Iterator[Trial]:
        """Add vectors, until their dimension alone would cost too much."""
        least, f, multipliers = self.best.total, self.f0, np.zeros(self.m)
        while S.r_bar < self.n and self.radius(S.r_bar) ** 2 < least:
            trial, newest = self.tuned(S, f)
            yield trial
            least, f = min(least, trial.total), trial.f
            if S.mock_vectors.size > MAX_ENTRIES:
                return
            multipliers = newest + multipliers / 2  # which steadies the search
            S = enlarged(S, multipliers, 1 + S.mock_vectors.shape[1] // 4)

    def tuned(
        self, S: GeneralActiveSet, f: np.ndarray
    ) -> tuple[Trial, np.ndarray]:
        """The best λ for the last f, and then the best f for that λ."""
        levels = noise_levels(S, self.u, self.sigma)
        off = np.delete(np.arange(self.m), S.positions)
        radius, threshold = self.radius(S.r_bar), float(levels.max())
        tuning = at_the_threshold(levels)
        if S.s:
            if f is self.f0:
                f = self.comparison(off, threshold, f)
            slope = 4 * float(abs(self.jumps(f)[off]).sum())
            tuning = best_tuning(S, levels, radius, slope, self.failures)
        f = self.comparison(off, tuning.lam, f)
        total = self.misfit(off, tuning.lam, f)
        total += (radius + tuning.sparsity) ** 2
        trial = Trial(total, S, tuning.lam, f, threshold, tuning.is_optimal)
        return trial, tuning.multipliers

    def misfit(self, off: np.ndarray, lam: float, f: np.ndarray) -> float:
        """The terms ``approximation`` and ``penalty``, for these rows."""
        penalty = 4 * lam * abs(self.jumps(f)[off]).sum()
        return float(np.mean((f - self.f0) ** 2) + penalty)

    def comparison(
        self, off: np.ndarray, lam: float, last: np.ndarray
    ) -> np.ndarray:
        """The f of least misfit, which is the fit of f⁰ at 2 λ."""
        if not self.jumps(self.f0)[off].any():
            return self.f0
        with self.failures.noted():
            return general.fit(self.f0, self.D[off], 2 * self.n * lam).fitted
        return min(last, self.f0, key=lambda f: self.misfit(off, lam, f))

    def non_adaptive_may_win(self) -> bool:
        """Not if it is far worse even at the least λ that any S has allowed.

        On a large graph, its column lengths would double the time.
        """
        if not self.thresholds:
            return True
        rows, lam = np.arange(self.m), min(self.thresholds)
        try:
            f = general.fit(self.f0, self.D, 2 * self.n * lam).fitted
        except SolverError:
            return True
        return self.misfit(rows, lam, f) < 1.5 * self.best.total

    def evaluate(
        self, S: GeneralActiveSet, f: np.ndarray, lam: float
    ) -> Bound:
        """What the theorem gives, by the functions that a reader would use."""
        u, sigma = self.u, self.sigma
        jumps = exact.rounded_product(self.D[S.positions], f)
        signs = np.where(jumps < 0, -1, 1)
        if not np.array_equal(signs, S.signs):
            S = S._with(signs=signs)
        bound = adaptive(S, Setting(lam, u, u, f, self.f0, sigma))
        if not bound.sparsity:
            bound = non_adaptive_bound(S, lam, u, u, f, self.f0, sigma=sigma)
        return replace(bound, S=S, f=f)


def _has_stalled(trials: list[Trial]) -> bool:
    earlier, recent = trials[:-PATIENCE], trials[-PATIENCE:]
    if not earlier:
        return False
    before, now = (min(s.total for s in part) for part in (earlier, recent))
    ratio = recent[-1].threshold / earlier[-1].threshold
    return now > 0.98 * before and ratio > 0.8
