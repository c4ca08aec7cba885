"""A smoother trend of the series, to offer beside the default fit."""

from typing import NamedTuple

from ..._support.messages import Advice, Message
from ..noise.candidates import Candidate
from ..noise.model import NoiseModel
from ..noise.pilot import could_be_noise

UNDECIDED = (
    "The data cannot tell whether the swings that this fit follows are signal "
    "or correlated noise. For a smoother trend, "
)
CYCLE = "The fit follows a regular cycle of {}. For the trend under it, "


class SmootherTrend(NamedTuple):
    caution: str
    lam: float


def _give(lam: float) -> Message:
    advice = Advice(f"give lam = {lam:.4g}", "run", {"LAM": f"{lam:.4g}"})
    return Message(advice, ".")


def cycle_under(
    chosen: Candidate, path: list[Candidate]
) -> SmootherTrend | None:
    """The trend is the closest fit with at most one knot for two turns."""

    def turns(fit: Candidate) -> float:
        return fit.series.design.size / fit.cycle

    trends = [
        fit for fit in path if fit.cycle and 2 * (fit.df - fit.k) <= turns(fit)
    ]
    trend = min(trends, key=lambda fit: fit.lam, default=None)
    if trend is None or chosen.df - chosen.k < turns(trend):
        return None
    text = CYCLE.format(chosen.series.duration(trend.cycle))
    caution = Message(text, _give(trend.lam), cause="cycle")
    return SmootherTrend(caution, trend.lam)


def undecided(
    chosen: Candidate,
    rival: Candidate | None,
    path: list[Candidate],
    noise: NoiseModel,
) -> SmootherTrend | None:
    """Offer a much smoother fit, if the swings of the chosen one may be noise.

    ``rival`` is the fit that C_p preferred without enough evidence. If there
    is none and the chosen fit nearly interpolates, we take the smoothest fit
    whose residuals could be noise.
    """
    if (
        not rival
        and 2 * chosen.df >= noise.series.n
        and noise.roughness > 1 / 2
    ):
        rivals = filter(could_be_noise, path)
        rival = max(rivals, key=lambda fit: fit.lam, default=None)
    if rival is None or 2 * (rival.df - rival.k) >= chosen.df - chosen.k:
        return None
    return SmootherTrend(Message(UNDECIDED, _give(rival.lam)), rival.lam)
