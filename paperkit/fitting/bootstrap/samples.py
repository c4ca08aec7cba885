"""New data that are drawn like the real ones."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from scipy.signal import lfilter

from ...solver.design import Design
from ...solver.losses import Counting
from .. import constants
from ..noise.autoregression import Autoregression
from ..noise.candidates import Candidate
from ..noise.model import NoiseModel
from ..noise.pilot import (
    choose_pilot,
    coarse_path,
    could_be_noise,
    score_pilot,
)

Array = np.ndarray
Sampler = Callable[[np.random.Generator], Design]


class Residuals(NamedTuple):
    """What stands for the noise at each point, for a weight of 1."""

    innovations: Array
    model: Autoregression
    variance: float  # used only for counts and proportions, whose unit is 1


def sampler(noise: NoiseModel, k: int, truth: Array) -> Sampler:
    """About the mean whose linear predictor is ``truth`` at each point.

    The noise is the pilot's, since the caller's lam may leave none.
    """
    residuals = _residuals(noise, k, truth)
    loss = noise.series.design.loss
    mean = loss.mean(truth)
    if loss.is_count:
        return _from_the_law(cast(Counting, loss), noise, residuals, mean)
    return _from_the_residuals(noise, residuals, mean, k)


def _residuals(noise: NoiseModel, k: int, truth: Array) -> Residuals:
    if noise.replicate_sigma:
        sizes = noise.replicate_sigma * np.sqrt(noise.relative_variance)
        return _independent(sizes)
    series = noise.for_fitting(k)
    n = series.design.size
    path = [fit for fit in coarse_path(series, k, noise) if fit.df < n]
    if not path:
        raise ValueError(f"y has too few distinct x ({n}) for a band")
    fit, model, score = choose_pilot(path, noise)
    if score == np.inf:  # no residuals look like noise: take the smallest
        fit, model, _ = score_pilot(path[-1], noise)
    if not could_be_noise(fit):
        return _independent(noise.local_sigma)
    return _left_by(fit, model, series.design, noise, truth)


def _left_by(
    fit: Candidate,
    model: Autoregression,
    design: Design,
    noise: NoiseModel,
    truth: Array,
) -> Residuals:
    n, unit = design.size, design.unit  # in which squares cannot overflow
    # The pilot need not fit the features, so its residuals may be signal.
    # There they count only as far as another estimate of the noise agrees.
    is_noise, left = noise.is_featureless, 1 - fit.df / n
    raw = design.residuals(fit.link()) / unit
    local = (noise.local_sigma / unit) ** 2
    least = model.variance * local
    most = np.maximum(local, (design.residuals(truth) / unit) ** 2)
    plausible = np.maximum(least, np.minimum(raw**2, most))
    residuals = np.where(is_noise, raw, 0)
    modelled = np.where(is_noise, 0, plausible)
    innovations = np.where(
        is_noise,
        lfilter(model.recursion, [1], residuals),
        np.sqrt(model.unexplained * modelled),
    )
    observed = float(np.mean(residuals**2 + modelled))
    variance = observed / left
    if model.coefficients:
        # The pilot absorbed the slowest noise, in which neighbours are alike.
        absorbed = constants.CORRELATED_COST * model.absorbed(fit.df / n)
        variance = observed * (1 + absorbed / model.variance)
        kept = fit.featureless
        moments = np.array([model.variance, *kept.moments[1:]])
        model = Autoregression.fit(moments + absorbed, kept.n)
    return Residuals(unit * innovations / np.sqrt(left), model, variance)


def _independent(sizes: Array) -> Residuals:
    variance = float(np.mean(sizes**2))
    return Residuals(sizes, Autoregression(variance), variance)


def _from_the_residuals(
    noise: NoiseModel, residuals: Residuals, mean: Array, k: int
) -> Sampler:
    """A point takes the innovation of a neighbour, with a random sign.

    It scales its own by a normal factor instead if that is a known σ, or
    belongs with ties that the loss sees singly. Outliers keep their place.
    """
    design = noise.series.design
    y, _, point = design.rows
    own = y - noise.for_fitting(k).design.y[point]  # of a tie or an outlier
    n, root = design.size, np.sqrt(design.weights)
    scaled = (design.total(np.ones(len(y))) > 1) | bool(noise.replicate_sigma)
    places = np.arange(n)
    width = min(constants.WINDOW, n)
    first = np.clip(places - width // 2, 0, n - width)

    def sample(rng: np.random.Generator) -> Design:
        normal = rng.normal(size=n)
        donors = np.where(scaled, places, first + rng.integers(width, size=n))
        factors = np.where(scaled, normal, np.sign(normal))
        innovations = factors * residuals.innovations[donors]
        shared = lfilter([1], residuals.model.recursion, innovations) / root
        return design.with_y((mean + shared)[point] + factors[point] * own)

    return sample


def _from_the_law(
    loss: Counting, noise: NoiseModel, residuals: Residuals, mean: Array
) -> Sampler:
    """Counts with more spread are drawn as fewer and larger ones."""
    design, model = noise.series.design, residuals.model
    w = design.weights
    least = max(noise.law_sigma**2, 1e-12 * np.mean(w * design.y))
    trials = w / np.maximum(
        residuals.variance * noise.relative_variance, least
    )
    trials = loss.exposure(trials)
    deviation = np.sqrt(loss.variance(mean) / trials) + 1e-150

    def sample(rng: np.random.Generator) -> Design:
        y = loss.draw(rng, mean, trials)
        if model.coefficients:
            innovations = np.sqrt(model.unexplained) * (y - mean) / deviation
            y = mean + deviation * lfilter([1], model.recursion, innovations)
        return design.with_y(y.clip(*loss.limits))

    return sample
