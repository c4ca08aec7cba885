"""The one curve that a report describes, and its large rises and falls."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..solver.design import Rows
from ..solver.gaussian import CHOSEN
from ..solver.losses import GAUSSIAN
from ..solver.routes import solver_for
from . import constants
from .fit import Fit
from .noise.autoregression import (
    Autoregression,
    cycle_lag,
    cycle_of,
    moments,
)
from .noise.model import NoiseModel
from .observations.series import Series
from .spline import Spline
from .tuning.rules import Request, choose

DEFAULT_RULE = Request("auto", None, 5, None)
FEWEST_TURNS = 4  # of a cycle; fewer waves are described one by one
LARGE = 0.2  # the share of the curve's range that makes a move worth telling
LEVEL = 0.05  # within this share of a move, the curve counts as level
# A fit that follows correlated noise leaves residuals that are too small. So
# the long-run variance is taken to be at least this multiple of the local one.
LEAST_INFLATION = 2


class Account(NamedTuple):
    """Places are indices into the sorted, distinct x."""

    curve: Spline
    values: np.ndarray  # of the curve, on the scale of y
    turns: list[int]  # the start of the first move, and the end of each
    period: int  # of the cycle that the curve leaves out, or 0
    outliers: Rows  # that it leaves out

    def moves(self) -> list[tuple[int, int]]:
        """Each rise or fall, without the level stretches at its ends."""
        found = []
        for start, end in pairwise(self.turns):
            part = self.values[start : end + 1]
            done = (part - part[0]) / (part[-1] - part[0])
            last = int(np.argmax(done >= 1 - LEVEL))
            first = int(np.flatnonzero(done[:last] <= LEVEL)[-1])
            # A steady move also spends a short time near each of its ends.
            brief = 3 * LEVEL * (last - first)
            first = first if first > brief else 0
            last = last if end - start - last > brief else end - start
            found.append((start + first, start + last))
        return found

    def peaks(self) -> list[int]:
        """The turns from a rise to a fall."""
        inner = zip(self.turns, self.turns[1:-1], strict=False)
        return [b for a, b in inner if self.values[b] > self.values[a]]


def account(fit: Fit, cautions: tuple[str, ...]) -> Account:
    """From the default fit to the data, less their outliers and any cycle."""
    k, selection = fit.k, fit.selection
    series, outliers = _without_outliers(NoiseModel(fit._series), k)
    if selection is None:
        selection = choose(series, k, DEFAULT_RULE)
    period = _period(series, (*selection._cautions, *cautions))
    lam = selection.lam
    if period:
        series = _without_cycle(series, period, k)
        selection = choose(series, k, DEFAULT_RULE)
        # An irregular cycle leaves a remainder, which is smoothed away.
        remains = _period(series, selection._cautions)
        lam = (selection._trend if remains else None) or selection.lam
    design = series.design
    curve = Spline(design, solver_for(design, k, CHOSEN).solve(series.n * lam))
    values = curve.mean(design.points)
    turns = _turns(values, _Evidence(series, curve))
    return Account(curve, values, turns, period, outliers)


def _without_outliers(noise: NoiseModel, k: int) -> tuple[Series, Rows]:
    series, cleaned = noise.series, noise.for_fitting(k)
    is_left_out = noise.screening.is_outlier
    if series.n < constants.FEW or cleaned is noise.unclipped:
        cleaned, is_left_out = series, np.zeros(series.n, bool)
    outliers = Rows(*(column[is_left_out] for column in series.rows()))
    return cleaned.under(series.design.loss), outliers


def _period(series: Series, cautions: tuple[str, ...]) -> int:
    """That of a caution, or one that large waves have hidden from the fit."""
    steps = np.diff(series.design.y) / series.design.unit
    periods = [getattr(caution, "period", 0) for caution in cautions]
    if series.design.size >= constants.FEW:
        periods.append(cycle_lag(steps - steps.mean()))
    longest = series.design.size / FEWEST_TURNS
    return next((each for each in periods if 0 < each <= longest), 0)


def _without_cycle(series: Series, period: int, k: int) -> Series:
    """Adjusted counts are no counts, so the loss becomes the Gaussian."""
    cycle = cycle_of(series.design.y, period)
    y, _, point = series.rows()
    adjusted = series.under(GAUSSIAN).with_rows(
        y - cycle[point] + cycle.mean()
    )
    return NoiseModel(adjusted).for_fitting(k)


class _Evidence:
    """How far a stretch of the curve is from a constant, against the noise."""

    def __init__(self, series: Series, curve: Spline) -> None:
        design, loss = series.design, series.design.loss
        self.weights, self.size = design.weights, design.size
        self.curve = loss.steady(curve.mean(design.points)) / design.unit
        residuals = loss.steady(design.y) / design.unit - self.curve
        residuals *= np.sqrt(self.weights)
        model = Autoregression.fit(moments(residuals), self.size, most=1)
        df = curve.solution.k + int(np.count_nonzero(curve.solution.jumps))
        variance = model.long_run * self.size / max(self.size - df, 1)
        local = np.mean((NoiseModel(series).local_sigma / design.unit) ** 2)
        self.variance = max(variance, LEAST_INFLATION * local)

    def is_clear(self, start: int, end: int) -> bool:
        """By BIC. A stretch that was picked from many costs more."""
        part = slice(start, end + 1)
        curve, weights = self.curve[part], self.weights[part]
        squares = weights @ (curve - np.average(curve, weights=weights)) ** 2
        is_long = 2 * (end - start) >= self.size
        cost = (2 if is_long else 4) * math.log(self.size)
        return bool(squares > cost * self.variance)


def _turns(values: np.ndarray, evidence: _Evidence) -> list[int]:
    """The ends of the moves that are both large and clear."""
    turns = _zigzag(values, LARGE * np.ptp(values))
    while len(turns) > 1:
        moves = list(pairwise(turns))
        unclear = [move for move in moves if not evidence.is_clear(*move)]
        if not unclear:
            return turns
        start, end = min(unclear, key=lambda m: np.ptp(values[[*m]]))
        if start == turns[0]:
            turns = turns[1:]
        elif end == turns[-1]:
            turns = turns[:-1]
        else:
            turns = _without_inner_move(values, turns, turns.index(start))
    return []


def _without_inner_move(
    values: np.ndarray, turns: list[int], place: int
) -> list[int]:
    """Its two neighbours join, and keep the most extreme of their ends."""
    before, start, end, after = turns[place - 1 : place + 3]
    sign = np.sign(values[start] - values[end])
    first = min(before, end, key=lambda i: sign * values[i])
    last = max(after, start, key=lambda i: sign * values[i])
    if first > last:  # the unclear move is the largest of the three
        first = before
    return [*turns[: place - 1], first, last, *turns[place + 3 :]]


def _zigzag(values: np.ndarray, least: float) -> list[int]:
    """Alternating extremes, each more than ``least`` from the one before."""
    turns: list[int] = []
    low = high = direction = 0
    for i, value in enumerate(values.tolist()):
        low = i if value < values[low] else low
        high = i if value > values[high] else high
        if direction <= 0 and value - values[low] > least:
            turns.append(low)
            direction, high = 1, i
        elif direction >= 0 and values[high] - value > least:
            turns.append(high)
            direction, low = -1, i
    return [*turns, high if direction > 0 else low] if turns else []
