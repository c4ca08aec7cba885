"""The search for the best bound without a projection.

It lowers the mean of the bound, in turn over λ, q, f and the ridge weights p.
Write ℓⱼ for μ times the noise weight of row j. The best z = μ q is the dual of
the fit of f with the bounds μ - ℓ. Twice the absolute jumps of that fit are
the multipliers π of those bounds. The weight pⱼ is stationary where it equals
πⱼ ℓⱼ / (2 σ² ‖ψⱼ‖²).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._support import checks
from ..._support.progress import progress
from ...dictionary.ridge import Norms, Ridge
from ...operators.differences import unit_rows
from ...solver import general
from ...solver.kernels.doubled import Doubled
from .mock_search import outstanding
from .mock_vectors import at_the_threshold
from .ridge_theorem import RidgeBound, RidgeTheorem

MAX_POINTS, MAX_ENTRIES = 20_000, 10**6
# These affect only how small a bound is found, and never whether it holds.
SHARES = 0.6, 0.3, 0.15, 0.07  # of its way that a weight moves, in each phase
ROUNDS, PATIENCE = 10, 5  # in a phase: at most, and without a gain
STRIDE = 100  # between two equal weights
GROWTH = 4  # the most that a step adds to a weight, relative to it
PROBES = 251  # a prime, so that it shares no period with a grid
DIGITS = 7  # of the fits
EXCESS = 0.002, 10  # the range of μ / max ℓ - 1
PACE = 1.4  # by which a round changes that
SLIGHT = 1e-3  # a share of the bound that is not worth more work
NEGLIGIBLE = 1e6  # a weight, relative to its squared row, that acts as inf
POLISHING = 4  # rounds with the last weights, and their exact norms
ROUNDING = 0.01  # the share of the bound that we pay for an f in float64
LAST_DIGITS = 8 * np.finfo(float).eps  # of such an f, relative to σ


def ridge_bound(
    f0: ArrayLike, D: Any, sigma: float = 1, level: float = 0.95
) -> RidgeBound:
    """Bound the prediction error for any D, without a projection.

    This is our extension of Theorem 2.2 (chapter 18), in which a ridge
    regression replaces the dictionary. It needs no active set and no rank, and
    it is usually far smaller than ``oracle_bound``. A heuristic search chooses
    λ, f, q and the ridge weights. The result is then computed from all the
    columns, by solves whose accuracy is checked. It is the same on every run,
    and never above the bound for the raw data.

    For a sparse D it takes seconds up to n = 1,000, and about a minute for an
    image of 64 × 64 pixels. The time grows about as n².

    Parameters
    ----------
    f0 : array_like of shape (n,)
        The true signal f⁰.
    D : array_like or sparse array of shape (m, n)
        The penalty matrix, with at most 20,000 columns and a million nonzero
        entries.
    sigma : float, default 1
        The standard deviation σ of the noise.
    level : float, default 0.95
        The probability with which the bound holds.

    Returns
    -------
    RidgeBound
        The least bound that was found, with its ``lam``.

    Raises
    ------
    ValueError
        If the shapes disagree, D is too large, ``sigma`` is not positive, or
        ``level`` is not between 0 and 1.
    SolverError
        If D is too badly conditioned for accurate solves in float64.

    Examples
    --------
    >>> import numpy as np
    >>> import paperkit as pk
    >>> f0, D = abs(np.arange(100) - 50), pk.difference_operator(100, 2)
    >>> bound = pk.ridge_bound(f0, D)
    >>> round(bound.total, 1), round(pk.oracle_bound(f0, D=D).total, 1)
    (0.3, 0.5)
    """
    u = math.log(2 / (1 - checks.probability(level, "level")))
    sigma, D = checks.positive(sigma, "sigma"), checks.matrix(D)
    f0 = checks.vector(f0, "f0", D.shape[1])
    if len(f0) > MAX_POINTS or D.nnz > MAX_ENTRIES:
        raise ValueError(
            f"D has {len(f0):,} columns and {D.nnz:,} nonzero entries, and "
            f"the limits are {MAX_POINTS:,} and {MAX_ENTRIES:,}. "
            "worst_case_error has no such limit"
        )
    theorem = RidgeTheorem(f0, D, sigma, u)
    found, search = [theorem.for_the_raw_data()], _Search(theorem)
    with progress("searching for the bound"), np.errstate(all="ignore"):
        if trials := search.starts():
            for share in SHARES:
                improved = (search.improved(each, share) for each in trials)
                trials = [min(improved, key=_total)]
            found.append(search.verified(trials[0]))
    return min(found, key=lambda bound: bound.total)


class _Trial(NamedTuple):
    bound: RidgeBound
    f: Doubled
    excess: float  # to try next
    lengths: np.ndarray
    multipliers: np.ndarray
    rounding: float  # what the last digits of f may add, which holds λ down


def _total(trial: _Trial) -> float:
    return trial.bound.total + trial.rounding


class _Search:
    def __init__(self, theorem: RidgeTheorem) -> None:
        self.theorem, self.D = theorem, theorem.D
        self.rng = np.random.default_rng(0)  # the same on every run
        self.f0 = Doubled.of(theorem.f0)
        self.squares = (self.D * self.D).sum(axis=1)

    def starts(self) -> list[_Trial]:
        """With all columns, and with none at the jumps that stand out."""
        jumps, sizes = self.theorem.jumps(self.f0), unit_rows(self.D)[1]
        scans = [self.with_equal_weights([])]
        if 0 < 2 * np.count_nonzero(jumps) < len(jumps):
            scans.append(self.with_equal_weights(jumps != 0))
        elif rows := [*outstanding(jumps, sizes)]:
            scans.append(self.with_equal_weights(rows[0]))
        return [min(trials, key=_total) for trials in scans if trials]

    def with_equal_weights(self, without: Any) -> list[_Trial]:
        """Ever smaller, until the bound rises or the columns stop growing."""
        trials: list[_Trial] = []
        weights = np.full(len(self.squares), self.squares.max(initial=0))
        weights[without], longest, excess = np.inf, 0.0, 1.0
        while trial := self.estimated(weights, self.f0, excess):
            trials.append(trial)
            has_risen = not _total(trial) < 1.2 * min(map(_total, trials))
            if has_risen or trial.lengths.max() < 1.05 * longest:
                break
            weights, longest = weights / STRIDE, trial.lengths.max()
            excess = trial.excess
        return trials

    def improved(self, trial: _Trial, share: float) -> _Trial:
        """Move each weight a share of the way to where it is stationary."""
        best, idle, sigma = trial, 0, self.theorem.sigma
        for _ in range(ROUNDS):
            weights = trial.bound.ridge.copy()
            kept = np.isfinite(weights)
            price = self.theorem.noise(kept.sum()) / sigma / sigma / 2
            aim = price * trial.multipliers[kept] / trial.lengths[kept]
            step = share * (aim - weights[kept])
            weights[kept] += np.minimum(step, GROWTH * weights[kept])
            trial = self.estimated(weights, trial.f, trial.excess) or trial
            has_gained = _total(trial) < (1 - SLIGHT) * _total(best)
            idle = 0 if has_gained else idle + 1
            best = min(best, trial, key=_total)
            if idle == PATIENCE:
                break
        return best

    def verified(self, trial: _Trial) -> RidgeBound:
        """From all the columns, with checked solves."""
        ridge = Ridge(self.D, trial.bound.ridge, checked=True)
        norms, trials = ridge.norms(self.D.shape[1], self.rng), []
        for _ in range(POLISHING):
            trial = self.tuned(ridge, norms, trial.f, trial.excess)
            trials.append(trial)
        best = min(trials, key=_total).bound
        rounded = self.theorem.bound(
            ridge, norms, best.lam, best.q, Doubled.of(best.f)
        )
        is_cheap = rounded.total <= (1 + ROUNDING) * best.total
        return rounded if is_cheap else best

    def estimated(
        self, weights: np.ndarray, f: Doubled, excess: float
    ) -> _Trial | None:
        """None if no column is left."""
        kept = weights < NEGLIGIBLE * self.squares
        if not kept.any():
            return None
        ridge = Ridge(self.D, np.where(kept, weights, np.inf), checked=False)
        n = self.D.shape[1]
        norms = ridge.norms(n if n < 2 * PROBES else PROBES, self.rng)
        return self.tuned(ridge, norms, f, excess)

    def tuned(
        self, ridge: Ridge, norms: Norms, f: Doubled, excess: float
    ) -> _Trial:
        """The best q for this f, and then the best f for that q."""
        theorem, (m, n) = self.theorem, self.D.shape
        levels = theorem.noise(ridge.kept.sum()) * norms.lengths
        mu = float((1 + excess) * levels.max())
        inner = general.solve(f, self.D, mu - levels, DIGITS)
        q, multipliers = inner.dual / mu, 2 * abs(inner.jumps)
        # The derivative of the mean in μ.
        slope = np.sum(2 * abs(theorem.jumps(f)) - multipliers)
        if slope > 0 and excess < 0.05:  # the longest columns hold μ up
            multipliers += slope * at_the_threshold(levels).multipliers
        bound = theorem.bound(ridge, norms, mu / n, q, f)
        if bound.approximation + bound.penalty > SLIGHT * bound.total:
            y = self.f0.plus(mu * theorem.image(q))
            fit = general.solve(y, self.D, np.full(m, mu), DIGITS)
            f = y.plus(-fit.residual)
            bound = theorem.bound(ridge, norms, mu / n, q, f)
        excess = np.clip(excess * PACE ** -np.sign(slope), *EXCESS)
        rounding = LAST_DIGITS * theorem.sigma * bound.lam * abs(self.D).sum()
        return _Trial(bound, f, excess, norms.lengths, multipliers, rounding)
