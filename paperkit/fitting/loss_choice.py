"""The arguments ``loss`` and ``delta``, applied to a series."""

from .._support import checks
from ..solver.losses import LOSSES, Loss
from .noise.model import huber_delta
from .observations.series import Series


def with_loss(series: Series, name: str, delta: float | None) -> Series:
    """The series under another loss, if its values allow that."""
    if not isinstance(name, str) or name not in LOSSES:
        raise ValueError(f"loss must be one of {list(LOSSES)}, not {name!r}")
    kind = LOSSES[name]
    if kind.is_robust:
        if delta is None:
            delta = huber_delta(series)
        return series.under(kind(checks.positive(delta, "delta")))
    if delta is not None:
        raise ValueError(
            f'delta applies to loss="huber" only, not to {name!r}'
        )
    if kind.is_squares:
        return series
    loss = kind()
    _require_limits(series, loss)
    return series.under(loss)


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
