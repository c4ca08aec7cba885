"""The public estimators: a fit, a path, and the choice of lam."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.progress import progress
from ..solver.gaussian import CHOSEN, Solver
from ..solver.routes import solver_for
from .fit import Fit, make_fit
from .grid import lam_grid
from .loss_choice import with_loss
from .noise import sigma as noise_sigma
from .paths import together
from .rules import RULES, Request, choose
from .series import prepare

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
    """Minimise Σ w (y - f)² / n + 2 lam ‖D f‖₁, exactly.

    Parameters
    ----------
    y : array of shape (n,)
        The observations.
    k : int
        The order of the differences, 1 to 6. The pieces have degree k - 1.
    lam : float, optional
        The tuning parameter. By default ``tune(y, k, "auto")`` picks it.
    x : array of shape (n,), optional
        Where the observations lie: numbers, or times counted in days, in any
        order. Ties share one fitted value. The default is 1..n, and D = Δ(k).
    weights : array of shape (n,), optional
        A zero weight drops its observation, and n counts those kept.
    nan_policy : {"raise", "omit"}
        Whether NaN in y is an error or a dropped observation.
    loss : {"gaussian", "poisson", "logistic", "huber"}
        The square becomes twice exp(f) - y f, log(1 + exp(f)) - y f, or
        Huber's loss. Weights then serve as exposures, or numbers of trials.
    delta : float, optional
        The residual at which Huber's loss turns linear. By default it is
        1.345 times a robust estimate of σ, and at least one step of rounded
        readings.

    Raises
    ------
    SolverError
        If the optimality conditions cannot be certified.

    Examples
    --------
    >>> fit = trend_filter([0, 0, 0, 3, 3, 3], k=1, lam=0.25)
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
    """One fit for each of ``lams``, in their order, with warm starts.

    The default is 50 values, evenly spaced in log lam, from ``lambda_max``
    down to where the fit follows the noise.

    >>> path = trend_filter_path([0, 0, 1, 1, 5, 5], 1, lams=[0.1, 9, 0.7])
    >>> [fit.df for fit in path]
    [3, 1, 2]
    """
    k = checks.solver_order(k)
    series = with_loss(prepare(y, k, x, weights, nan_policy), loss, delta)
    grid = lam_grid(series, k, lams)
    path = solver_for(series.design, k).path(series.n * grid)
    (solutions,) = together([path], len(grid), series.n, "fitting the path")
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
    k = checks.solver_order(k)
    folds = checks.whole_number(folds, "folds", 2)
    if sigma is not None:
        sigma = checks.positive(sigma, "sigma")
    series = with_loss(prepare(y, k, x, weights, nan_policy), loss, delta)
    if rule == "sure" and loss != "gaussian":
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
    """The least lam at which the fit is a polynomial of degree k - 1.

    >>> lambda_max([0, 0, 0, 3, 3, 3], k=1)
    0.75
    """
    k = checks.solver_order(k)
    series = with_loss(prepare(y, k, x, weights, nan_policy), loss, delta)
    dual = solver_for(series.design, k).solve(np.inf).dual
    return float(np.abs(dual).max()) / series.n


def sqrt_trend_filter(y: ArrayLike, k: int, lam0: float) -> Fit:
    """Minimise ‖y - f‖_n + lam0 ‖Δ(k) f‖₁, which needs no σ (Remark 1.6).

    The minimiser is the trend filter at lam = lam0 ‖y - f‖_n, and that fit is
    returned: ``fit.lam / lam0`` estimates σ, and ``fit.objective`` is the
    trend filter's. If the residual vanishes, ``fit.lam`` is 0.

    >>> fit = sqrt_trend_filter([1, -1, 1, -1, 11, 9, 11, 9], 1, lam0=0.3)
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
    """The noise level, from the median size of the k-th differences.

    Each difference is scaled to variance σ², so a few knots or outliers do not
    matter. If most differences vanish, their root mean square is used. With
    replicates, their spread is used where the differences see the signal.

    >>> noise = np.random.default_rng(0).normal(scale=3, size=10_000)
    >>> round(estimate_sigma(noise + 100 * (np.arange(10_000) > 5000)), 1)
    3.0
    """
    k = checks.solver_order(k)
    return noise_sigma(prepare(y, k, x, weights, nan_policy), k)
