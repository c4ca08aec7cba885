"""The noise level, and the defaults for lam and delta that it suggests."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from . import _checks
from ._losses import LOSSES, Huber
from ._series import Design, Series, average_gap
from .operators import diagonals

GRID_SIZE = 50
NORMAL_QUARTILE = 0.6744897501960817
HUBER = 1.345  # σ, at which normal noise loses 5% of its efficiency
BURST = 100  # gaps this many times below the average lie within a burst


def sigma(design: Design, k: int) -> float:
    """See ``estimate_sigma``."""
    y, x, w = design.filled()
    # A power of two cannot round two neighbouring x into one.
    D = diagonals(k, np.ldexp(x, -math.frexp(np.median(np.diff(x)))[1]))
    terms = D * sliding_window_view(y - np.median(y), len(y) - k)
    sizes = np.abs(terms.sum(axis=0))
    sizes[sizes < 1e-13 * np.abs(terms).sum(axis=0)] = 0  # only rounding
    variances = sliding_window_view(1 / w, len(y) - k)
    sizes /= np.sqrt(np.einsum("it,it,it->t", D, D, variances))
    robust = float(np.median(sizes)) / NORMAL_QUARTILE
    return robust or float(np.hypot.reduce(sizes) / np.sqrt(len(sizes)))


def with_loss(series: Series, name: str, delta: float | None) -> Series:
    """The series under another loss, if its values allow that."""
    if not isinstance(name, str) or name not in LOSSES:
        raise ValueError(f"loss must be one of {list(LOSSES)}, not {name!r}")
    if name != "huber" and delta is not None:
        raise ValueError(
            f'delta applies to loss="huber" only, not to {name!r}'
        )
    if name == "gaussian":
        return series
    design, (y, w, at) = series.design, series.sorted()
    if name == "huber":
        ties = (y, w, at) if len(y) > len(design.y) else None
        if delta is None:  # in the units of y, whatever the weights
            plain = Design(y) if ties else replace(design, w=np.ones(len(y)))
            delta = HUBER * sigma(plain, min(2, len(y) - 1)) or 1.0
        loss = Huber(_checks.positive(delta, "delta"))
        return replace(series, design=replace(design, loss=loss, ties=ties))
    design = replace(design, loss=LOSSES[name]())
    low, high = design.loss.limits
    wrong = np.zeros(len(series.y), bool)
    wrong[series.kept] = ((series.y < low) | (series.y > high))[series.kept]
    if wrong.any():
        what = (
            "proportions in [0, 1]"
            if high == 1
            else "counts or rates, never negative"
        )
        raise ValueError(
            f"the {name} loss needs {what}, but y[{wrong.argmax()}] is "
            f"{series.y[wrong][0]:g}"
        )
    return replace(series, design=design)


def grid(series: Series, k: int, lams: ArrayLike | None) -> np.ndarray:
    """The caller's lams, or from ``lambda_max`` down to the noise."""
    if lams is not None:
        values = _checks.vector(lams, "lams")
        if not len(values) or values.min() < 0:
            raise ValueError("lams must hold values of zero or more")
        return values
    design = series.design
    y, _, at = design.observations()
    polynomial = design.solver(k, searching=True).solve(np.inf)
    misfit = np.abs(design.loss.score(y, polynomial.fitted[at])).max()
    if misfit <= 1e-12 * np.ptp(y) or not np.ptp(y):  # lam does not matter
        return np.zeros(1)
    top = np.abs(polynomial.dual).max() / series.n
    noise = max(sigma(design, k), 1e-6 * misfit)
    if isinstance(design.loss, Huber):
        noise = min(noise, misfit * np.sqrt(np.median(design.filled()[2])))
    gap, weight = _resolution(design, k)
    # At this lam the penalty moves each point by about σ / 4 at most.
    reach = gap ** (k - 1) * np.sqrt(weight)
    bottom = min(noise * reach / (4 * 2**k * series.n), top / 100)
    return np.geomspace(top, bottom, GRID_SIZE)


def _resolution(design: Design, k: int) -> tuple[float, float]:
    """The gap and the weight of a typical point.

    A burst of readings counts as one point, unless y moves steadily within
    the bursts. Resolving them would only fit noise, and very slowly.
    """
    y, x, w = design.filled()
    gaps, average = np.diff(x), average_gap(x)
    gap, weight = float(np.median(gaps)), float(np.median(w))
    between = gaps > np.sqrt(gap * average)
    if k == 1 or BURST * gap > average or between.sum() < 2 * k:
        return gap, weight
    burst = np.append(0, np.cumsum(between))
    means = np.bincount(burst, y) / np.bincount(burst)
    # For independent noise these two estimate the same variance.
    steps = np.sum(np.diff(y)[~between] ** 2) / 2
    if np.sum((y - means[burst]) ** 2) > 2 * steps:
        return gap, weight
    return float(np.median(gaps[between])), float(
        np.median(np.bincount(burst, w))
    )
