"""A fitted trend filter, with its certificate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.words import counted, remarks
from ..active_set import ActiveSet
from ..operators import row_labels
from ..solver.gaussian import CHOSEN
from ..solver.losses import GAUSSIAN, Huber
from ..solver.routes import solver_for
from ..solver.solution import Solution
from .axis import as_array
from .cautions import cautions
from .selection import Selection
from .series import Series
from .spline import Spline


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The minimiser of Σ w (y - f)² / n + 2 lam ‖D f‖₁.

    Under another loss ℓ, read 2 ℓ(y, f) for the square. With uneven data the
    rows of D belong to the sorted, distinct x that were kept.

    Attributes
    ----------
    k : int
        The order of the differences.
    lam : float
        The tuning parameter.
    fitted : ndarray
        The fit at each observation, on the scale of y and in the order of
        the input.
    knots : ndarray
        The rows where D f is not zero, by the paper's labels k+1..n.
    signs : ndarray
        The sign of D f at the knots.
    jumps : ndarray
        D f at the knots.
    dual : ndarray
        The certificate u, by rows: w (y - fitted) = D'u, with
        abs(u) <= n lam, and u = n lam signs at the knots. Huber's loss clips
        y - fitted to ±delta.
    kkt_violation : float
        By how much those conditions fail, rounding included: a change of f,
        relative to the size of y. Never above 2e-11.
    selection : Selection or None
        How lam was chosen, if the caller did not give it.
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

    def __setstate__(self, state: dict) -> None:
        vars(self).update(state)
        for name in ("fitted", "jumps"):  # formats 1 and 2 shared them
            vars(self)[name] = state[name].copy()

    @property
    def link(self) -> np.ndarray:
        """f at each observation, to which ``knots`` and ``jumps`` refer.

        It is log(fitted) for the Poisson loss, the log odds for the logistic
        one, and else ``fitted`` itself.
        """
        return self._spline.at_observations(self._series)

    @property
    def df(self) -> int:
        """Degrees of freedom: k plus the number of knots."""
        return self.k + len(self.knots)

    @property
    def objective(self) -> float:
        """The minimum, with the penalty taken from the solver's jumps."""
        loss = 2 * self._series.total_loss(self.link) / self._series.n
        return loss + 2 * self._spline.solution.penalty(self.lam)

    @property
    def knot_locations(self) -> np.ndarray:
        """Where the knots lie on x (1..n by default; dates for dates).

        That is the middle of the k + 1 points that the row differences: the
        corner for k = 2, and halfway across the step for k = 1.
        """
        return self._series.axis.restore(self._spline.knot_places)

    @property
    def active_set(self) -> ActiveSet:
        """The knots and signs, for the paper's theory (even grid only)."""
        if self._series.x is not None:
            raise ValueError(
                "the paper's active sets need an even grid with no weights "
                "and no missing values"
            )
        return ActiveSet(self._series.n, self.k, self.knots, self.signs)

    def predict(self, x_new: ArrayLike, derivative: int = 0) -> np.ndarray:
        """The discrete spline at new points, inside the data or beyond.

        Between two neighbouring points it is the polynomial through the k
        values of f that end at the right one. ``derivative=1`` gives the rate
        of change on the scale of y, for each unit of x or each day.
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
        """Lower and upper curves for the mean at each observation.

        The band is pointwise, and from a bootstrap at this lam that follows
        the loss, and the size and correlation of the noise. Its coverage is
        measured, not proved, and is lowest at sharp features.
        """
        from .band import half_widths  # its imports are slow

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
        """Draw the data, the fit and its knots. Returns the axes.

        ``band`` is True for 95%, another level, or what ``band()`` returned.
        If the default fit follows a cycle, the trend under it is dashed.
        """
        from .drawing import draw_fit, draw_trend  # slow to import

        ax = draw_fit(self._series, self._spline, ax, self._band_curves(band))
        if self.selection and (lam := self.selection._trend):
            design, mu = self._series.design, self._series.n * lam
            trend = Spline(
                design, solver_for(design, self.k, CHOSEN).solve(mu)
            )
            draw_trend(self._series, trend, ax, f"the trend, λ = {lam:.3g}")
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
        series, loss = self._series, self._series.design.loss
        text = f"Trend filter: k = {self.k}, n = {series.n}, "
        if loss != GAUSSIAN:
            text += f"{loss.name} loss, "
        if isinstance(loss, Huber):
            text += f"delta = {loss.delta:.4g}, "
        text += f"lam = {self.lam:.4g}"
        if self.selection:
            text += f" (chosen by {self.selection.rule})"
        text += (
            f"\n{counted(len(self.knots), 'knot')}, df = {self.df}, "
            f"objective = {self.objective:.6g}, certified optimal"
        )
        if self.selection:
            text += self.selection._remarks
        return text + remarks(cautions(series, self._spline))


def make_fit(series: Series, lam: float, solution: Solution) -> Fit:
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
