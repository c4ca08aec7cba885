"""Pointwise bands, from fits to data that are drawn like the real ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

from .._support.progress import progress
from .._support.threads import threads, workers_for
from ..solver.design import Design
from ..solver.gaussian import DRAFT
from ..solver.losses import Counting, Poisson
from ..solver.routes import solver_for
from . import risk
from .noise import Noise, moments
from .series import Series
from .spline import Spline

# The draws' true mean is the fit at this share of lam. It is less shrunk, and
# so lets their fits show the bias as well as the variance.
SHARPER = 0.3
Sampler = Callable[[np.random.Generator], np.ndarray]


def half_widths(
    series: Series, k: int, lam: float, level: float, seeds: list
) -> np.ndarray:
    """At each observation, from a draw for each seed."""
    design, points, mu = series.design, series.places, series.n * lam
    truth = solver_for(design, k, DRAFT).solve(SHARPER * mu)
    sample = _sampler(series, k, truth.fitted)
    centre, unit = Spline(design, truth).mean(points), np.ptp(design.y) or 1.0

    def error(seed: tuple) -> np.ndarray:
        rng = np.random.default_rng(seed)
        for _ in range(100):
            if not (drawn := design.with_y(sample(rng))).is_separable(k):
                solution = solver_for(drawn, k, DRAFT).solve(mu)
                miss = Spline(design, solution).mean(points) - centre
                return np.abs(miss / unit).astype(np.float32)
        raise ValueError("y has too few events for a band")

    errors = np.empty((len(seeds), len(points)), np.float32)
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


class Pilot(NamedTuple):
    """The fit whose residuals stand for the noise, row by row."""

    design: Design  # without gross outliers
    link: np.ndarray
    residuals: np.ndarray
    noise: Noise
    inflation: float  # for the share of the innovations that it has absorbed

    @property
    def recursion(self) -> list[float]:
        return [1, *(-a for a in self.noise.coefficients)]


def _sampler(series: Series, k: int, truth: np.ndarray) -> Sampler:
    """New observations about the link ``truth``.

    The noise is the pilot's, since the caller's lam may leave none.
    """
    pilot, design = _pilot(series, k), series.design
    mean = design.loss.mean(truth[design.rows.point])
    if isinstance(design.loss, Counting):
        return _from_the_law(pilot, mean)
    return _with_random_signs(pilot, mean, design.rows.y)


def _pilot(series: Series, k: int) -> Pilot:
    unit, series = series.design.unit, risk.tamed(series)
    design, path = series.design, risk.survey(series, k, unit)
    best = risk.pilot(series, path, unit)
    if best.score == np.inf:  # no residuals look like noise: take the least
        spare = [trial for trial in path if 1.25 * trial.df < design.size]
        if not spare:
            raise ValueError(
                f"y has too few distinct x ({design.size}) for a band"
            )
        best = spare[-1]
    y, w, point = design.rows
    solution = solver_for(design, best.k, DRAFT).solve(series.n * best.lam)
    link = solution.fitted[point]
    residuals = np.sqrt(w) * design.loss.residuals(y, link)
    noise = Noise.fit(moments(residuals / unit), len(y))
    power = -1 if noise.coefficients else -0.5
    inflation = (1 - best.df / len(y)) ** power
    return Pilot(design, link, residuals, noise, inflation)


def _with_random_signs(
    pilot: Pilot, mean: np.ndarray, observed: np.ndarray
) -> Sampler:
    """Each innovation keeps its place and size, and gets a random sign."""
    root, recursion = np.sqrt(pilot.design.rows.w), pilot.recursion
    innovations = pilot.inflation * signal.lfilter(
        recursion, [1], pilot.residuals
    )
    outliers = observed - pilot.link - pilot.residuals / root

    def sample(rng: np.random.Generator) -> np.ndarray:
        signs = rng.choice([-1, 1], len(mean))
        smooth = signal.lfilter([1], recursion, signs * innovations)
        return mean + smooth / root + signs * outliers

    return sample


def _from_the_law(pilot: Pilot, mean: np.ndarray) -> Sampler:
    """At a scale that matches the spread of the counts, and through normal
    scores that carry their correlation."""
    (y, w, _), loss, noise = pilot.design.rows, pilot.design.loss, pilot.noise
    squares = np.sum(w * loss.score(y, pilot.link) ** 2)
    dispersion = squares / loss.slope(pilot.link).sum() * pilot.inflation**2
    trials = w / max(dispersion, 1e-9 * w.max())
    if isinstance(loss, Poisson):
        law = stats.poisson(trials * mean)
    else:
        trials = np.maximum(np.rint(trials), 1)
        law = stats.binom(trials, mean)

    def sample(rng: np.random.Generator) -> np.ndarray:
        scores = signal.lfilter([1], pilot.recursion, rng.normal(size=len(y)))
        scores *= np.sqrt(noise.innovation / noise.variance)
        return law.ppf(stats.norm.cdf(scores.clip(-8, 8))) / trials

    return sample
