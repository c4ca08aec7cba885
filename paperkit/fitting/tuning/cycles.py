"""A regular cycle that the default fit follows, and the trend under it."""

from typing import NamedTuple

from ..noise.candidates import Candidate
from ..observations.series import Series


class Cycle(NamedTuple):
    caution: str
    trend_lam: float


def cycle_under(
    chosen: Candidate, path: list[Candidate], series: Series
) -> Cycle | None:
    """The trend is the closest fit with at most one knot for two turns."""
    n = series.design.size

    def turns(fit: Candidate) -> float:
        return n / fit.cycle

    trends = [
        fit for fit in path if fit.cycle and 2 * (fit.df - fit.k) <= turns(fit)
    ]
    if not trends:
        return None
    trend = min(trends, key=lambda fit: fit.lam)
    if chosen.df - chosen.k < turns(trend):
        return None
    caution = (
        f"the fit follows a regular cycle of {series.duration(trend.cycle)}. "
        f"For the trend under it, give lam = {trend.lam:.4g}."
    )
    return Cycle(caution, trend.lam)
