"""Draw docs/passes.png: a small problem, pass by pass."""

import numpy as np

from paperkit.plotting import colour, panels
from paperkit.solver.kernels.segments import evaluate
from paperkit.solver.kernels.tolerances import CAREFUL
from paperkit.solver.search import Problem, Search
from paperkit.solver.solution import NO_KNOTS
from tools.layout import ROOT


def passes(y, bound):
    """Each pass's knots, fit and dual over the bound, and the next knots."""
    search, last = (
        Search(Problem(y, 2, None, None, np.full(1, bound)), NO_KNOTS),
        False,
    )
    while not last:
        rows, table = search.knots.rows, search.table.copy()
        last = search.sweep(CAREFUL)
        fitted = np.empty(len(y))
        evaluate(search.data, table, search.work.system, fitted)
        dual = np.cumsum(np.cumsum(y - fitted))[:-2] / bound
        yield rows, fitted, dual, search.knots.rows


def main():
    t = np.arange(40)
    y = np.interp(t, [0, 12, 26, 39], [0, 1, 0.1, 0.8])
    y += np.random.default_rng(1).normal(size=40) / 10
    steps = list(passes(y, 2.0))
    figure, axes = panels(
        "Each pass adds the worst row of a segment (+), or drops a knot (×)",
        2,
        len(steps),
        sharex=True,
        sharey="row",
        figsize=(9, 3.8),
    )
    for i, (rows, fitted, dual, following) in enumerate(steps):
        above, below = axes[i], axes[i + len(steps)]
        above.plot(t, y, ".", color="0.7", markersize=2.5)
        above.plot(t, fitted, color=colour(2))
        above.set_title(f"pass {i + 1}")
        below.axhspan(-1, 1, color="0.9")
        below.plot(t[1:-1], dual, color=colour(2))
        added, dropped = (
            np.setdiff1d(following, rows),
            np.setdiff1d(rows, following),
        )
        for chosen, style in ((rows, "k."), (added, "k+"), (dropped, "kx")):
            below.plot(chosen + 1, dual[chosen], style, markersize=8)
    axes[0].set_ylabel("fit")
    axes[len(steps)].set_ylabel("u / μ")
    figure.savefig(
        ROOT / "docs/passes.png", dpi=130, metadata={"Software": None}
    )


if __name__ == "__main__":
    main()
