"""How good are the default lam, the breaks and the bands? By simulation.

python -m benchmarks.quality [choice] [false_breaks] [breaks] [bands] [loud]
"""

import argparse

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import paperkit as pk
from benchmarks.kinds import KINDS, LOUD
from benchmarks.signals import NOISES, SIGNALS

SIZES = (200, 1000)
SETTING = ["kind", "signal", "n"]


def runs(function, **factors):
    """A table of function(rng, **setting), each setting with its own noise."""
    settings = pd.MultiIndex.from_product(factors.values(), names=[*factors])
    table = settings.to_frame(index=False)
    rows = Parallel(-1)(
        delayed(function)(np.random.default_rng([*repr(at).encode()]), *at)
        for at in settings
    )
    return table.join(pd.DataFrame(rows))


def error(fit, sample):
    return np.mean((fit.fitted - sample.mean) ** 2)


def one_choice(rng, kind, signal, n, _):
    k, function = SIGNALS[signal]
    sample = KINDS[kind](rng, function, n)
    auto = pk.trend_filter(sample.y, k, **sample.options)
    record = auto.selection
    path = pk.trend_filter_path(sample.y, k, record.lams, **sample.options)
    errors = np.array([error(fit, sample) for fit in path])
    return {
        "auto": error(auto, sample),
        "cv": errors[record.errors[:50].argmin()],
        "best": errors.min(),
        "kept": record.rule.endswith("validation"),
    }


def choice(kinds, draws):
    """The error over that of the best lam on the path, in each draw."""
    table = runs(
        one_choice, kind=kinds, signal=SIGNALS, n=SIZES, draw=range(draws)
    )
    means = table.groupby(SETTING, sort=False).mean()
    ratios = means[["cv", "auto"]].div(means.best, axis=0)
    result = np.exp(np.log(ratios).groupby("kind", sort=False).mean())
    by_kind = ratios.auto.groupby("kind", sort=False)
    result["worst auto"] = by_kind.max()
    result["where"] = [str(at[1:]) for at in by_kind.idxmax()]
    result["kept"] = means.kept.groupby("kind").mean()
    return result


def one_without_breaks(rng, kind, k, n, _):
    sample = KINDS[kind](rng, lambda t: 6 * (k - 1) * t, n)
    found = pk.find_breaks(sample.y, k, **sample.options)
    return {"false": len(found.locations) > 0}


def false_breaks(kinds, draws):
    """The share of levels (k = 1) and lines (k = 2) that get a break."""
    table = runs(
        one_without_breaks, kind=kinds, k=[1, 2], n=SIZES, draw=range(draws)
    )
    return table.groupby(["kind", "k"], sort=False).false.mean().unstack()


def one_search(rng, kind, k, changes, _):
    n, t = 500, np.arange(1, 501)
    places = {1: [250], 4: [100, 200, 320, 410]}[changes]
    if k == 1:  # steps of 3 σ
        f0 = 3.0 * (np.searchsorted(places, t) % 2)
    else:  # a zigzag of height 6 σ
        corners = [1, *places, n]
        f0 = np.interp(t, corners, 6.0 * (np.arange(len(corners)) % 2))
    found = pk.find_breaks(f0 + NOISES[kind](rng, n), k).locations
    if len(found) != changes:
        return {"right": False}
    return {"right": np.allclose(found, places, 0, 5 if k == 1 else 20)}


def breaks(_, draws):
    """The share of series in which just the true breaks are found."""
    table = runs(
        one_search,
        kind=["white", "AR(1) 0.5"],
        k=[1, 2],
        breaks=[1, 4],
        draw=range(5 * draws),
    )
    return table.groupby(["kind", "k", "breaks"]).right.mean().unstack()


def one_band(rng, kind, signal, n, _):
    k, function = SIGNALS[signal]
    sample = KINDS[kind](rng, function, n)
    fit = pk.trend_filter(sample.y, k, **sample.options)
    lower, upper = fit.band(draws=39)
    return {
        "coverage": np.mean((lower <= sample.mean) & (sample.mean <= upper)),
        "width": np.mean(upper - lower),
        "error": error(fit, sample),
    }


def bands(kinds, draws):
    """The coverage of 95% bands, and their width over the fit's RMS error."""
    table = runs(
        one_band, kind=kinds, signal=SIGNALS, n=[300], draw=range(draws)
    )
    means = table.drop(columns="draw").groupby(SETTING, sort=False).mean()
    means["width"] /= np.sqrt(means.pop("error"))
    by_kind = means.groupby("kind", sort=False)
    result = by_kind.mean()
    result["least coverage"] = by_kind.coverage.min()
    result["where"] = [at[1] for at in by_kind.coverage.idxmin()]
    result["most width"] = by_kind.width.max()
    return result


def one_loud_band(rng, kind, _):
    k, mean, spread = LOUD[kind]
    y = mean + spread * rng.normal(size=len(mean))
    lower, upper = pk.trend_filter(y, k).band(draws=39)
    covered = (lower <= mean) & (mean <= upper)
    return {
        "everywhere": covered.mean(),
        "where loud": covered[spread > spread.max() / 2].mean(),
    }


def loud(_, draws):
    """The coverage of 95% bands where the noise level changes quickly."""
    table = runs(one_loud_band, kind=LOUD, draw=range(5 * draws))
    return table.drop(columns="draw").groupby("kind", sort=False).mean()


if __name__ == "__main__":
    functions = choice, false_breaks, breaks, bands, loud
    studies = {function.__name__: function for function in functions}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*studies])
    parser.add_argument("--kinds", nargs="+", default=[*KINDS])
    parser.add_argument("--draws", type=int, default=20)
    options = parser.parse_args()
    for name in options.names:
        table = studies[name](options.kinds, options.draws)
        print(name, table.round(2).to_string(), "", sep="\n", flush=True)
