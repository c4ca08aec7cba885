"""The pilot: the fit whose residuals stand for the noise.

Of all fits on a path, its residuals, with a model of their correlation,
predict the data best.
"""

import math
from typing import NamedTuple

import numpy as np

from ...solver.design import Design
from ...solver.gaussian import DRAFT
from ...solver.losses import Counting
from ...solver.routes import solver_for
from .. import constants
from ..noise.autoregression import Autoregression, cycle_lag, moments
from ..noise.contrasts import differences
from ..noise.model import NoiseModel
from ..observations.series import Series
from .grid import lam_grid
from .paths import Path, walk_paths


class Trial(NamedTuple):
    """What one fit on a path leaves. Squares are in units of unit²."""

    k: int
    lam: float
    df: int
    moments: np.ndarray  # of the residuals, each over its deviation
    deviance: float  # for each point
    kurtosis: float  # of the residuals, over that of the normal law
    cycle: int  # the points in one turn of a cycle in the residuals, or 0

    @property
    def variance(self) -> float:
        return float(self.moments[0])


class Pilot(NamedTuple):
    trial: Trial
    noise: Autoregression
    score: float  # lower is better; infinite if the residuals are no noise
    by_ties: bool = False  # whether the ties, not the residuals, gave it


def trials(series: Series, k: int, grid: np.ndarray, unit: float) -> Path:
    design = series.design
    rounding = [1e-26 * design.weights.mean(), 0, 0]
    for i, solution in solver_for(design, k, DRAFT).path(series.n * grid):
        df = k + int(np.count_nonzero(solution.jumps))
        residuals = design.residuals(solution.fitted) / unit
        products = moments(residuals) + rounding
        deviance = (
            design.deviance(solution.fitted, unit) / design.size + rounding[0]
        )
        cycle = cycle_lag(residuals) if 2 * df < design.size else 0
        kurtosis = np.mean((residuals**2 / products[0]) ** 2) / 3
        lam = float(grid[i])
        yield i, Trial(k, lam, df, products, deviance, kurtosis, cycle)


def survey(series: Series, k: int, unit: float, least: float) -> list[Trial]:
    """The trials that could be pilots, at every other lam of the grid."""
    grid, n = lam_grid(series, k, None)[::2], series.design.size

    def enough(results: list[list[Trial]]) -> bool:
        last = results[0][-1]
        return constants.KNOT_COST * last.df >= n or last.variance < least

    path = trials(series, k, grid, unit)
    (found,) = walk_paths([path], len(grid), n, "modelling the noise", enough)
    return found


class Judge:
    """It scores trials on the series without its outliers."""

    def __init__(self, noise: NoiseModel, k: int, unit: float) -> None:
        self.series, self.unit = noise.for_fitting(k), unit
        self.n = self.series.design.size
        self.replicate_sigma = bool(noise.replicate_sigma)
        self.least = (noise.least_sigma / unit) ** 2
        self.rounding = (noise.rounding / unit) ** 2
        self.ties = 0.0
        if noise.ties is not None:
            self.ties = max((noise.ties.rms / unit) ** 2, self.least)
        self.most = _most_correlated_noise(self.series.design, unit)

    def survey(self, k: int) -> list[Trial]:
        return survey(self.series, k, self.unit, self.least)

    def pilot(self, path: list[Trial]) -> Pilot:
        """The best trial; of the next order too, where steps or lines may
        leave a smooth signal behind that would look like noise."""
        best = self.best(path)
        k, design = best.trial.k + 1, self.series.design
        many_knots = 2 * constants.CROWDED * best.trial.df > self.n
        correlated = bool(best.noise.coefficients)
        doubtful = many_knots or correlated or best.score == math.inf
        possible = k <= 3 and self.n > 2 * k and not design.is_separable(k)
        if doubtful and possible and not self.replicate_sigma:
            return self.best([best.trial, *self.survey(k)])
        return best

    def best(self, path: list[Trial]) -> Pilot:
        pilots = [] if self.replicate_sigma else [*map(self.scored, path)]
        if self.ties:
            pilots += map(self._scored_by_ties, path)
        return min(pilots, key=lambda pilot: pilot.score)

    def scored(self, trial: Trial) -> Pilot:
        """With the noise that its residuals show."""
        n = self.n
        # Rounding adds noise that no past explains.
        fresh = min(self.rounding / trial.variance, 1)
        noise = Autoregression.fit(trial.moments, n, fresh)
        spent = constants.KNOT_COST * trial.df / n
        if spent >= 1 or self._is_signal(trial, noise):
            return Pilot(trial, noise, math.inf)
        noise = noise._replace(variance=max(noise.variance, self.least))
        score = self._misfit(trial, noise.variance)
        score -= 2 * n * math.log(1 - spent)
        # Pearson's squares overstate counts far above their fit, and so the
        # gain from predicting them by their neighbours.
        share = min(trial.deviance / trial.variance, 1)
        score += share * noise.score(n, fresh)
        crowding = trial.df - max(n / constants.CROWDED, constants.CROWDED)
        score += 2 * constants.KNOT_COST * max(crowding, 0)  # these pay twice
        return Pilot(trial, noise, score)

    def _scored_by_ties(self, trial: Trial) -> Pilot:
        """With no noise but that within the ties."""
        cost = 2 * constants.KNOT_COST * trial.df
        score = self._misfit(trial, self.ties) + cost
        return Pilot(trial, Autoregression(self.ties), score, by_ties=True)

    def _misfit(self, trial: Trial, variance: float) -> float:
        """Minus twice the log likelihood; for counts, the quasi-likelihood."""
        return self.n * (math.log(variance) + trial.deviance / variance)

    def _is_signal(self, trial: Trial, noise: Autoregression) -> bool:
        correlated = bool(noise.coefficients)
        return trial.cycle > 0 or (correlated and trial.variance > self.most)


def _most_correlated_noise(design: Design, unit: float) -> float:
    """More is both far smoother than noise, and a visible part of y."""
    rough = differences(design, 3)
    smooth = constants.SMOOTH * ((rough.median or rough.rms) / unit) ** 2
    w, y = design.weights, design.y / unit
    mean = np.average(y, weights=w)
    total = np.mean(w * (y - mean) ** 2)
    if isinstance(design.loss, Counting):
        total /= design.loss.variance(mean) or 1
    return max(smooth, constants.VISIBLE * total)
