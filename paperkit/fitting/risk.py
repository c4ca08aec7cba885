"""A second opinion on lam, which allows for correlated and for tiny noise.

The *pilot* is the fit whose residuals, with a model of their correlation,
predict best. They stand for the noise. Mallows's C_p under that noise then
estimates the risk of each fit. docs/choosing.md has the reasons in full.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..solver.gaussian import DRAFT
from ..solver.losses import GAUSSIAN, Counting
from ..solver.routes import solver_for
from .grid import lam_grid
from .noise import GROSS, Noise, moments, repeats, without_spikes
from .paths import Path, together
from .scale import sigma
from .series import Series

# A knot for every 8 points or fewer begins to give the data back.
FEW_POINTS = 8
# Each degree of freedom is charged more than its due, since knots are chosen:
PILOT_COST = 2  # in the pilot's score; at 1 it would absorb correlated noise
CROWDED_COST = 4  # more, past FEW_POINTS; or a random walk passes for signal
CORRELATED_COST = 1.4  # in the risk, since the pilot absorbs a little
FAR_WORSE = 10  # in units of √df σ² / n, the spread of a difference of risks


class Trial(NamedTuple):
    """What one fit on a path leaves. Squares are in units of unit²."""

    k: int
    lam: float
    df: int
    noise: Noise
    score: float


def tamed(series: Series) -> Series:
    """Without gross outliers, which pass for signal or hide the noise.

    Least squares then stands in for Huber's loss, which would leave the peaks
    in the residuals, to pass for correlation.
    """
    design = series.design
    if isinstance(design.loss, Counting):
        return series
    y = without_spikes(design.rows.y, design.rows.w, GROSS)
    design = replace(design.with_y(y), loss=GAUSSIAN)
    return replace(series, design=design) if np.ptp(y) else series


def trials(series: Series, k: int, grid: np.ndarray, unit: float) -> Path:
    design, n = series.design, series.design.size
    # Correlated residuals are signal if they hold a cycle, or if they are
    # both far smoother than noise and a visible part of the series.
    rough = (sigma(design, min(3, n - 1)) / unit) ** 2
    w, y = design.weights, design.y / unit
    total = np.mean(w * (y - np.average(y, weights=w)) ** 2)
    most = max(20 * rough, total / 10)
    if isinstance(design.loss, Counting):
        most = math.inf
    for i, solution in solver_for(design, k, DRAFT).path(series.n * grid):
        df = k + int(np.count_nonzero(solution.jumps))
        residuals = design.residuals(solution.fitted) / unit
        products = moments(residuals) + [1e-26 * w.mean(), 0, 0]  # rounding
        noise, score = Noise.fit(products, n), math.inf
        if PILOT_COST * df < n and not (
            noise.correlation > 0.1
            and (noise.variance > most or repeats(residuals))
        ):
            score = noise.score - 2 * n * math.log(1 - PILOT_COST * df / n)
            score += CROWDED_COST * max(df - max(n / FEW_POINTS, 8), 0)
        yield i, Trial(k, float(grid[i]), df, noise, score)


def survey(series: Series, k: int, unit: float) -> list[Trial]:
    """The trials at every other lam of the default grid."""
    grid, n = lam_grid(series, k, None)[::2], series.design.size
    path = trials(series, k, grid, unit)
    (found,) = together([path], len(grid), n, "modelling the noise")
    return found


def pilot(series: Series, path: list[Trial], unit: float) -> Trial:
    """The best trial; of the next order too, where steps or lines may leave a
    smooth signal behind that would look like noise."""
    best, n = min(path, key=lambda trial: trial.score), series.design.size
    k = best.k + 1
    doubtful = (
        best.noise.correlation > 0.5
        or 2 * FEW_POINTS * best.df > n
        or best.score == math.inf
    )
    if k <= 3 and doubtful and n > 2 * k and not series.design.is_separable(k):
        others = survey(series, k, unit)
        best = min(best, *others, key=lambda trial: trial.score)
    return best


def overrule(path: list[Trial], pilot: Trial, chosen: int, n: int) -> int:
    """``chosen``, or if that is shown wrong, the index of the best trial."""
    if pilot.score == math.inf:
        return chosen
    noise, lams = pilot.noise, np.array([trial.lam for trial in path])
    df = np.array([trial.df for trial in path])
    squares = np.array([trial.noise.variance for trial in path])
    # A fit absorbs about the lowest df frequencies of the noise.
    absorbed = noise.absorbed(df / n) / (1 - pilot.df / n)
    risks = squares + 2 * absorbed * (
        CORRELATED_COST if noise.coefficients else 1
    )
    if noise.coefficients:
        # Go no further than the first fit that leaves less than the noise, or
        # that is about to get crowded and leaves little more.
        enough = squares <= 0.7 * noise.variance
        if path[0].k > 1:
            crowded = lams[df > n / FEW_POINTS].max(initial=-1)
            last = lams[lams > crowded].min(initial=np.inf)
            enough |= (lams <= last) & (squares <= 2 * noise.variance)
        risks[lams < lams[enough].max(initial=0)] = np.inf
    best = int(np.lexsort([-lams, risks])[0])
    if noise.coefficients and lams[best] > lams[chosen]:
        return best
    spread = noise.long_run * math.sqrt(max(df[best], df[chosen])) / n
    return best if risks[chosen] - risks[best] > FAR_WORSE * spread else chosen
