"""New data that are drawn like the real ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ..solver.design import Design
from ..solver.gaussian import DRAFT
from ..solver.losses import Counting, Poisson
from ..solver.routes import solver_for
from .autoregression import Autoregression
from .noise import Noise
from .pilot import Judge

Array = np.ndarray
Sampler = Callable[[np.random.Generator], Design]


class Residuals(NamedTuple):
    """What stands for the noise at each point, for a weight of 1."""

    innovations: Array
    model: Autoregression
    variance: float


def sampler(noise: Noise, k: int, mean: Array) -> Sampler:
    """About this mean at each point.

    The noise is the pilot's, since the caller's lam may leave none.
    """
    residuals = _residuals(noise, k)
    if isinstance(noise.series.design.loss, Counting):
        return _from_the_law(noise, residuals, mean)
    return _with_random_signs(noise, residuals, mean, k)


def _residuals(noise: Noise, k: int) -> Residuals:
    judge = Judge(noise, k, noise.for_fitting(k).design.unit)
    path = judge.survey(k)
    pilot = judge.pilot(path)
    if noise.known:
        sizes = judge.unit * np.sqrt(judge.ties * noise.profile)
        return Residuals(sizes, pilot.noise, judge.ties)
    if pilot.score == np.inf:  # no residuals look like noise: take the least
        spare = [trial for trial in path if trial.df < judge.n]
        if not spare:
            raise ValueError(
                f"y has too few distinct x ({judge.n}) for a band"
            )
        pilot = judge.scored(spare[-1])
    trial, model, design = pilot.trial, pilot.noise, judge.series.design
    fit = solver_for(design, trial.k, DRAFT).solve(judge.series.n * trial.lam)
    innovations = lfilter(model.recursion, [1], design.residuals(fit.fitted))
    # The pilot has absorbed a share, and more of it if that is correlated.
    left = (1 - trial.df / judge.n) ** (2 if model.coefficients else 1)
    variance = trial.variance / left
    return Residuals(innovations / np.sqrt(left), model, variance)


def _with_random_signs(
    noise: Noise, residuals: Residuals, mean: Array, k: int
) -> Sampler:
    """Each innovation keeps its place and size, and so does each outlier."""
    design = noise.series.design
    y, _, point = design.rows
    own = y - noise.for_fitting(k).design.y[point]  # of a tie or an outlier
    root = np.sqrt(design.weights)

    def sample(rng: np.random.Generator) -> Design:
        if noise.known:  # so few signs would give too few different draws
            signs = rng.normal(size=design.size)
        else:
            signs = rng.choice([-1, 1], design.size)
        innovations = signs * residuals.innovations
        shared = lfilter([1], residuals.model.recursion, innovations) / root
        return design.with_y(
            (mean + shared)[point] + np.sign(signs[point]) * own
        )

    return sample


def _from_the_law(noise: Noise, residuals: Residuals, mean: Array) -> Sampler:
    """Counts with more spread are drawn as fewer and larger ones."""
    design, model = noise.series.design, residuals.model
    w, loss = design.weights, design.loss
    least = max(noise.law**2, 1e-12 * np.mean(w * design.y))
    trials = w / np.maximum(residuals.variance * noise.profile, least)
    if not isinstance(loss, Poisson):
        trials = np.maximum(np.rint(trials), 1).astype(np.int64)
    deviation = np.sqrt(loss.variance(mean) / trials) + 1e-150

    def sample(rng: np.random.Generator) -> Design:
        if isinstance(loss, Poisson):
            y = rng.poisson(trials * mean) / trials
        else:
            y = rng.binomial(trials, mean) / trials
        if model.coefficients:
            innovations = np.sqrt(model.unexplained) * (y - mean) / deviation
            y = mean + deviation * lfilter([1], model.recursion, innovations)
        return design.with_y(y.clip(*loss.limits))

    return sample
