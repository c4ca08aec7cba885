"""A fitted trend filter, with its certificate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._released import Stored
from .._support import checks
from .._support.words import counted, remarks
from ..dictionary.active_set import ActiveSet
from ..operators.differences import row_labels
from ..solver.gaussian import CHOSEN
from ..solver.routes import solver_for
from ..solver.solution import Solution
from . import storage
from .observations.axis import as_array
from .observations.series import Series
from .report.cautions import cautions
from .report.fill_values import require_resolved
from .selection import Selection
from .spline import Spline


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Stored):
    """A fitted trend filter, with the dual vector that proves it optimal.

    ``trend_filter`` and ``tune`` return it. The rows of D refer to the sorted,
    distinct x that were kept.

    Attributes
    ----------
    k : int
        The order of the differences.
    lam : float
        The tuning parameter λ.
    fitted : ndarray of shape (n,)
        The fitted mean of each observation, in the order of the input.
    knots : ndarray of shape (s,)
        The rows in which D f is not zero, by the paper's labels k+1, ..., n.
    signs : ndarray of shape (s,)
        The sign of D f at the knots.
    jumps : ndarray of shape (s,)
        The value of D f at the knots.
    dual : ndarray of shape (m,)
        The vector z of the KKT conditions. It satisfies w (y - fitted) = D'z
        and abs(z) <= n λ, and equals n λ times the sign at each knot. Huber's
        loss clips y - fitted to ±delta.
    kkt_violation : float
        By how much those conditions fail, rounding included. It is expressed
        as a change of f relative to the size of y, and is never above 2e-11.
    selection : Selection or None
        How λ was chosen, if the caller did not give it.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.trend_filter([0, 0, 0, 3, 3, 3], k=1, lam=0.25)
    Trend filter: k = 1, n = 6, lam = 0.25
    1 knot, df = 2, objective = 1.25, certified optimal
    """

    k: int
    lam: float
    fitted: np.ndarray
    knots: np.ndarray
    signs: np.ndarray
    jumps: np.ndarray
    dual: np.ndarray
    kkt_violation: float
    _series: Series
    _spline: Spline
    selection: Selection | None = None

    _taken_apart = staticmethod(storage.taken_apart)
    _put_together = staticmethod(storage.put_together)

    @property
    def link(self) -> np.ndarray:
        """The linear predictor f at each observation.

        It is log(fitted) for the Poisson loss, the log odds for the logistic
        loss, and otherwise ``fitted`` itself. The knots and jumps are those of
        f.
        """
        return self._spline.at_observations(self._series)

    @property
    def df(self) -> int:
        """The degrees of freedom, which are k plus the number of knots."""
        return self.k + len(self.knots)

    @property
    def objective(self) -> float:
        """The minimum of the penalised loss."""
        loss = 2 * self._series.total_loss(self.link) / self._series.n
        return loss + 2 * self._spline.solution.penalty(self.lam)

    @property
    def cautions(self) -> tuple[str, ...]:
        """What to know before trusting the fit, as in its printed form."""
        of_lam = self.selection._cautions if self.selection else ()
        return (*of_lam, *cautions(self._series, self._spline))

    @property
    def knot_locations(self) -> np.ndarray:
        """The positions of the knots on the axis of x.

        A knot lies in the middle of the k + 1 points that its row involves.
        That is halfway across the step for k = 1, and at the corner for k = 2.
        """
        return self._series.axis.restore(self._spline.knot_places)

    @property
    def active_set(self) -> ActiveSet:
        """The knots and signs as an ``ActiveSet``, for the paper's theory.

        This raises ``ValueError`` if the fit has its own x, weights or missing
        values.
        """
        if self._series.x is not None:
            raise ValueError(
                "the paper's active sets need an even grid with no weights "
                "and no missing values"
            )
        return ActiveSet(self._series.n, self.k, self.knots, self.signs)

    def predict(self, x_new: ArrayLike, derivative: int = 0) -> np.ndarray:
        """Evaluate the fitted mean at new points.

        Between two neighbouring design points, f is the polynomial through the
        k values that end at the right one. Beyond the data, the end pieces
        continue.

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
        >>> pk.trend_filter([0, 2, 4, 6], k=2, lam=1).predict([2.5, 10])
        array([ 3., 18.])
        """
        if checks.whole_number(derivative, "derivative", 0) > 1:
            raise ValueError(f"derivative must be 0 or 1, not {derivative}")
        array = as_array(x_new, "x_new")
        points = self._series.axis.measure(array.ravel(), "x_new")
        loss, f = self._series.design.loss, self._spline(points)
        values = loss.mean(f)
        if derivative:
            values = loss.slope(f) * self._spline(points, slope=True)
        return values.reshape(array.shape)[()]

    def band(
        self, level: float = 0.95, draws: int = 200, seed: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Compute a pointwise confidence band for the mean.

        It comes from a bootstrap at this λ, which reproduces the size and the
        correlation of the noise. Its coverage is measured, not proved, and is
        lowest at sharp features.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level at each single point.
        draws : int, default 200
            The number of bootstrap samples, at least level / (1 - level).
        seed : int, default 0
            The seed of the bootstrap.

        Returns
        -------
        lower : ndarray of shape (n,)
            The lower end at each observation, in the order of the input.
        upper : ndarray of shape (n,)
            The upper end.

        Raises
        ------
        ValueError
            If there are too few draws, distinct x or events.

        Examples
        --------
        >>> import numpy as np
        >>> import paperkit as pk
        >>> years, flow = pk.datasets.nile()
        >>> fit = pk.trend_filter(flow, k=1, lam=10)
        >>> lower, upper = fit.band()
        >>> bool(np.all((lower < fit.fitted) & (fit.fitted < upper)))
        True
        """
        from .bootstrap.band import half_widths  # its imports are slow

        level = checks.probability(level, "level")
        least = round(1 / (1 - level)) - 1  # fewer cannot reach that quantile
        draws = checks.whole_number(draws, "draws", max(least, 2))
        seed = checks.whole_number(seed, "seed", 0)
        seeds = [(seed, draw) for draw in range(draws)]
        half = half_widths(self._series, self.k, self.lam, level, seeds)
        loss = self._series.design.loss
        centre = loss.steady(self.fitted)
        return loss.unsteady(centre - half), loss.unsteady(centre + half)

    def plot(self, ax: Any = None, band: Any = False) -> Any:
        """Draw the data, the fit and its knots.

        In a long gap of the data the fit is dotted. If a caution offers a
        smoother trend, as under a regular cycle, a dashed line shows it.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is created.
        band : bool, float or tuple of ndarray, default False
            A confidence band to draw. Give True for 95%, another level, or the
            result of ``Fit.band``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        ValueError
            If ``band`` is none of those.

        Examples
        --------
        >>> import paperkit as pk
        >>> pk.trend_filter([0, 0, 3, 3], k=1, lam=0.25).plot().get_title()
        'k = 1, λ = 0.25, 1 knot'
        """
        from .report.drawing import draw_fit, draw_trend  # slow to import

        ax = draw_fit(self._series, self._spline, ax, self._band_curves(band))
        if self.selection and (lam := self.selection._trend):
            design, mu = self._series.design, self._series.n * lam
            trend = Spline(
                design, solver_for(design, self.k, CHOSEN).solve(mu)
            )
            draw_trend(
                self._series, trend, ax, f"a smoother trend, λ = {lam:.3g}"
            )
        knots = counted(len(self.knots), "knot")
        ax.set_title(f"k = {self.k}, λ = {self.lam:.3g}, {knots}")
        return ax

    def _band_curves(self, band: Any) -> Any:
        if np.ndim(band) == 0:
            if not band:
                return None
            if band == 1:  # which is also True
                return self.band()
            return self.band(checks.probability(band, "band"))
        if np.shape(band) != (2, len(self.fitted)):
            raise ValueError(
                "band must be True, a level, or what band() returned"
            )
        return np.asarray(band)

    def __repr__(self) -> str:
        n, loss = self._series.n, self._series.design.loss.description
        text = (
            f"Trend filter: k = {self.k}, n = {n}{loss}, lam = {self.lam:.4g}"
        )
        if self.selection:
            text += f" (chosen by {self.selection.rule})"
        text += (
            f"\n{counted(len(self.knots), 'knot')}, df = {self.df}, "
            f"objective = {self.objective:.6g}, certified optimal"
        )
        if self.selection:
            text += remarks(self.selection._notes, "Note")
        return text + remarks(self.cautions)


def make_fit(series: Series, lam: float, solution: Solution) -> Fit:
    require_resolved(series, solution)
    spline = Spline(series.design, solution)
    real = solution.jumps != 0
    return Fit(
        k=solution.k,
        lam=lam,
        fitted=series.design.loss.mean(spline.at_observations(series)),
        knots=row_labels(solution.knots.rows[real], solution.k),
        signs=solution.knots.signs[real],
        jumps=solution.jumps[real],
        dual=solution.dual,
        kkt_violation=solution.violation,
        _series=series,
        _spline=spline,
    )
