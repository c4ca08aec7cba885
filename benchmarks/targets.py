"""The solver's speed, as ratios within one run."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from TVDCondat2013 import tvd_2017

import paperkit as pk
from benchmarks.measure import best_times, in_new_process, with_peak_memory
from tests.problems import GRIDS, workload

WORKLOADS = [(10**6, 10**4), (10**5, 50), (10**5, 5)]


def fit(n, k, spacing, **options):
    y, lam = workload(n, k, spacing)
    return partial(pk.trend_filter, y, k, lam, **options)


def condat(n, spacing):
    y, lam = workload(n, 1, spacing)
    return partial(tvd_2017, y, n * lam)


def path_and_cold(k, spacing=None):
    y, lam = workload(10**5, k, spacing or 50)
    lams = np.geomspace(pk.lambda_max(y, k), lam, 50)
    if spacing is None:
        lams = [member.lam for member in pk.trend_filter_path(y, k)]
    path = partial(pk.trend_filter_path, y, k, lams)
    return path, partial(pk.trend_filter, y, k, lams[-1])


def uneven(n, k, spacing):
    x, weights = GRIDS["uneven"](np.random.default_rng(0), n)
    return fit(n, k, spacing, x=x, weights=weights)


def threads(k, count):
    call = fit(10**5, k, 50)

    def run():
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda _: call().df, range(200 // k**2 * 2)))

    return run


def report(label, calls):
    ratios = [np.divide(*best_times(*calls(k))) for k in (1, 2, 3, 4)]
    print(f"{label:46}", *(f"{ratio:7.2f}" for ratio in ratios), flush=True)


def memory(n, spacing):
    fit(1000, 4, 100)()
    return with_peak_memory(fit(n, 4, spacing))[1]


def start_up():
    code = "import paperkit as pk; pk.trend_filter([0, 3, 1, 4, 1, 5], 4, .01)"
    with tempfile.TemporaryDirectory() as cache:
        for label in ("first", "later"):
            start = time.perf_counter()
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run(
                [sys.executable, "-c", code], env=environment, check=True
            )
            print(
                f"{label} import and fit: {time.perf_counter() - start:.1f} s"
            )


def main():
    print(" " * 46, *(f"  k = {k}" for k in (1, 2, 3, 4)))
    for n, L in WORKLOADS:
        report(
            f"n = {n}, L = {L}, over Condat",
            lambda k, n=n, L=L: (fit(n, k, L), condat(n, L)),
        )
    report(
        "n = 1000, L = 100, over Condat at n = 100000",
        lambda k: (fit(1000, k, 100), condat(10**5, 100)),
    )
    for n, L in WORKLOADS:
        report(
            f"n = {n}, L = {L}, uneven over even",
            lambda k, n=n, L=L: (uneven(n, k, L), fit(n, k, L)),
        )
    report("default path over its last fit", path_and_cold)
    report("path to L = 50 over its last fit", lambda k: path_and_cold(k, 50))
    report("two threads' speed-up", lambda k: (threads(k, 1), threads(k, 2)))
    large, small = best_times(fit(10**7, 4, 10**5), fit(10**6, 4, 10**4))
    print(
        f"k = 4, n = 10^7 over n = 10^6: {large / small:.1f} ({small:.3f} s)"
    )
    for n in (10**6, 10**7):
        peak = in_new_process(memory, n, n // 100)
        print(f"k = 4, n = {n}: {peak / n:.0f} bytes a point")
    start_up()


if __name__ == "__main__":
    main()
