"""The solver's speed, as ratios within one run."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from TVDCondat2013 import tvd_2017

import paperkit as pk
from benchmarks.measure import best_times, in_new_process, with_peak_memory
from tests.problems import GRIDS, doppler, workload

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


def report(label, calls, repeats=5):
    times = [best_times(*calls(k), repeats=repeats) for k in (1, 2, 3, 4)]
    ratios = [first / second for first, second in times]
    print(f"{label:46}", *(f"{ratio:7.2f}" for ratio in ratios), flush=True)


def memory(n, spacing):
    fit(1000, 4, 100)()
    return with_peak_memory(fit(n, 4, spacing))[1]


def loss_and_gaussian(k, loss):
    """A fit, and a weighted Gaussian one with about as many knots."""
    n, rng = 10**5, np.random.default_rng(0)
    link, w = doppler(n) / 3, rng.uniform(0.5, 2, n)
    y = {
        "poisson": rng.poisson(np.exp(link)),
        "logistic": rng.logistic(size=n) < link,
        "huber": link + rng.standard_t(3, n),
    }[loss]
    lam = workload(n, k, 1000)[1]
    call = partial(pk.trend_filter, y, k, lam, loss=loss)
    path = pk.trend_filter_path(
        y, k, lam * np.geomspace(0.1, 10, 9), weights=w
    )
    df = call().df
    like = min(path, key=lambda fit: abs(fit.df - df))
    return call, partial(pk.trend_filter, y, k, like.lam, weights=w)


def breaks(k, n):
    t = np.linspace(0, 1, n)
    f0 = 3.0 * (abs(t - 0.5) < 0.2) if k == 1 else 20 * abs(t - 0.4)
    return partial(
        pk.find_breaks, f0 + np.random.default_rng(0).normal(size=n), k
    )


def many_breaks(k):
    y = doppler(8000) + np.random.default_rng(0).normal(size=8000)
    return (partial(pk.find_breaks, y, k, count) for count in (400, 100))


def band_and_fits(k):
    """A band for counts, and as many fits to new counts."""
    rng, mean = np.random.default_rng(0), np.exp(doppler(2000) / 3)
    fit = pk.trend_filter(rng.poisson(mean), k, loss="poisson")

    def fits():
        for y in rng.poisson(mean, (200, 2000)):
            pk.trend_filter(y, k, fit.lam, loss="poisson")

    return fit.band, fits


def default_on(kind, k):
    """A default fit on awkward x, and one on uniformly random x."""
    rng = np.random.default_rng(0)
    uniform = np.sort(rng.uniform(size=600))
    bursts = (3600 * np.arange(60)[:, None] + np.arange(10) / 1000) / 216_000
    awkward = bursts.ravel() if kind == "bursts" else np.r_[uniform[1:], 1000]
    noise = rng.normal(size=600) / 3
    return (
        partial(pk.trend_filter, np.sin(6 * x.clip(0, 1)) + noise, k, x=x)
        for x in (awkward, uniform)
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
    for loss in ("poisson", "logistic", "huber"):
        report(
            f"{loss} over weighted Gaussian",
            partial(loss_and_gaussian, loss=loss),
        )
    for kind in ("bursts", "a stray"):
        report(f"default fit, {kind} over random x", partial(default_on, kind))
    report("a band for counts over its fits", band_and_fits)
    report("400 breaks over 100, n = 8000", many_breaks, repeats=1)
    for k in (1, 2):
        times = best_times(breaks(k, 10**5), breaks(k, 10**4), repeats=1)
        ratio = f"{np.divide(*times):.1f} ({times[0]:.1f} s)"
        print(f"breaks, k = {k}, n = 10^5 over n = 10^4: {ratio}")
    large, small = best_times(fit(10**7, 4, 10**5), fit(10**6, 4, 10**4))
    print(
        f"k = 4, n = 10^7 over n = 10^6: {large / small:.1f} ({small:.3f} s)"
    )
    for n in (10**6, 10**7):
        peak = in_new_process(memory, n, n // 100)
        print(f"k = 4, n = {n}: {peak / n:.0f} bytes a point")


if __name__ == "__main__":
    main()
