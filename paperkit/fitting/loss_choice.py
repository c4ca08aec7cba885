"""The arguments ``loss`` and ``delta``, applied to a series."""

from dataclasses import replace

import numpy as np

from .._support import checks
from ..solver.design import Design
from ..solver.losses import LOSSES, Huber, Loss
from .scale import sigma
from .series import Series

HUBER = 1.345  # σ, at which normal noise loses 5% of its efficiency


def with_loss(series: Series, name: str, delta: float | None) -> Series:
    """The series under another loss, if its values allow that."""
    if not isinstance(name, str) or name not in LOSSES:
        raise ValueError(f"loss must be one of {list(LOSSES)}, not {name!r}")
    if name == "huber":
        return _with_huber(series, delta)
    if delta is not None:
        raise ValueError(
            f'delta applies to loss="huber" only, not to {name!r}'
        )
    if name == "gaussian":
        return series
    loss = LOSSES[name]()
    _require_limits(series, loss)
    return replace(series, design=replace(series.design, loss=loss))


def _with_huber(series: Series, delta: float | None) -> Series:
    design, rows = series.design, series.rows()
    ties = rows if series.n > design.size else None
    if delta is None:  # in the units of y, whatever the weights
        unweighted = replace(design, w=np.ones(series.n))
        if ties:
            unweighted = Design(rows.y)
        delta = HUBER * sigma(unweighted, min(2, series.n - 1)) or 1.0
    loss = Huber(checks.positive(delta, "delta"))
    return replace(series, design=replace(design, loss=loss, ties=ties))


def _require_limits(series: Series, loss: Loss) -> None:
    outside = (series.y < loss.limits.low) | (series.y > loss.limits.high)
    if series.weights is not None:
        outside &= series.kept
    if outside.any():
        first = outside.argmax()
        raise ValueError(
            f"the {loss.name} loss needs {loss.needs}, but y[{first}] is "
            f"{series.y[first]:g}"
        )
