"""The fits along a path, each reduced to the statistics that the rules use."""

from typing import NamedTuple

import numpy as np

from ..._support.lam_paths import Path
from ...solver.gaussian import DRAFT
from ...solver.routes import solver_for
from ...solver.solution import Solution
from ..observations.series import Series
from .autoregression import cycle_lag, moments
from .model import NoiseModel


class Featureless(NamedTuple):
    """A fit away from the features, in units of the local noise level."""

    n: int
    df: int
    deviance: float  # for each point
    moments: np.ndarray  # of the residuals, at the lags 0, 1 and 2


class Candidate(NamedTuple):
    """A fit at one lam. Squares are averages, in units of unit²."""

    series: Series
    k: int
    lam: float
    df: int
    deviance: float
    moments: np.ndarray  # of the Pearson residuals, at the lags 0, 1 and 2
    knot_variance: float  # the local variance of the noise at its knots
    featureless: Featureless
    cycle: int  # the period of a cycle in the residuals, in points, or 0

    def link(self) -> np.ndarray:
        """The fit itself, solved again, since a whole path takes much room."""
        solver = solver_for(self.series.design, self.k, DRAFT)
        return solver.solve(self.series.n * self.lam).fitted


def candidates(
    series: Series, k: int, grid: np.ndarray, noise: NoiseModel, unit: float
) -> Path:
    for i, solution in solver_for(series.design, k, DRAFT).path(
        series.n * grid
    ):
        yield i, _summary(series, float(grid[i]), solution, noise, unit)


def _summary(
    series: Series,
    lam: float,
    solution: Solution,
    noise: NoiseModel,
    unit: float,
) -> Candidate:
    design, kept = series.design, noise.is_featureless
    variances = (noise.local_sigma / unit) ** 2
    k, n, link = solution.k, design.size, solution.fitted
    knots = solution.knots.rows[solution.jumps != 0] + k // 2
    df = k + len(knots)
    residuals = design.residuals(link) / unit
    deviances = 2 * design.weights * design.loss.excess(design.y, link, unit)
    rounding = [1e-26 * design.weights.mean(), 0, 0]
    standardised = np.where(kept, residuals / np.sqrt(variances), 0)
    featureless = Featureless(
        n=int(kept.sum()),
        df=k + int(kept[knots].sum()),
        deviance=float(np.mean((deviances / variances)[kept])),
        moments=moments(standardised) / kept.mean() + [1e-26, 0, 0],
    )
    return Candidate(
        series,
        k,
        lam,
        df,
        float(deviances.mean()),
        moments(residuals) + rounding,
        float(k * variances.mean() + variances[knots].sum()) / df,
        featureless,
        cycle_lag(residuals) if 2 * df < n else 0,
    )
