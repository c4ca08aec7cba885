"""Penalties that are not graphs: ``analysis_estimator`` beside cvxpy.

It also gives the cost of ``ridge_bound``.

Run it as ``python -m benchmarks.penalties``, or with a length and a side.
"""

import sys
import time
import warnings
from functools import partial

import cvxpy as cp
import numpy as np
from scipy import sparse

import paperkit as pk
from benchmarks.measure import best_times, in_new_process, with_peak_memory
from paperkit import difference_operator as delta
from tests.penalties import along_both_axes, around_a_circle, hardy_krause


def problems(n, side):
    """For each name: D, the signal, and a value of n lam that suits it."""
    t, x = np.arange(n) / n, np.sort(np.random.default_rng(1).uniform(0, n, n))
    wave, (cross, square) = 4 * np.sin(2 * np.pi * t), hardy_krause(side)
    hill = np.sin(np.linspace(0, np.pi, side))
    dome = 6 * np.outer(hill, hill).ravel()
    grid = pk.incidence_matrix(pk.grid_edges((side, side)))
    lasso = sparse.vstack([sparse.eye_array(n) / 10, delta(n, 1)])
    return {
        "Δ(2)": (delta(n, 2), wave, n**1.5 / 100),
        "Δ(4)": (delta(n, 4), wave, n**3.5 / 1e5),
        "Δ(3) on random points": (delta(n, 3, x), wave, n**2.5 / 3000),
        "Δ(3) around a circle": (around_a_circle(n, 3), wave, n**2.5 / 3000),
        "Sparse fused lasso": (lasso, 3.0 * (abs(t - 0.4) < 0.1), 5),
        "Hardy–Krause": (cross, square, 10),
        "Kronecker, k = 2": (along_both_axes(side, 2), dome, 5),
        "Kronecker, k = 3": (along_both_axes(side, 3), dome, 10),
        "Laplacian": (grid.T @ grid, dome, 5),
    }


def ours(y, D, mu):
    return pk.analysis_estimator(y, D, mu / len(y)).fitted


def peer(y, D, mu):
    f = cp.Variable(len(y))
    cost = cp.sum_squares(f - y) / 2 + mu * cp.norm1(D @ f)
    try:
        with warnings.catch_warnings(action="ignore"):
            cp.Problem(cp.Minimize(cost)).solve("CLARABEL", max_threads=1)
    except cp.SolverError:
        return np.nan
    return np.nan if f.value is None else f.value


def growth(n):
    """The seconds and the megabytes of a fit with Δ(2) beside Δ(3)."""
    D = sparse.vstack([delta(n, 2), 50 * delta(n, 3)])
    noise = np.random.default_rng(0).normal(size=n)
    fit = partial(ours, np.sin(np.arange(n) / 150) + noise, D, 100)
    ours(noise[:9], delta(9, 2), 1)
    memory = with_peak_memory(fit)[1]
    return f"{best_times(fit, repeats=1)[0]:.2f} s, {memory / 1e6:.0f} MB"


def cost_of_a_bound(kind, size):
    """The seconds and the megabytes of ``ridge_bound``."""
    D, f0 = delta(size, 2), abs(np.arange(size) - size // 2)
    if kind == "Hardy–Krause":
        D, f0 = hardy_krause(size)
    start = time.perf_counter()
    memory = with_peak_memory(partial(pk.ridge_bound, f0, D))[1]
    return f"{time.perf_counter() - start:.0f} s, {memory / 1e6:.0f} MB"


def main(n=1000, side=40):
    print(f"{'':22} seconds  cvxpy / ours  largest difference")
    for name, (D, signal, mu) in problems(n, side).items():
        y = np.random.default_rng(0).normal(signal)
        calls = [partial(solver, y, D, mu) for solver in (ours, peer)]
        first, second = best_times(*calls, repeats=3)
        difference = np.abs(calls[0]() - calls[1]()).max()
        times = f"{first:7.3f} {second / first:13.1f}"
        print(f"{name:22} {times} {difference:19.0e}", flush=True)
    for length in (10**3, 10**4, 10**5):
        print(f"n = {length}:", in_new_process(growth, length))
    for kind, sizes in (
        ("Δ(2)", (1000, 4000, 16000)),
        ("Hardy–Krause", (32, 64, 128)),
    ):
        for size in sizes:
            cost = in_new_process(cost_of_a_bound, kind, size, cap=1800)
            print(f"ridge_bound for {kind}, {size}: {cost}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
