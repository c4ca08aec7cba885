"""Paths over lam, and the choice of lam from the data."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _grid, _risk
from ._cautions import lines
from ._losses import GAUSSIAN
from ._series import Series, prepare
from ._validation import fold_paths, stopping_rule, together
from .fit import Fit, make_fit

RULES = {
    "auto": "{}-fold cross-validation",
    "cv": "{}-fold cross-validation",
    "cv-1se": "{}-fold cross-validation, one-standard-error rule",
    "sure": "SURE",
}
CORRELATED = (
    "the residuals are correlated ({:.2f} between neighbours), so this rule "
    'tends to follow the noise. The rule "auto" allows for that.'
)
LARGEST = "that is the largest lam tried, at the grid's end."
LEAST = (
    "that is the least lam tried, at the grid's end. The fit may be little "
    "more than the data."
)


@dataclass(frozen=True, repr=False, eq=False)
class Selection:
    """The curve behind a choice of lam.

    Attributes
    ----------
    rule : str
        The rule, in words.
    lam : float
        Its choice.
    lams : ndarray
        The candidates.
    errors : ndarray
        The estimated error of each: of predicting a new observation for
        cross-validation, overruled or not, and of estimating the mean for
        SURE. Under another loss it is the deviance.
    standard_errors : ndarray or None
        Their standard errors over the folds; None for SURE.
    """

    rule: str
    lam: float
    lams: np.ndarray
    errors: np.ndarray
    standard_errors: np.ndarray | None
    _remarks: str = ""  # lines for the printed form
    _overruled: float | None = None  # the lam of cross-validation

    def plot(self, ax: Any = None) -> Any:
        """Draw the estimated error against lam. Returns the axes."""
        from .plotting import plot_selection

        return plot_selection(self, ax)

    def __repr__(self) -> str:
        return (
            f"lam = {self.lam:.4g}, chosen from {len(self.lams)} values "
            f"by {self.rule}{self._remarks}"
        )


def trend_filter_path(
    y: ArrayLike,
    k: int,
    lams: ArrayLike | None = None,
    x: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    nan_policy: str = "raise",
    *,
    loss: str = "gaussian",
    delta: float | None = None,
) -> list[Fit]:
    """One fit for each of ``lams``, in their order, with warm starts.

    The default is 50 values, evenly spaced in log lam, from ``lambda_max``
    down to where the fit follows the noise.

    >>> path = trend_filter_path([0, 0, 1, 1, 5, 5], 1, lams=[0.1, 9, 0.7])
    >>> [fit.df for fit in path]
    [3, 1, 2]
    """
    k = _checks.solver_order(k)
    series = _grid.with_loss(
        prepare(y, k, x, weights, nan_policy), loss, delta
    )
    grid = _grid.grid(series, k, lams)
    path = series.design.solver(k).path(series.n * grid)
    (solutions,) = together([path], len(grid), series.n, "fitting the path")
    return [
        make_fit(series, k, float(lam), solutions[i])
        for i, lam in enumerate(grid)
    ]


def tune(
    y: ArrayLike,
    k: int,
    rule: str = "cv",
    *,
    lams: ArrayLike | None = None,
    folds: int = 5,
    sigma: float | None = None,
    x: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    nan_policy: str = "raise",
    loss: str = "gaussian",
    delta: float | None = None,
) -> Fit:
    """The fit at the lam that ``rule`` picks; ``.selection`` has the curve.

    ``"cv"`` minimises the cross-validated error. Each fold holds out every
    ``folds``-th distinct x, never the two ends, so nothing is random.
    ``"cv-1se"`` takes the largest lam within one standard error of that
    minimum. ``"sure"`` minimises Stein's unbiased risk estimate,
    (Σ w (y - f)² + 2 sigma² df) / n - sigma², where observation i has variance
    sigma² / w_i, and sigma defaults to ``estimate_sigma``.

    ``"auto"`` keeps the choice of ``"cv"`` unless the data show it wrong,
    as with correlated or very small noise. Then it minimises an estimate of
    the risk that allows for such noise, and the printed fit says so.
    """
    if rule not in RULES:
        raise ValueError(f"rule must be one of {list(RULES)}, not {rule!r}")
    k = _checks.solver_order(k)
    folds = _checks.whole_number(folds, "folds", 2)
    if sigma is not None:
        sigma = _checks.positive(sigma, "sigma")
    series = _grid.with_loss(
        prepare(y, k, x, weights, nan_policy), loss, delta
    )
    if rule == "sure" and loss != "gaussian":
        raise ValueError(f'SURE needs the gaussian loss, not {loss}: use "cv"')
    grid = _grid.grid(series, k, lams)
    selection = _select(series, k, rule, grid, lams is None, folds, sigma)
    solution = series.design.solver(k, searching=True).solve(
        series.n * selection.lam
    )
    return replace(
        make_fit(series, k, selection.lam, solution), selection=selection
    )


def _select(
    series: Series, k: int, rule: str, grid: np.ndarray, default_grid: bool,
    folds: int, sigma: float | None,
) -> Selection:  # fmt: skip
    design, unit, n = series.design, series.design.unit, len(series.design.y)
    modelled = series if rule == "sure" else _risk.tamed(series)
    enough = stopping_rule(series, k, rule) if default_grid else None

    def walk(lams: np.ndarray) -> tuple[list[_risk.Trial], np.ndarray]:
        paths = [_risk.trials(modelled, k, lams, unit)]
        paths += (
            fold_paths(series, k, lams, folds, unit) if rule != "sure" else []
        )
        trials, *by_fold = together(
            paths, len(lams), n, "choosing lam", enough
        )
        return trials, np.array(by_fold)

    path, by_fold = walk(grid)
    grid = grid[: len(path)]
    if rule == "sure":
        variance = ((sigma or _grid.sigma(design, k)) / unit) ** 2
        risks = [
            n * t.noise.variance + variance * (2 * t.df - n) for t in path
        ]
        errors, spread = np.array(risks) / series.n, None
    else:
        errors, spread = _mean_and_error(by_fold)
    # Errors that differ by rounding alone are ties, and go to the larger lam.
    allowed = errors.min() + 1e-9 * abs(errors.min()) + 1e-24
    if rule == "cv-1se" and spread is not None:
        allowed += spread[errors.argmin()]
    first = chosen = int(np.where(errors <= allowed, grid, -1).argmax())

    pilot = _risk.pilot(modelled, path, unit)
    correlated = bool(pilot.noise.coefficients) and pilot.score < math.inf
    if rule == "auto" and (correlated or design.loss == GAUSSIAN):
        chosen = _risk.overrule(path, pilot, first, n)
        if (
            default_grid
            and 0 < chosen == len(grid) - 1
            and 2 * path[chosen].df < n
        ):
            # Few knots even at the grid's end: the noise is below its guess.
            more = grid[-1] / np.array([10, 100, 1000])
            further, by_more = walk(more)
            grid, path = np.append(grid, more), path + further
            errors, spread = _mean_and_error(np.hstack([by_fold, by_more]))
            pilot = min(pilot, *further, key=lambda trial: trial.score)
            chosen = _risk.overrule(path, pilot, chosen, n)

    name, remarks = RULES[rule].format(len(by_fold)), ""
    if chosen != first:
        name, remarks = _explain(path[first], path[chosen], pilot)
    elif correlated and rule != "auto":
        remarks = lines([CORRELATED.format(pilot.noise.correlation)])
    # For "auto", a polynomial or a sparse fit is an answer like any other.
    plain = rule != "auto" or not default_grid
    if grid[chosen] == grid.min() < grid.max():
        remarks += lines([LEAST * (plain or 2 * path[chosen].df >= n)])
    elif grid[chosen] == grid.max() > grid.min():
        remarks += lines([LARGEST * plain])
    return Selection(
        name, float(grid[chosen]), grid, errors * unit * unit,
        None if spread is None else spread * unit * unit,
        remarks, None if chosen == first else float(grid[first]),
    )  # fmt: skip


def _mean_and_error(by_fold: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    with np.errstate(over="ignore"):  # a fold's mean may run away in a gap
        spread = by_fold.std(axis=0, ddof=1) / math.sqrt(len(by_fold))
    return by_fold.mean(axis=0), spread


def _explain(
    first: _risk.Trial, chosen: _risk.Trial, pilot: _risk.Trial
) -> tuple[str, str]:
    """The name of the rule that overruled cross-validation, and its reason."""
    name, reason = "estimated risk", "That fit follows the noise."
    if chosen.lam < first.lam:
        name = "risk for small noise"
        reason = "That fit misses the data by far more than the noise."
    elif pilot.noise.coefficients:
        name = "risk for correlated noise"
        strength = max(pilot.noise.correlation, chosen.noise.correlation)
        reason = (
            f"The residuals are correlated ({strength:.2f} "
            "between neighbours), and it takes that for signal."
        )
    text = f"cross-validation's lam = {first.lam:.4g} (df = {first.df}). "
    return name, lines([text + reason], "Overruled")


def estimate_sigma(
    y: ArrayLike,
    k: int = 2,
    x: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> float:
    """The noise level, from the median size of the k-th differences.

    Each difference is scaled to variance σ², so a few knots or outliers do not
    matter. If most differences vanish, their root mean square is used.

    >>> noise = np.random.default_rng(0).normal(scale=3, size=10_000)
    >>> round(estimate_sigma(noise + 100 * (np.arange(10_000) > 5000)), 1)
    3.0
    """
    k = _checks.solver_order(k)
    return _grid.sigma(prepare(y, k, x, weights, nan_policy).design, k)
