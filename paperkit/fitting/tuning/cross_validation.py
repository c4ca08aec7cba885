"""Cross-validation: the error of predicting points that are held out."""

import numpy as np

from ..._support.lam_paths import Path, StoppingRule
from ..._support.messages import Advice, Message
from ...solver.design import Design
from ...solver.gaussian import DRAFT
from ...solver.medians import with_outliers_clipped
from ...solver.routes import solver_for
from ..noise.model import sigma
from ..observations.series import Series
from ..spline import Spline

STOP_FROM = 20_000  # points; from there on σ is known to a per cent or two

GIVE_LAM = Advice("give lam", "give the amount of smoothing as LAM=")


def fold_paths(
    series: Series, targets: Series, k: int, grid: np.ndarray, folds: int
) -> list[Path]:
    """For each fold, its mean deviance, in the unit of ``targets``.

    The fits use ``series``, and predict the held-out values of ``targets``.
    """
    to_predict = with_outliers_clipped(targets.design)
    design = with_outliers_clipped(series.design)
    unit, size = targets.design.unit, series.design.size
    inner = np.arange(1, size - 1)
    folds = min(folds, len(inner))
    if folds < 2 or size - len(inner[::folds]) <= k:
        raise ValueError(
            Message(
                f"y has too few distinct x ({size}) to cross-validate with "
                f"k = {k}: ",
                GIVE_LAM,
            )
        )

    def errors(held: Design, rest: Design) -> Path:
        y, w, point = held.rows
        n = series.n * rest.size / size
        for i, solution in solver_for(rest, k, DRAFT).path(n * grid):
            predicted = Spline(rest, solution)(held.points)
            losses = design.loss.excess(y, predicted[point], unit)
            yield i, 2 * np.sum(w * losses) / w.sum()

    paths = []
    for fold in range(folds):
        held = np.zeros(size, bool)
        held[inner[fold::folds]] = True
        # Without its few events a fold may have no minimiser, and no say.
        if not (rest := design.part(~held)).is_separable(k):
            paths.append(errors(to_predict.part(held), rest))
    if len(paths) < 2:
        raise ValueError(
            Message(
                f"y has too few events to cross-validate at k = {k}: ",
                GIVE_LAM,
            )
        )
    return paths


def stopping_rule(series: Series, k: int, rule: str) -> StoppingRule | None:
    """When to spare the least lams, which are by far the slowest."""
    design = series.design
    if design.loss.is_count:
        margin, steps, floor = 1.25, 5, np.inf
    elif (
        design.loss.is_squares
        and rule == "auto"
        and k > 1
        and design.size >= STOP_FROM
    ):
        # No fit predicts better than the noise allows. So stop once more is
        # lost to overfitting than was still to be gained.
        variance = (sigma(series, k) / design.unit) ** 2
        margin, steps, floor = 1.02, 2, variance / design.weights.mean()
    else:
        return None

    def enough(by_fold: list) -> bool:
        errors = np.mean(by_fold, axis=0)
        lately, best = errors[-steps:].min(), errors.min()
        return bool(lately > margin * best and lately - best > best - floor)

    return enough
