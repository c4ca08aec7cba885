"""Several paths over lam, walked side by side in threads."""

from collections.abc import Callable, Iterator
from typing import Any

from .progress import progress
from .threads import threads, workers_for

Path = Iterator[tuple[int, Any]]  # an index into the grid, and a result
# Given the results of each path so far, in the order of walking: stop here?
StoppingRule = Callable[[list[list]], bool]


def walk_paths(
    paths: list[Path],
    size: int,
    points: int,
    label: str,
    enough: StoppingRule | None = None,
) -> list[list]:
    """Each path's results, in the order of a grid of ``size`` values."""
    results: list[dict] = [{} for _ in paths]
    with (
        threads(workers_for(points)) as each,
        progress(label, size) as advance,
    ):
        for _ in range(size):
            steps = each(next, paths)
            for known, (i, result) in zip(results, steps, strict=True):
                known[i] = result
            advance()
            if enough and enough([[*known.values()] for known in results]):
                break
    return [[known[i] for i in sorted(known)] for known in results]
