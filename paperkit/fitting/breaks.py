"""Where a series changes, and by how much."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.progress import progress
from .._support.words import counted, remarks
from ..active_set import ActiveSet
from ..solver.gaussian import CHOSEN
from ..solver.losses import GAUSSIAN, Counting
from ..solver.newton import require_minimiser
from ..solver.solution import Knots
from .break_count import count_from_data, given_count
from .cautions import cautions
from .fit import Fit, make_fit
from .loss_choice import with_loss
from .noise import Noise
from .pieces import least_loss
from .series import prepare

LISTED = 10  # breaks in the printed form


@dataclass(frozen=True, repr=False, eq=False)
class Breaks:
    """The best spline on a few knots, so that nothing is shrunk.

    That is the paper's oracle, at an estimated active set.
    """

    _fit: Fit
    _cautions: tuple[str, ...]

    @property
    def locations(self) -> np.ndarray:
        """The breaks in order, on x as ``Fit.knot_locations`` are."""
        return self._fit.knot_locations

    @property
    def fitted(self) -> np.ndarray:
        """The fit at each observation, in the order of the input."""
        return self._fit.fitted

    @property
    def active_set(self) -> ActiveSet:
        """The knots and signs, for the paper's theory (even grid only)."""
        return self._fit.active_set

    @property
    def segments(self) -> Any:
        """A DataFrame with a line for each piece.

        ``start`` and ``end`` are its first and last x, and ``size`` counts its
        observations. Then comes its ``level`` for k = 1, and else its mean
        ``slope``, for each unit of x or each day. Both are on the scale of y.
        """
        import pandas as pd

        fit, series = self._fit, self._fit._series
        x, cuts = series.design.points, fit._spline.knot_places
        last = np.append(np.searchsorted(x, cuts, "right"), len(x)) - 1
        start, end = x[np.append(0, last[:-1] + 1)], x[last]
        seen = x if series.x is None else series.x[series.kept]
        table = {
            "start": series.axis.restore(start),
            "end": series.axis.restore(end),
            "size": np.bincount(np.searchsorted(cuts, seen)),
        }
        if fit.k == 1:
            return pd.DataFrame(table | {"level": fit._spline.mean(end)})
        edges = np.concatenate([x[:1], cuts, x[-1:]])
        slopes = np.diff(fit._spline.mean(edges)) / np.diff(edges)
        return pd.DataFrame(table | {"slope": slopes})

    def predict(self, x_new: ArrayLike, derivative: int = 0) -> np.ndarray:
        """As ``Fit.predict``."""
        return self._fit.predict(x_new, derivative)

    def plot(self, ax: Any = None) -> Any:
        """Draw the data, the pieces and the breaks. Returns the axes."""
        fit = self._fit
        ax = fit.plot(ax)
        for place in fit._series.axis.drawn(fit._spline.knot_places):
            ax.axvline(place, color="0.3", linewidth=0.8, linestyle="--")
        ax.set_title(f"k = {fit.k}, {self._headline().lower()}")
        return ax

    def _headline(self) -> str:
        count = len(self.locations)
        return counted(count, "break") if count else "No breaks"

    def _changes(self) -> list[str]:
        fit, series = self._fit, self._fit._series
        if fit.k == 1:
            levels = fit._spline.solution.pieces[:, 0]
            steps = np.diff(series.design.loss.mean(levels))
            return [f"the level changes by {step:+.4g}" for step in steps]
        what = "slope" if fit.k == 2 else f"derivative {fit.k - 1}"
        if isinstance(series.design.loss, Counting):
            what += f" of the {series.design.loss.link_name}"
        unit = " a day" if fit.k == 2 and series.axis.kind != "numbers" else ""
        return [f"the {what} changes by {j:+.4g}{unit}" for j in fit.jumps]

    def __repr__(self) -> str:
        fit, series = self._fit, self._fit._series
        places = fit._spline.knot_places
        lines = [f"{self._headline()}: k = {fit.k}, n = {series.n}"]
        if series.design.loss != GAUSSIAN:
            lines[0] += f", {series.design.loss.name} loss"
        for place, change in zip(
            places[:LISTED], self._changes(), strict=False
        ):
            lines.append(f"  at {series.axis.text(place)} {change}")
        if len(places) > LISTED:
            lines.append(f"  and {len(places) - LISTED} more")
        own = [text for text in self._cautions if text]  # format 2 has blanks
        return "\n".join(lines) + remarks(own + cautions(series, fit._spline))


def find_breaks(  # noqa: PLR0913
    y: ArrayLike,
    k: int,
    count: int | None = None,
    x: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    nan_policy: str = "raise",
    *,
    loss: str = "gaussian",
) -> Breaks:
    """The few places where the level (k = 1) or the slope (k = 2) changes.

    With ``count`` there are exactly that many. Without, the data decide on at
    most 50, and may say none. The other arguments are those of
    ``trend_filter``. So the pieces are polynomials in the log of a rate, or
    in the log odds of a proportion. The search is local, so the places need
    not be the best of all.

    >>> from paperkit.datasets import nile
    >>> years, flow = nile()
    >>> find_breaks(flow, k=1, x=years)
    1 break: k = 1, n = 100
      at 1898.5 the level changes by -247.8
    """
    k = checks.solver_order(k)
    if count is not None:
        count = checks.whole_number(count, "count", 0)
    series = with_loss(prepare(y, k, x, weights, nan_policy), loss, None)
    require_minimiser(series.design, k)
    m = series.design.size - k
    if count is not None and count > m:
        raise ValueError(
            f"count must be at most {m}, the number of distinct x less k, "
            f"not {count}"
        )
    notes: list[str] = []
    with progress("finding breaks"):
        if count is None:
            rows, notes = count_from_data(Noise(series), k)
        elif count in (0, m):  # there is no choice
            rows = [*range(count)]
        else:
            rows = given_count(Noise(series), k, count)
    solution = least_loss(series.design, k, rows, CHOSEN)
    jumps = np.diff(solution.pieces[:, -1]) * math.factorial(k - 1)
    signs = np.where(jumps < 0, -1, 1)
    # Signs stand in for the jumps at first, since a jump of 0 is no knot.
    solution = replace(
        solution, knots=Knots(solution.knots.rows, signs), jumps=signs
    )
    fit = replace(make_fit(series, 0.0, solution), jumps=jumps)
    return Breaks(fit, (*notes,))
