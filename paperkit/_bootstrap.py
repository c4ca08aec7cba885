"""Pointwise bands, from fits to data that are drawn like the real ones."""

from collections.abc import Callable

import numpy as np
from scipy import signal, stats

from . import _risk
from ._losses import Counting, Poisson
from ._noise import Noise, moments
from ._progress import progress
from ._series import Series
from ._threads import threads, workers_for
from .fit import Fit, Spline

# The draws' true mean is the fit at this share of lam. It is less shrunk, and
# so lets their fits show the bias as well as the variance.
SHARPER = 0.3
Sampler = Callable[[np.random.Generator], np.ndarray]


def band(
    fit: Fit, level: float, draws: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    series, k, design = fit._series, fit.k, fit._series.design
    points = design.filled()[1] if series.x is None else series.x
    mean, mu = design.loss.mean, series.n * fit.lam
    truth = design.solver(k, draft=True).solve(SHARPER * mu)
    sample = _sampler(series, k, truth.fitted)
    centre, unit = mean(Spline(design, truth)(points)), np.ptp(design.y) or 1.0

    def error(draw: int) -> np.ndarray:
        rng = np.random.default_rng([seed, draw])
        for _ in range(100):
            if not (drawn := design.with_y(sample(rng))).is_separable(k):
                solution = drawn.solver(k, draft=True).solve(mu)
                miss = mean(Spline(design, solution)(points)) - centre
                return np.abs(miss / unit).astype(np.float32)
        raise ValueError("y has too few events for a band")

    errors = np.empty((draws, len(points)), np.float32)
    with (
        threads(workers_for(series.n)) as each,
        progress("bootstrap", draws) as advance,
    ):
        for draw, miss in enumerate(each(error, range(draws))):
            errors[draw] = miss
            advance()
    half = np.quantile(
        errors, level, axis=0, method="weibull", overwrite_input=True
    )
    half = unit * half.astype(float)
    lower, upper = np.clip(
        [fit.fitted - half, fit.fitted + half], *design.loss.limits
    )
    return lower, upper


def _sampler(series: Series, k: int, truth: np.ndarray) -> Sampler:
    """New observations about the link ``truth``.

    The noise is the pilot's, since the caller's lam may leave none.
    """
    observed, unit = series.design.observations()[0], series.design.unit
    series = _risk.tamed(series)
    design, loss = series.design, series.design.loss
    path, n = _risk.survey(series, k, unit), len(design.y)
    pilot = _risk.pilot(series, path, unit)
    if pilot.score == np.inf:  # no residuals look like noise: take the least
        spare = [trial for trial in path if 1.25 * trial.df < n]
        if not spare:
            raise ValueError(f"y has too few distinct x ({n}) for a band")
        pilot = spare[-1]
    y, w, at = design.observations()
    link = (
        design.solver(pilot.k, draft=True)
        .solve(series.n * pilot.lam)
        .fitted[at]
    )
    residuals = np.sqrt(w) * loss.residuals(y, link)
    noise = Noise.fit(moments(residuals / unit), len(y))
    recursion = [1, *(-a for a in noise.coefficients)]
    # The pilot has absorbed this share of the innovations.
    inflation = (1 - pilot.df / len(y)) ** -(1 if noise.coefficients else 0.5)
    mean = loss.mean(truth[at])

    if not isinstance(loss, Counting):
        # Each innovation keeps its place and size, and gets a random sign.
        innovations = inflation * signal.lfilter(recursion, [1], residuals)
        outliers = observed - link - residuals / np.sqrt(w)

        def wild(rng: np.random.Generator) -> np.ndarray:
            signs = rng.choice([-1, 1], len(y))
            smooth = signal.lfilter([1], recursion, signs * innovations)
            return mean + smooth / np.sqrt(w) + signs * outliers

        return wild

    # Counts are drawn from their law, at a scale that matches their spread,
    # through normal scores that carry the correlation.
    spread = np.sum(w * loss.score(y, link) ** 2) / loss.slope(link).sum()
    trials = w / max(spread * inflation**2, 1e-9 * w.max())
    law = stats.poisson(trials * mean)
    if not isinstance(loss, Poisson):
        trials = np.maximum(np.rint(trials), 1)
        law = stats.binom(trials, mean)

    def counts(rng: np.random.Generator) -> np.ndarray:
        scores = signal.lfilter([1], recursion, rng.normal(size=len(y)))
        scores *= np.sqrt(noise.innovation / noise.variance)
        return law.ppf(stats.norm.cdf(scores.clip(-8, 8))) / trials

    return counts
