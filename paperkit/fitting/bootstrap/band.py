"""Pointwise bands, from fits to data that are drawn like the real ones."""

import numpy as np

from ..._support.progress import progress
from ..._support.threads import threads, workers_for
from ...solver.gaussian import DRAFT
from ...solver.routes import solver_for
from ...solver.solution import Solution
from .. import constants
from ..noise.grid import lam_grid
from ..noise.model import NoiseModel
from ..observations.series import Series
from ..spline import Spline
from .samples import sampler

ATTEMPTS = 100  # at a draw with enough events to have a fit


def half_widths(
    series: Series, k: int, lam: float, level: float, seeds: list
) -> np.ndarray:
    """At each observation, on the loss's steady scale."""
    design, noise = series.design, NoiseModel(series)
    loss, mu = design.loss, series.n * _lam_of_the_draws(series, k, lam)
    truth = _truth(noise, k, mu)
    sample = sampler(noise, k, truth.fitted)

    def steady(solution: Solution) -> np.ndarray:
        link = Spline(design, solution).at_observations(series)
        with np.errstate(over="ignore"):  # a mean may run away in a gap
            return loss.steady(loss.mean(link))

    centre, unit = steady(truth), np.ptp(loss.steady(design.y)) or 1.0

    def error(seed: tuple) -> np.ndarray:
        rng = np.random.default_rng(seed)
        for _ in range(ATTEMPTS):
            drawn = sample(rng)
            if not drawn.is_separable(k):
                miss = steady(solver_for(drawn, k, DRAFT).solve(mu)) - centre
                return np.minimum(np.abs(miss / unit), 1e30)
        raise ValueError("y has too few events for a band")

    errors = np.empty((len(seeds), len(centre)), np.float32)
    with (
        threads(workers_for(series.n)) as each,
        progress("bootstrap", len(seeds)) as advance,
    ):
        for draw, miss in enumerate(each(error, seeds)):
            errors[draw] = miss
            advance()
    half = np.quantile(
        errors, level, axis=0, method="weibull", overwrite_input=True
    )
    return unit * half.astype(float)


def _lam_of_the_draws(series: Series, k: int, lam: float) -> float:
    """Drawn counts may be 0, and then have no fit at lam = 0.

    Where the data are a polynomial, that fit is the one at any lam.
    """
    if lam or not series.design.loss.is_count:
        return lam
    return float(lam_grid(series, k, None)[-1]) or np.inf


def _truth(noise: NoiseModel, k: int, mu: float) -> Solution:
    """A fit that is less shrunk, so that the draws show the bias as well.

    But it must leave the noise that the law implies, and not copy rare events.
    """
    design = noise.for_fitting(k).under(noise.series.design.loss).design
    solver = solver_for(design, k, DRAFT)
    for share in np.geomspace(constants.SHARPER, 1, 6):
        truth = solver.solve(share * mu)
        if not noise.law_sigma:
            break
        free = design.size - k - np.count_nonzero(truth.jumps)
        left = np.sum(design.residuals(truth.fitted) ** 2)
        if left >= constants.ENOUGH * free * noise.law_sigma**2:
            break
    return truth
