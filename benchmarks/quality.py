"""How good are the default lam, the breaks and the bands? By simulation.

python -m benchmarks.quality [choice] [breaks] [outliers] [bands]
"""

import argparse

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import paperkit as pk
from benchmarks.signals import NOISES, SIGNALS, mean


def runs(function, *factors):
    """A table of function(rng, *setting), each setting with its own noise."""
    grid = [*np.ndindex(*map(len, factors))]
    settings = [
        [f[i] for f, i in zip(factors, at, strict=True)] for at in grid
    ]
    rows = Parallel(-1)(
        delayed(function)(np.random.default_rng(at), *setting)
        for at, setting in zip(grid, settings, strict=True)
    )
    return pd.DataFrame(rows)


def one_choice(rng, noise, signal, n, _):
    k, f0 = mean(signal, n)
    y = f0 + NOISES[noise](rng, n)
    auto, path = pk.trend_filter(y, k), pk.trend_filter_path(y, k)
    cv = path[auto.selection.errors[:50].argmin()]
    errors = [np.mean((fit.fitted - f0) ** 2) for fit in (auto, cv, *path)]
    return dict(
        noise=noise,
        signal=signal,
        n=n,
        auto=errors[0],
        cv=errors[1],
        best=min(errors[2:]),
        kept=auto.selection.rule.endswith("validation"),
    )


def choice():
    table = runs(one_choice, [*NOISES], [*SIGNALS], [200, 1000], range(5))
    means = table.groupby(["noise", "signal", "n"], sort=False).mean()
    ratios = means[["cv", "auto"]].div(means.best, axis=0)
    result = np.exp(np.log(ratios).groupby("noise", sort=False).mean())
    result["worst auto"] = ratios.auto.groupby("noise").max()
    result["where"] = [
        str(at[1:]) for at in ratios.auto.groupby("noise", sort=False).idxmax()
    ]
    result["kept"] = means.kept.groupby("noise").mean()
    return result


def one_search(rng, noise, k, changes, _):
    n, t = 500, np.arange(1, 501)
    places = [[], [250], [100, 200, 320, 410]][changes]
    if k == 1:  # steps of 3 σ
        f0 = 3.0 * (np.searchsorted(places, t) % 2)
    else:  # a zigzag of height 6 σ
        corners = [1, *places, n]
        f0 = np.interp(t, corners, 6.0 * (np.arange(len(corners)) % 2))
    found = pk.find_breaks(f0 + NOISES[noise](rng, n), k).locations
    right = len(found) == len(places) and np.allclose(
        found, places, 0, (5, 20)[k - 1]
    )
    return dict(noise=noise, k=k, breaks=len(places), right=right)


def breaks():
    table = runs(
        one_search, ["white", "AR(1) 0.5"], [1, 2], range(3), range(100)
    )
    return table.groupby(["noise", "k", "breaks"]).right.mean().unstack()


def one_spoilt(rng, signal, _):
    k, f0 = mean(signal, 300)
    y = f0 + rng.normal(size=300) / 2
    clean = pk.trend_filter(y, k)
    y[rng.choice(300, 9, replace=False)] = -9999
    fits = {"clean": clean, "huber": pk.trend_filter(y, k, loss="huber")}
    errors = {name: np.mean((f.fitted - f0) ** 2) for name, f in fits.items()}
    return dict(signal=signal, **errors)


def outliers():
    means = runs(one_spoilt, [*SIGNALS], range(8)).groupby("signal").mean()
    return means.huber / means.clean


def one_band(rng, noise, signal, n, _):
    k, f0 = mean(signal, n)
    loss = noise if noise in ("poisson", "logistic") else "gaussian"
    if loss == "gaussian":
        y = f0 + NOISES[noise.removesuffix(", huber")](rng, n)
        loss = "huber" if "huber" in noise else loss
    else:
        link = 3 * (f0 - f0.min()) / np.ptp(f0)
        f0 = (
            np.exp(link) if loss == "poisson" else 1 / (1 + np.exp(1.5 - link))
        )
        y = rng.poisson(f0) if loss == "poisson" else rng.random(n) < f0
    fit = pk.trend_filter(y, k, loss=loss)
    lower, upper = fit.band()
    return dict(
        noise=noise,
        signal=signal,
        n=n,
        covered=(lower <= f0) & (f0 <= upper),
        width=np.mean(upper - lower),
        error=np.mean((fit.fitted - f0) ** 2),
    )


def bands(
    noises=(
        "white",
        "AR(1) 0.5",
        "white, huber",
        "poisson",
        "logistic",
    ),
    replicates=4,
):
    table = runs(one_band, noises, [*SIGNALS], [200, 1000], range(replicates))
    table["coverage"] = table.pop("covered").map(np.mean)
    means = table.groupby(["noise", "signal", "n"], sort=False).mean()
    means["width"] /= np.sqrt(means.pop("error"))
    groups = means.groupby("noise", sort=False)
    result = groups.mean()
    result["least coverage"] = groups.coverage.min()
    result["where"] = [str(at[1:]) for at in groups.coverage.idxmin()]
    result["most width"] = groups.width.max()
    return result


if __name__ == "__main__":
    studies = {
        study.__name__: study for study in (choice, breaks, outliers, bands)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*studies])
    for name in parser.parse_args().names:
        print(studies[name]().round(2).to_string(), "\n", flush=True)
