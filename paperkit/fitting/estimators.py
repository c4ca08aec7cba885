"""The public estimators: a fit, a path, and the choice of lam."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.lam_paths import walk_paths
from .._support.progress import progress
from ..solver.gaussian import CHOSEN, Solver
from ..solver.routes import solver_for
from .fit import Fit, make_fit
from .loss_choice import with_loss
from .noise.grid import lam_grid
from .noise.model import sigma as noise_sigma
from .observations.series import prepare
from .tuning.rules import RULES, Request, choose

VANISHED = 1e-12  # a residual this small, relative to y, is rounding


def trend_filter(  # noqa: PLR0913
    y: ArrayLike,
    k: int,
    lam: float | None = None,
    x: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    nan_policy: str = "raise",
    *,
    loss: str = "gaussian",
    delta: float | None = None,
) -> Fit:
    """Fit the trend filter of order k (Section 1).

    It minimises, over f::

        Σ wᵢ (yᵢ - fᵢ)² / n + 2 λ ‖D f‖₁

    where D takes k-th differences. For k = 1 this is the fused lasso. The
    solution is exact up to rounding, and is checked against the KKT
    conditions.

    Parameters
    ----------
    y : array_like of shape (n,)
        The observations.
    k : int
        The order of the differences, from 1 to 6. The pieces have degree k -
        1.
    lam : float, optional
        The tuning parameter λ, zero or more. By default it is chosen from the
        data, as by ``tune(y, k, "auto")``.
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
    delta : float, optional
        The residual at which Huber's loss becomes linear. The default is 1.345
        times a robust estimate of σ, and at least one step of rounded
        readings.

    Returns
    -------
    Fit
        The fitted values, the knots and the dual vector.

    Raises
    ------
    ValueError
        If a value is not finite or is outside the range of the loss, if there
        are at most k distinct x, or if the loss has no minimiser.
    SolverError
        If the KKT conditions cannot be verified.

    Examples
    --------
    >>> import paperkit as pk
    >>> fit = pk.trend_filter([0, 0, 0, 3, 3, 3], k=1, lam=0.25)
    >>> fit.fitted, fit.knots
    (array([0.5, 0.5, 0.5, 2.5, 2.5, 2.5]), array([4]))
    """
    if lam is None:
        return tune(
            y,
            k,
            "auto",
            x=x,
            weights=weights,
            nan_policy=nan_policy,
            loss=loss,
            delta=delta,
        )
    k, lam = checks.solver_order(k), checks.non_negative(lam, "lam")
    series = with_loss(prepare(y, k, x, weights, nan_policy), loss, delta)
    quick = series.n < 50_000  # then a thread to watch it would cost too much
    with nullcontext() if quick else progress("fitting"):
        solution = solver_for(series.design, k).solve(series.n * lam)
    return make_fit(series, lam, solution)


def trend_filter_path(  # noqa: PLR0913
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
    """Fit the trend filter at many values of λ, with warm starts.

    Parameters
    ----------
    y : array_like of shape (n,)
        The observations.
    k : int
        The order of the differences, from 1 to 6. The pieces have degree k -
        1.
    lams : array_like of shape (g,), optional
        The values of λ. The default is 50 values, equally spaced in log λ,
        from ``lambda_max`` down to where the fit follows the noise.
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
    delta : float, optional
        The residual at which Huber's loss becomes linear. The default is 1.345
        times a robust estimate of σ, and at least one step of rounded
        readings.

    Returns
    -------
    list of Fit
        One fit for each λ, in the order of ``lams``.

    Raises
    ------
    ValueError
        If a value is not finite or is outside the range of the loss, if there
        are at most k distinct x, or if the loss has no minimiser.
    SolverError
        If the KKT conditions cannot be verified.

    Examples
    --------
    >>> import paperkit as pk
    >>> path = pk.trend_filter_path([0, 0, 1, 1, 5, 5], 1, [0.1, 9, 0.7])
    >>> [fit.df for fit in path]
    [3, 1, 2]
    """
    k = checks.solver_order(k)
    series = with_loss(prepare(y, k, x, weights, nan_policy), loss, delta)
    grid = lam_grid(series, k, lams)
    path = solver_for(series.design, k).path(series.n * grid)
    (solutions,) = walk_paths([path], len(grid), series.n, "fitting the path")
    return [
        make_fit(series, float(lam), solutions[i])
        for i, lam in enumerate(grid)
    ]


def tune(  # noqa: PLR0913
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
    """Choose λ from the data, and fit the trend filter there.

    Each fold of cross-validation holds out every ``folds``-th distinct x, but
    never the two ends, so nothing is random. Stein's unbiased risk estimate
    (SURE) is::

        (Σ wᵢ (yᵢ - fᵢ)² + 2 σ² df) / n - σ²

    Parameters
    ----------
    y : array_like of shape (n,)
        The observations.
    k : int
        The order of the differences, from 1 to 6. The pieces have degree k -
        1.
    rule : {"cv", "cv-1se", "sure", "auto"}, default "cv"
        The rule "cv" minimises the cross-validation error, and "cv-1se" takes
        the largest λ within one standard error of that minimum. The rule
        "sure" minimises SURE. The rule "auto" is the default of
        ``trend_filter``. It starts from cross-validation, and corrects it for
        correlated or very small noise.
    lams : array_like of shape (g,), optional
        The values of λ. The default is 50 values, equally spaced in log λ,
        from ``lambda_max`` down to where the fit follows the noise.
    folds : int, default 5
        The number of folds, at least 2.
    sigma : float, optional
        For SURE, the standard deviation of an observation of weight 1. The
        default is ``estimate_sigma``.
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
    delta : float, optional
        The residual at which Huber's loss becomes linear. The default is 1.345
        times a robust estimate of σ, and at least one step of rounded
        readings.

    Returns
    -------
    Fit
        The fit. Its attribute ``selection`` records the choice.

    Raises
    ------
    ValueError
        If the data are invalid or too few to cross-validate, or SURE is
        combined with a loss other than the Gaussian.
    SolverError
        If the KKT conditions cannot be verified.

    Examples
    --------
    >>> import paperkit as pk
    >>> years, flow = pk.datasets.nile()
    >>> pk.tune(flow, 1, "cv-1se", x=years).knot_locations
    array([1898.5])
    """
    if rule not in RULES:
        raise ValueError(f"rule must be one of {list(RULES)}, not {rule!r}")
    k = checks.solver_order(k)
    folds = checks.whole_number(folds, "folds", 2)
    if sigma is not None:
        sigma = checks.positive(sigma, "sigma")
    series = with_loss(prepare(y, k, x, weights, nan_policy), loss, delta)
    if rule == "sure" and not series.design.loss.is_squares:
        raise ValueError(f'SURE needs the gaussian loss, not {loss}: use "cv"')
    selection = choose(series, k, Request(rule, lams, folds, sigma))
    solution = solver_for(series.design, k, CHOSEN).solve(
        series.n * selection.lam
    )
    return replace(
        make_fit(series, selection.lam, solution), selection=selection
    )


def lambda_max(  # noqa: PLR0913
    y: ArrayLike,
    k: int,
    x: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    nan_policy: str = "raise",
    *,
    loss: str = "gaussian",
    delta: float | None = None,
) -> float:
    """Return the smallest λ at which the fit has no knot.

    The fit is then a polynomial of degree k - 1. For least squares this λ is
    the largest absolute entry of (D D')⁻¹ D y, divided by n.

    Parameters
    ----------
    y : array_like of shape (n,)
        The observations.
    k : int
        The order of the differences, from 1 to 6. The pieces have degree k -
        1.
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
    delta : float, optional
        The residual at which Huber's loss becomes linear. The default is 1.345
        times a robust estimate of σ, and at least one step of rounded
        readings.

    Returns
    -------
    float
        That value of λ.

    Raises
    ------
    ValueError
        If a value is not finite or is outside the range of the loss, if there
        are at most k distinct x, or if the loss has no minimiser.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.lambda_max([0, 0, 0, 3, 3, 3], k=1)
    0.75
    """
    k = checks.solver_order(k)
    series = with_loss(prepare(y, k, x, weights, nan_policy), loss, delta)
    dual = solver_for(series.design, k).solve(np.inf).dual
    return float(np.abs(dual).max()) / series.n


def sqrt_trend_filter(y: ArrayLike, k: int, lam0: float) -> Fit:
    """Fit the square-root trend filter, which needs no σ (Remark 1.6).

    It minimises, over f::

        ‖y - f‖ₙ + lam0 ‖Δ(k) f‖₁

    The minimiser is the trend filter at λ = lam0 ‖y - f‖ₙ.

    Parameters
    ----------
    y : array_like of shape (n,)
        The observations.
    k : int
        The order of the differences, from 1 to 6. The pieces have degree k -
        1.
    lam0 : float
        The tuning parameter, zero or more. It does not depend on σ.

    Returns
    -------
    Fit
        That trend filter, with its own ``lam`` and ``objective``. So
        ``fit.lam / lam0`` estimates σ. If the residual vanishes, ``fit.lam``
        is 0.

    Raises
    ------
    ValueError
        If y is not finite, or n <= k.
    SolverError
        If the KKT conditions cannot be verified.

    Examples
    --------
    >>> import paperkit as pk
    >>> fit = pk.sqrt_trend_filter([1, -1, 1, -1, 11, 9, 11, 9], 1, 0.3)
    >>> fit.fitted, round(fit.lam / 0.3, 6)
    (array([0.75, 0.75, 0.75, 0.75, 9.25, 9.25, 9.25, 9.25]), 1.25)
    """
    from scipy import optimize  # slow to import, and rarely needed

    k, lam0 = checks.solver_order(k), checks.non_negative(lam0, "lam0")
    y = prepare(y, k).y
    size = float(np.ptp(y)) or 1.0
    scaled = (y - y.min()) / size
    solver = Solver(scaled, k)

    def sigma(lam: float) -> float:
        residual = scaled - solver.solve(len(y) * lam).fitted
        return float(np.sqrt(np.mean(residual**2)))

    # sigma(lam) / lam never increases, so walk down until it passes 1 / lam0.
    noise = sigma(np.inf)
    high = lam0 * noise if noise else 0.0
    while high < np.inf and (noise := sigma(high)) > VANISHED:
        low = lam0 * noise / 4
        if lam0 * noise >= high:
            break
        if lam0 * sigma(low) > low:
            high = optimize.brentq(
                lambda lam: lam0 * sigma(lam) - lam,
                low,
                high,
                xtol=1e-14 * low,
            )
            break
        high = low
    return trend_filter(y, k, high * size if noise > VANISHED else 0)


def estimate_sigma(
    y: ArrayLike,
    k: int = 2,
    x: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> float:
    """Estimate the standard deviation of independent noise.

    Each k-th difference is scaled to have the variance σ². The estimate is
    their median absolute value divided by 0.6745, so a few knots or outliers
    do not matter. If most differences vanish, their root mean square is used.
    If x has replicates, and the differences are inflated by the signal, the
    spread of the replicates is used.

    Parameters
    ----------
    y : array_like of shape (n,)
        The observations.
    k : int, default 2
        The order of the differences, from 1 to 6.
    x : array_like of shape (n,), optional
        The design points, in any order. They are numbers, or times, which
        count in days. Tied points share one fitted value. The default is 1,
        ..., n.
    weights : array_like of shape (n,), optional
        Non-negative weights w, by default 1. A zero weight drops its
        observation, which then does not count in n.
    nan_policy : {"raise", "omit"}, default "raise"
        Whether a missing value in y is an error, or is dropped.

    Returns
    -------
    float
        The estimate of σ, for an observation of weight 1.

    Raises
    ------
    ValueError
        If y is not finite, or has at most k distinct x.

    Examples
    --------
    >>> import numpy as np
    >>> import paperkit as pk
    >>> noise = np.random.default_rng(0).normal(scale=3, size=10_000)
    >>> step = 100 * (np.arange(10_000) > 5000)
    >>> round(pk.estimate_sigma(step + noise), 1)
    3.0
    """
    k = checks.solver_order(k)
    return noise_sigma(prepare(y, k, x, weights, nan_policy), k)
