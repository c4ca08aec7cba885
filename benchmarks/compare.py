"""paperkit, cvxpy and Condat side by side: time, memory and error against n.

The workload has long pieces, L = n / 10. Results go to out/bench.
"""

import argparse
import time
import warnings
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
from TVDCondat2013 import tvd_2017

import paperkit as pk
from benchmarks.measure import best_times, in_new_process, with_peak_memory
from paperkit.plotting import colour, panels, save
from tests import high_precision
from tests.problems import workload


def paperkit(y, k, lam, spacing):
    return pk.trend_filter(y, k, lam).fitted


def condat(y, k, lam, spacing):
    return tvd_2017(y, len(y) * lam)


def plain(y, k, lam, spacing):
    f = cp.Variable(len(y))
    D = pk.difference_operator(len(y), k)
    return clarabel(y, f, len(y) * lam * cp.norm1(D @ f), [])


def chained(y, k, lam, spacing):
    """k first differences, each scaled to keep its variable near size 1."""
    links = [cp.Variable(len(y) - order) for order in range(k + 1)]
    scale = spacing / 4
    chain = [links[i + 1] == scale * cp.diff(links[i]) for i in range(k)]
    penalty = len(y) * lam / scale**k * cp.norm1(links[k])
    return clarabel(y, links[0], penalty, chain)


def clarabel(y, f, penalty, constraints):
    cost = cp.Minimize(cp.sum_squares(y - f) / 2 + penalty)
    try:
        with warnings.catch_warnings(action="ignore"):
            cp.Problem(cost, constraints).solve(cp.CLARABEL, max_threads=1)
    except cp.SolverError:
        return np.full(len(y), np.nan)
    return np.full(len(y), np.nan) if f.value is None else f.value


SOLVERS = {
    "paperkit": (paperkit, "o-"),
    "cvxpy, plain": (plain, "s:"),
    "cvxpy, chained": (chained, "^--"),
    "Condat": (condat, "x-."),
}


def measure(name, n, k):
    solve = SOLVERS[name][0]
    y, lam = workload(n, k, n / 10)
    solve(y[:300], k, 1e-3, 30)  # imports and compilation are not the subject
    start = time.perf_counter()
    fitted, memory = with_peak_memory(lambda: solve(y, k, lam, n / 10))
    seconds = time.perf_counter() - start
    if seconds < 1:
        (seconds,) = best_times(lambda: solve(y, k, lam, n / 10))
    return fitted, seconds, memory


def rows(k, sizes, cap):
    names = [name for name in SOLVERS if k == 1 or name != "Condat"]
    for n in sizes:
        y, lam = workload(n, k, n / 10)
        fit = pk.trend_filter(y, k, lam)
        best, _ = high_precision.optimum(
            y, k, n * lam, fit.knots - k - 1, fit.signs
        )
        for name in list(names):
            result = in_new_process(measure, name, n, k, cap=cap)
            fitted, seconds, memory = result or (best * np.nan, np.nan, np.nan)
            error = np.abs(fitted - best).max()
            if not 10 * seconds < cap:  # the next size would pass the cap
                names.remove(name)
            print(f"k={k} n={n:<8} {name:15} {seconds:9.2e} s", end=" ")
            print(f"{memory / 1e6:7.1f} MB  error {error:.0e}", flush=True)
            yield k, n, name, seconds, memory / 1e6, error


def draw(results):
    figure, axes = panels(
        "Time and error against n, with pieces of length L = n / 10",
        2,
        4,
        sharex=True,
        sharey="row",
        figsize=(9, 5),
    )
    for (k, name), runs in results.groupby(["k", "solver"], sort=False):
        style = {"color": colour(k) if name == "paperkit" else "0.35"}
        for ax, column in ((axes[k - 1], "seconds"), (axes[k + 3], "error")):
            ax.loglog(
                runs.n, runs[column], SOLVERS[name][1], label=name, **style
            )
        axes[k - 1].set_title(f"k = {k}")
        axes[k + 3].set_xlabel("n")
    axes[0].set_ylabel("seconds")
    axes[4].set_ylabel("largest error")
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=4)
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=90, help="seconds")
    parser.add_argument("--largest", type=int, default=6, help="log10 of n")
    options = parser.parse_args()
    sizes = [10**power for power in range(3, options.largest + 1)]
    results = pd.DataFrame(
        [row for k in (1, 2, 3, 4) for row in rows(k, sizes, options.cap)],
        columns=["k", "n", "solver", "seconds", "MB", "error"],
    )
    out = Path("out/bench")
    out.mkdir(parents=True, exist_ok=True)
    results.to_csv(out / "compare.csv", index=False)
    save(draw(results), out / "compare")


if __name__ == "__main__":
    main()
