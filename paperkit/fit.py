"""A fitted trend filter, with its certificate."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._axis import as_array
from ._cautions import gap_caution, lines, outlier_caution
from ._losses import GAUSSIAN, Huber
from ._series import Design, Series
from ._solver import Solution
from .active_set import ActiveSet
from .operators import row_labels, row_positions

if TYPE_CHECKING:
    from .selection import Selection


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
    _spline: "Spline"
    selection: "Selection | None" = field(default=None)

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
        places = middles(self._series.design, self.k, self.knots)
        return self._series.axis.restore(places)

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
        if _checks.whole_number(derivative, "derivative", 0) > 1:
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
        from ._bootstrap import band

        level = _checks.probability(level, "level")
        least = round(1 / (1 - level)) - 1  # fewer cannot reach that quantile
        draws = _checks.whole_number(draws, "draws", max(least, 2))
        return band(self, level, draws, _checks.whole_number(seed, "seed", 0))

    def plot(self, ax: Any = None, band: Any = False) -> Any:
        """Draw the data, the fit and its knots. Returns the axes.

        ``band`` is True for 95%, another level, or what ``band()`` returned.
        """
        from .plotting import plot_fit

        return plot_fit(self, ax, band)

    def __repr__(self) -> str:
        selection, loss = self.selection, self._series.design.loss
        chosen = f" (chosen by {selection.rule})" if selection else ""
        kind = "" if loss == GAUSSIAN else f"{loss.name} loss, "
        if isinstance(loss, Huber):
            kind += f"delta = {loss.delta:.4g}, "
        count = len(self.knots)
        return (
            f"Trend filter: k = {self.k}, n = {self._series.n}, {kind}"
            f"lam = {self.lam:.4g}{chosen}\n"
            f"{count} knot{'s' * (count != 1)}, df = {self.df}, "
            f"objective = {self.objective:.6g}, certified optimal"
            + (selection._remarks if selection else "")
            + lines([gap_caution(self), outlier_caution(self)])
        )


@dataclass(frozen=True)
class Spline:
    """A solution as a function of x."""

    design: Design
    solution: Solution

    def __call__(self, points: np.ndarray, slope: bool = False) -> np.ndarray:
        _, x, _ = self.design.filled()
        rows, pieces = self.solution.knots.rows, self.solution.pieces
        k = pieces.shape[1]
        segment = np.searchsorted(x[rows + k - 1], points)
        first = np.append(0, rows + 1)[segment]
        values, slopes = pieces[segment, k - 1], np.zeros(len(points))
        for p in reversed(range(k - 1)):
            offsets = points - x[first + p]
            if slope:
                slopes = values + offsets * slopes
            values = pieces[segment, p] + offsets * values
        if slope:
            return slopes
        nearest = np.minimum(np.searchsorted(x, points), len(x) - 1)
        observed = x[nearest] == points
        values[observed] = self.solution.fitted[nearest[observed]]
        return values

    def at_observations(self, series: Series) -> np.ndarray:
        if series.x is None or series.in_order:
            return self.solution.fitted.copy()  # the caller may edit it
        return self(series.x)


def middles(design: Design, k: int, knots: np.ndarray) -> np.ndarray:
    rows = row_positions(knots, k)
    return (design.at(rows + k // 2) + design.at(rows + (k + 1) // 2)) / 2


def make_fit(series: Series, k: int, lam: float, solution: Solution) -> Fit:
    spline = Spline(series.design, solution)
    fitted = series.design.loss.mean(spline.at_observations(series))
    (rows, signs), jumps = solution.knots, solution.jumps
    real = jumps != 0
    rows, signs, jumps = rows[real], signs[real], jumps[real]
    return Fit(
        k, lam, fitted, row_labels(rows, k), signs, jumps, solution.dual,
        solution.violation, series, spline,
    )  # fmt: skip
