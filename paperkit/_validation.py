"""Cross-validation, with the folds side by side in threads."""

from collections.abc import Callable, Iterator

import numpy as np

from . import _grid
from ._losses import GAUSSIAN, Counting
from ._progress import progress
from ._series import Design, Series
from ._threads import threads, workers_for
from .fit import Spline

STOP_FROM = 20_000  # points; from there on σ is known to a per cent or two
Path = Iterator[tuple]  # of an index into the grid, and a result


def fold_paths(
    series: Series, k: int, grid: np.ndarray, folds: int, unit: float
) -> list[Path]:
    """For each fold, twice its held-out points' mean loss, over unit²."""
    design, size = series.design, len(series.design.y)
    inner = np.arange(1, size - 1)
    folds = min(folds, len(inner))
    if folds < 2 or size - len(inner[::folds]) <= k:
        raise ValueError(
            f"y has too few distinct x ({size}) to cross-validate with "
            f"k = {k}: give lam"
        )

    def errors(held: Design, rest: Design) -> Path:
        (y, w, at), x = held.observations(), held.filled()[1]
        n = series.n * len(rest.y) / size
        for i, solution in rest.solver(k, draft=True).path(n * grid):
            losses = design.loss.excess(y, Spline(rest, solution)(x)[at], unit)
            yield i, 2 * np.sum(w * losses) / w.sum()

    paths = []
    for fold in range(folds):
        held = np.zeros(size, bool)
        held[inner[fold::folds]] = True
        # Without its few events a fold may have no minimiser, and no say.
        if not (rest := design.part(~held)).is_separable(k):
            paths.append(errors(design.part(held), rest))
    if len(paths) < 2:
        raise ValueError(
            f"y has too few events to cross-validate at k = {k}: give lam"
        )
    return paths


def stopping_rule(
    series: Series, k: int, rule: str
) -> Callable[[np.ndarray], bool] | None:
    """When to spare the least lams, which are by far the slowest."""
    design = series.design
    if isinstance(design.loss, Counting):
        margin, floor = 1.25, np.inf
    elif (
        design.loss == GAUSSIAN
        and rule == "auto"
        and k > 1
        and len(design.y) >= STOP_FROM
    ):
        # No fit predicts better than the noise allows. So stop once more is
        # lost to overfitting than was still to be gained.
        variance = (_grid.sigma(design, k) / design.unit) ** 2
        margin, floor = 1.02, variance / design.filled()[2].mean()
    else:
        return None

    def enough(by_step: np.ndarray) -> bool:
        errors = by_step.mean(axis=1)
        lately, best = (
            errors[-5 if floor == np.inf else -2 :].min(),
            errors.min(),
        )
        return bool(lately > margin * best and lately - best > best - floor)

    return enough


def together(
    paths: list[Path], size: int, n: int, label: str,
    enough: Callable[[np.ndarray], bool] | None = None,
) -> list[list]:  # fmt: skip
    """The results of each path in the order of the grid, one lam at a time.

    ``enough`` may end it early. It sees the results of all paths but the
    first, with a line for each step so far.
    """
    results: list[dict] = [{} for _ in paths]
    with threads(workers_for(n)) as each, progress(label, size) as advance:
        for _ in range(size):
            for row, (i, result) in zip(
                results, each(next, paths), strict=True
            ):
                row[i] = result
            advance()
            if enough and enough(
                np.transpose([[*r.values()] for r in results[1:]])
            ):
                break
    return [[row[i] for i in sorted(row)] for row in results]
