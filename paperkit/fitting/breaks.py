"""Where a series changes, and by how much."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._released import Stored
from .._support import checks
from .._support.messages import Message, Name
from .._support.progress import progress
from .._support.words import counted, remarks
from ..dictionary.active_set import ActiveSet
from ..solver.gaussian import CHOSEN
from ..solver.newton import require_minimiser
from ..solver.solution import Knots
from .changepoints.count import count_from_data, given_count
from .changepoints.pieces import least_loss
from .fit import Fit, make_fit
from .loss_choice import with_loss
from .noise.model import NoiseModel
from .observations.series import prepare
from .report.fill_values import with_huge_shrunk

LISTED = 10  # breaks in the printed form


@dataclass(frozen=True, repr=False, eq=False)
class Breaks(Stored):
    """Estimated change points, and the unpenalised fit between them.

    ``find_breaks`` returns it. Under least squares, the fit is the oracle
    estimator of Section 2.1, at an estimated active set.

    Examples
    --------
    >>> import paperkit as pk
    >>> years, flow = pk.datasets.nile()
    >>> pk.find_breaks(flow, k=1, x=years).locations
    array([1898.5])
    """

    _fit: Fit
    _cautions: tuple[str, ...]

    @property
    def locations(self) -> np.ndarray:
        """The change points in increasing order, on the axis of x."""
        return self._fit.knot_locations

    @property
    def fitted(self) -> np.ndarray:
        """The fit at each observation, in the order of the input."""
        return self._fit.fitted

    @property
    def cautions(self) -> tuple[str, ...]:
        """What to know before trusting the result, as in its printed form."""
        return self._cautions + self._fit.cautions

    @property
    def active_set(self) -> ActiveSet:
        """The change points as an ``ActiveSet``, for equally spaced data."""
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
        """Evaluate the fitted mean at new points, as ``Fit.predict`` does.

        Parameters
        ----------
        x_new : array_like
            Points of the same kind as x, of any shape.
        derivative : {0, 1}, default 0
            With 1, give the rate of change of the mean, per unit of x or per
            day.

        Returns
        -------
        ndarray
            The values, in the shape of ``x_new``.

        Raises
        ------
        ValueError
            If a point is not finite, or ``derivative`` is not 0 or 1.

        Examples
        --------
        >>> import paperkit as pk
        >>> pk.find_breaks([1, 1, 1, 5, 5, 5], k=1, count=1).predict([2, 5])
        array([1., 5.])
        """
        return self._fit.predict(x_new, derivative)

    def plot(self, ax: Any = None) -> Any:
        """Draw the data, the fitted pieces and the change points.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is created.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import paperkit as pk
        >>> pk.find_breaks([1, 1, 1, 5, 5, 5], 1, 1).plot().get_title()
        'k = 1, 1 break'
        """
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
        if series.design.loss.link_name:
            what += f" of the {series.design.loss.link_name}"
        unit = " a day" if fit.k == 2 and series.axis.kind != "numbers" else ""
        return [f"the {what} changes by {j:+.4g}{unit}" for j in fit.jumps]

    def __repr__(self) -> str:
        fit, series = self._fit, self._fit._series
        places = fit._spline.knot_places
        lines = [f"{self._headline()}: k = {fit.k}, n = {series.n}"]
        lines[0] += series.design.loss.description
        for place, change in zip(
            places[:LISTED], self._changes(), strict=False
        ):
            lines.append(f"  at {series.axis.text(place)} {change}")
        if len(places) > LISTED:
            lines.append(f"  and {len(places) - LISTED} more")
        return "\n".join(lines) + remarks(self.cautions)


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
    """Estimate the change points of the level (k = 1) or the slope (k = 2).

    The knots of a trend filter serve as candidates. A local search moves and
    removes them, so the result need not be the global optimum. The pieces are
    then fitted with no penalty.

    Parameters
    ----------
    y : array_like of shape (n,)
        The observations.
    k : int
        The order of the differences, from 1 to 6. The pieces have degree k -
        1.
    count : int, optional
        The number of change points. By default it is chosen by BIC, with a
        penalty of 3 log n for each, and lies between 0 and 50.
    x : array_like of shape (n,), optional
        The design points, in any order. They are numbers, or times, which
        count in days. Tied points share one fitted value. The default is 1,
        ..., n.
    weights : array_like of shape (n,), optional
        Non-negative weights w, by default 1. A zero weight drops its
        observation, which then does not count in n.
    nan_policy : {"raise", "omit"}, default "raise"
        Whether a missing value in y is an error, or is dropped.
    loss : {"gaussian", "poisson", "logistic", "huber"}, default "gaussian"
        The loss. The others replace the square by twice exp(f) - y f, log(1 +
        exp(f)) - y f, or Huber's loss. For "poisson" and "logistic", the
        weights serve as exposures or numbers of trials.

    Returns
    -------
    Breaks
        The change points, the segments and the fitted values.

    Raises
    ------
    ValueError
        If the data are invalid, or ``count`` exceeds the number of distinct x
        minus k.
    SolverError
        If the fit of the pieces does not converge.

    Examples
    --------
    >>> import paperkit as pk
    >>> years, flow = pk.datasets.nile()
    >>> pk.find_breaks(flow, k=1, x=years)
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
            Message(
                Name("count"),
                f" must be at most {m}, the number of distinct x less k, "
                f"not {count}",
            )
        )
    notes: list[str] = []
    with progress("finding breaks"):
        if count is None:
            rows, notes = count_from_data(
                NoiseModel(with_huge_shrunk(series)), k
            )
        elif count in (0, m):  # there is no choice
            rows = [*range(count)]
        else:
            rows = given_count(NoiseModel(with_huge_shrunk(series)), k, count)
    solution = least_loss(series.design, k, rows, CHOSEN)
    jumps = solution.raw_jumps
    signs = np.where(jumps < 0, -1, 1)
    # Signs stand in for the jumps at first, since a jump of 0 is no knot.
    solution = replace(
        solution, knots=Knots(solution.knots.rows, signs), jumps=signs
    )
    fit = replace(make_fit(series, 0.0, solution), jumps=jumps)
    return Breaks(fit, (*notes,))
