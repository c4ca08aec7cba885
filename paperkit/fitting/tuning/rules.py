"""The rules that choose lam."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._support.words import remarks
from ...solver.losses import Huber
from ..noise.model import NoiseModel, sigma
from ..observations.series import Series
from ..selection import Selection
from . import risk
from .cross_validation import fold_paths, stopping_rule
from .cycles import cycle_under
from .grid import lam_grid
from .paths import walk_paths
from .pilot import Judge, Pilot, Trial, trials

RULES = {
    "auto": "{}-fold cross-validation",
    "cv": "{}-fold cross-validation",
    "cv-1se": "{}-fold cross-validation, one-standard-error rule",
    "sure": "SURE",
}
CORRELATED = (
    "the residuals are correlated ({:.2f} between neighbours), so this rule "
    'tends to follow the noise. The rule "auto" allows for that.'
)
LARGEST = "that is the largest lam tried, at the grid's end."
LEAST = (
    "that is the least lam tried, at the grid's end. The fit may be little "
    "more than the data."
)


class Request(NamedTuple):
    """The arguments of ``tune`` with these names."""

    rule: str
    lams: ArrayLike | None
    folds: int
    sigma: float | None


class Curve:
    """The fits along a grid, and their estimated errors over unit²."""

    def __init__(self, series: Series, k: int, request: Request) -> None:
        noise = NoiseModel(series)
        self.huber = isinstance(series.design.loss, Huber)
        # One outlier must not choose lam for all the rest. Huber's loss sees
        # to that itself, and needs a lam at which it still does.
        if request.rule == "auto" and not self.huber:
            series = noise.for_fitting(k)
        self.series, self.k, self.request = series, k, request
        self.unit, self.sure = series.design.unit, request.rule == "sure"
        self.judge = Judge(noise, k, self.unit)
        self.trials: list[Trial] = []
        self.by_fold: list[np.ndarray] = []  # a block for each walk
        self.walk(lam_grid(series, k, request.lams))

    def walk(self, lams: np.ndarray) -> None:
        """Add these values to the grid."""
        series, k, stop = self.series, self.k, None
        modelled = series if self.sure else self.judge.series
        paths = [trials(modelled, k, lams, self.unit)]
        if not self.sure:
            paths += fold_paths(series, k, lams, self.request.folds, self.unit)
        if self.request.lams is None:
            stop = stopping_rule(series, k, self.request.rule)

        def enough(results: list) -> bool:
            _, *folds = results
            return stop is not None and stop(folds)

        found, *folds = walk_paths(
            paths, len(lams), series.design.size, "choosing lam", enough
        )
        self.trials += found
        self.by_fold.append(np.array(folds))

    @property
    def lams(self) -> np.ndarray:
        return np.array([trial.lam for trial in self.trials])

    def errors(self) -> tuple[np.ndarray, np.ndarray | None]:
        """With their standard errors, if there are folds."""
        if self.sure:
            return self._stein(), None
        by_fold = np.hstack(self.by_fold)
        with np.errstate(over="ignore"):  # a fold's mean may run away in a gap
            spread = by_fold.std(axis=0, ddof=1) / math.sqrt(len(by_fold))
        return by_fold.mean(axis=0), spread

    def _stein(self) -> np.ndarray:
        n = self.series.design.size
        level = self.request.sigma or sigma(self.series, self.k)
        squares = np.array([trial.variance for trial in self.trials])
        df = np.array([trial.df for trial in self.trials])
        risks = n * squares + (level / self.unit) ** 2 * (2 * df - n)
        return risks / self.series.n

    def minimum(self) -> int:
        """Of errors that differ by rounding alone, the larger lam wins."""
        errors, spread = self.errors()
        allowed = errors.min() + 1e-9 * abs(errors.min()) + 1e-24
        if self.request.rule == "cv-1se" and spread is not None:
            allowed += spread[errors.argmin()]
        return int(np.where(errors <= allowed, self.lams, -1).argmax())


def choose(series: Series, k: int, request: Request) -> Selection:
    curve = Curve(series, k, request)
    first = chosen = curve.minimum()
    pilot, cycle = curve.judge.pilot(curve.trials), None
    correlated = bool(pilot.noise.coefficients) and pilot.score < math.inf
    if request.rule == "auto":
        if correlated or pilot.by_ties or not curve.huber:
            chosen, pilot = _second_opinion(curve, pilot, first)
        cycle = cycle_under(curve.trials[chosen], curve.trials, series)

    name, text = RULES[request.rule].format(len(curve.by_fold[0])), ""
    if chosen != first:
        name, text = _explain(curve.trials[first], curve.trials[chosen], pilot)
    elif correlated and request.rule != "auto":
        text = remarks([CORRELATED.format(pilot.noise.correlation)])
    if cycle:
        text += remarks([cycle.caution])
    (errors, spread), unit = curve.errors(), curve.unit
    return Selection(
        rule=name,
        lam=curve.trials[chosen].lam,
        lams=curve.lams,
        errors=errors * unit * unit,
        standard_errors=None if spread is None else spread * unit * unit,
        _remarks=text + remarks(_end_of_grid(curve, chosen)),
        _overruled=None if chosen == first else curve.trials[first].lam,
        _trend=cycle.trend_lam if cycle else None,
    )


def _second_opinion(
    curve: Curve, pilot: Pilot, first: int
) -> tuple[int, Pilot]:
    """The choice of "auto", and the pilot that it rests on."""
    judge = curve.judge
    chosen = risk.overrule(curve.trials, pilot, first, judge)
    at_the_end = 0 < chosen == len(curve.trials) - 1
    sparse = 2 * curve.trials[chosen].df < judge.n
    if curve.request.lams is None and at_the_end and sparse:
        # The noise is below the grid's guess.
        curve.walk(curve.lams[-1] / np.array([10, 100, 1000]))
        pilot = judge.best([pilot.trial, *curve.trials[chosen + 1 :]])
        chosen = risk.overrule(curve.trials, pilot, chosen, judge)
    return chosen, pilot


def _end_of_grid(curve: Curve, chosen: int) -> list[str]:
    trial, lams = curve.trials[chosen], curve.lams
    # For "auto", a polynomial or a sparse fit is an answer like any other.
    default = curve.request.rule == "auto" and curve.request.lams is None
    follows_the_data = 2 * trial.df >= curve.series.n
    if trial.lam == lams.min() < lams.max() and (
        follows_the_data or not default
    ):
        return [LEAST]
    if trial.lam == lams.max() > lams.min() and not default:
        return [LARGEST]
    return []


def _explain(first: Trial, chosen: Trial, pilot: Pilot) -> tuple[str, str]:
    """The name of the rule that overruled cross-validation, and its reason."""
    name, reason = "estimated risk", "That fit follows the noise."
    if chosen.lam < first.lam:
        name = "risk for small noise"
        reason = "That fit misses the data by far more than the noise."
    elif pilot.noise.coefficients:
        name = "risk for correlated noise"
        left = chosen.moments[1] / chosen.variance
        strength = max(pilot.noise.correlation, left)
        reason = (
            f"The residuals are correlated ({strength:.2f} "
            "between neighbours), and it takes that for signal."
        )
    text = f"cross-validation's lam = {first.lam:.4g} (df = {first.df}). "
    return name, remarks([text + reason], "Overruled")
