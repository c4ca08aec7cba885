"""The rules that choose lam."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._support.lam_paths import walk_paths
from ..._support.messages import Advice, Message, Name
from ...solver.gaussian import DRAFT
from ...solver.routes import solver_for
from .. import constants
from ..noise.candidates import Candidate, candidates
from ..noise.grid import lam_grid
from ..noise.model import NoiseModel, sigma
from ..noise.pilot import Pilot, choose_pilot
from ..observations.series import Series
from ..selection import Selection
from . import risk
from .cross_validation import fold_paths, stopping_rule
from .smoother_trend import cycle_under, undecided

RULES = {
    "auto": "{}-fold cross-validation",
    "cv": "{}-fold cross-validation",
    "cv-1se": "{}-fold cross-validation, one-standard-error rule",
    "sure": "SURE",
}
CORRELATED = (
    "The residuals are correlated ({:.2f} at lag 1), so this rule "
    'tends to follow the noise. The rule "auto" allows for that.'
)
FOLLOWS_THE_NOISE = (
    "But it assumes independent noise, and the residuals of a pilot fit have "
    "an autocorrelation of {:.2f} at lag 1."
)
WORSE_THAN_RAW = (
    "But that fit has a larger estimated error than the raw data have."
)
FOLLOWS_OUTLIERS = "But below the present lam, the fit follows an outlier."
FEW_EVENTS = (
    "But there are too few events for so many knots, and a fit with fewer "
    "does not predict significantly worse."
)
LARGEST = "The choice is the largest lam tried, at the grid's end."


class Request(NamedTuple):
    """The arguments of ``tune`` with these names."""

    rule: str
    lams: ArrayLike | None
    folds: int
    sigma: float | None


class Choice(NamedTuple):
    position: int  # into the grid
    name: str  # of the rule that made it
    reason: str = ""  # why it is not that of cross-validation
    criterion: np.ndarray | None = None  # C_p, if that decided
    rival: Candidate | None = None  # a smoother fit that may be right


class Curve:
    """The fits along a grid, and their estimated errors, divided by unit²."""

    def __init__(self, series: Series, k: int, request: Request) -> None:
        self.noise = NoiseModel(series)
        if request.rule == "auto":  # a few outliers must not choose lam
            series = self.noise.for_fitting(k).under(series.design.loss)
        self.series, self.k, self.request = series, k, request
        self.unit, self.sure = series.design.unit, request.rule == "sure"
        self.path: list[Candidate] = []
        self.by_fold: list[np.ndarray] = []  # a block for each walk
        self.walk(lam_grid(series, k, request.lams))

    def walk(self, lams: np.ndarray) -> None:
        """Add these values to the grid."""
        series, k, stop = self.series, self.k, None
        modelled = series if self.sure else self.noise.for_fitting(k)
        paths = [candidates(modelled, k, lams, self.noise, self.unit)]
        if not self.sure:
            # Robust fits see the outliers, so that following one counts.
            resists = series.design.loss.is_robust
            fitted = self.noise.series if resists else series
            paths += fold_paths(fitted, series, k, lams, self.request.folds)
        if self.request.lams is None:
            stop = stopping_rule(series, k, self.request.rule)

        def enough(results: list) -> bool:
            _, *folds = results
            return stop is not None and stop(folds)

        found, *folds = walk_paths(
            paths, len(lams), series.design.size, "choosing lam", enough
        )
        self.path += found
        self.by_fold.append(np.array(folds))

    @property
    def lams(self) -> np.ndarray:
        return np.array([fit.lam for fit in self.path])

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
        squares = np.array([fit.moments[0] for fit in self.path])
        df = np.array([fit.df for fit in self.path])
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
    first = curve.minimum()
    pilot = choose_pilot(curve.path, curve.noise)
    name = RULES[request.rule].format(len(curve.by_fold[0]))
    choice = Choice(first, name)
    smoother = None
    if request.rule == "auto":
        choice = _corrected(curve, pilot, choice)
        choice = _resisting(series, curve, _supported(curve, choice))
        chosen, path = curve.path[choice.position], curve.path
        smoother = cycle_under(chosen, path)
        smoother = smoother or undecided(
            chosen, choice.rival, path, curve.noise
        )
    cautions = (
        [smoother.caution]
        if smoother
        else _end_of_grid(curve, choice.position)
    )
    if request.rule != "auto" and pilot.is_correlated:
        cautions.insert(0, CORRELATED.format(pilot.model.correlation))

    start, changed = curve.path[first], choice.position != first
    was = f"cross-validation chose lam = {start.lam:.4g} (df = {start.df})"
    (errors, spread), unit = curve.errors(), curve.unit
    criterion = choice.criterion
    return Selection(
        rule=choice.name,
        lam=curve.path[choice.position].lam,
        lams=curve.lams,
        errors=errors * unit * unit,
        standard_errors=None if spread is None else spread * unit * unit,
        _notes=(f"{was}. {choice.reason}",) if changed else (),
        _cautions=tuple(cautions),
        _overruled=start.lam if changed else None,
        _trend=smoother.lam if smoother else None,
        _mallows=None if criterion is None else criterion * unit * unit,
    )


def _corrected(curve: Curve, pilot: Pilot, choice: Choice) -> Choice:
    """Cross-validation's choice, or that of Mallows's C_p."""
    path, first = curve.path, choice.position
    arguments = path, first, pilot, curve.noise, curve.unit
    index, criterion, rival = risk.correct(*arguments)
    at_the_end = 0 < index == len(path) - 1
    sparse = 2 * path[index].df < curve.series.design.size
    if curve.request.lams is None and at_the_end and sparse:
        # The noise is smaller than the grid assumed.
        curve.walk(curve.lams[-1] / np.array([10, 100, 1000]))
        index, criterion, rival = risk.correct(*arguments)
    if index == first:
        return choice._replace(rival=rival)
    if path[index].lam < path[first].lam:
        return Choice(index, "Mallows's Cp", WORSE_THAN_RAW, criterion)
    reason = FOLLOWS_THE_NOISE.format(pilot.model.correlation)
    return Choice(
        index, "Mallows's Cp for correlated noise", reason, criterion
    )


def _supported(curve: Curve, choice: Choice) -> Choice:
    """Prefer a fit with enough events for its knots, if it predicts as well.

    Two rare events that happen to be neighbours predict each other, and so
    cross-validation gives them a spike.
    """
    df = np.array([fit.df for fit in curve.path])
    allowed = constants.EVENTS * (df - df.min()) <= curve.noise.events
    if allowed[choice.position] or choice.reason:
        return choice
    by_fold = np.hstack(curve.by_fold)
    excess = (by_fold - by_fold[:, [choice.position]])[:, allowed]
    best = excess.mean(axis=0).argmin()
    excess, index = excess[:, best], int(np.flatnonzero(allowed)[best])
    if excess.mean() > 2 * excess.std(ddof=1) / math.sqrt(len(excess)):
        return choice
    return Choice(index, "cross-validation for rare events", FEW_EVENTS)


def _resisting(series: Series, curve: Curve, choice: Choice) -> Choice:
    """Under a robust loss, raise lam until the fit follows no outlier."""
    loss, found = series.design.loss, curve.noise.screening
    if not loss.is_robust:
        return choice
    y, _, point = series.rows()
    outliers = found.is_outlier & (np.abs(y - found.expected) > loss.threshold)
    if not outliers.any():
        return choice
    solver = solver_for(series.design, curve.k, DRAFT)
    lams = curve.lams
    for index in np.argsort(lams):
        if lams[index] >= lams[choice.position]:
            link = solver.solve(series.n * lams[index]).fitted[point]
            if np.abs(y - link)[outliers].min() > loss.threshold:
                break
    else:
        return choice
    if index == choice.position:
        return choice
    return Choice(int(index), "resistance to outliers", FOLLOWS_OUTLIERS)


def _end_of_grid(curve: Curve, chosen: int) -> list[str]:
    fit, lams = curve.path[chosen], curve.lams
    # For "auto", a polynomial or a sparse fit is an answer like any other.
    default = curve.request.rule == "auto" and curve.request.lams is None
    follows_the_data = 2 * fit.df >= curve.series.n
    if fit.lam == lams.min() < lams.max() and (
        follows_the_data or not default
    ):
        larger = {"LAM": f"{100 * fit.lam:.2g}"}
        return [
            Message(
                "The choice is the least ",
                Name("lam"),
                " tried, at the grid's end. The fit may be little more than "
                "the data. To smooth more, ",
                Advice("give a larger lam", "try", larger),
                ".",
            )
        ]
    if fit.lam == lams.max() > lams.min() and not default:
        return [LARGEST]
    return []
