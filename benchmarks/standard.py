"""The default lam on the field's standard test signals, beside two rivals.

python -m benchmarks.standard [--draws 5]

Blocks, Bumps, HeaviSine and Doppler are from Donoho and Johnstone (1994),
Ideal spatial adaptation by wavelet shrinkage, Biometrika 81, 425-455.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.interpolate import make_smoothing_spline

import paperkit as pk
from benchmarks.quality import runs
from benchmarks.signals import NOISES, autoregressive

# The place of each of the eleven features, its step, height and width.
FEATURES = [
    (0.10, 4.0, 4.0, 0.005),
    (0.13, -5.0, 5.0, 0.005),
    (0.15, 3.0, 3.0, 0.006),
    (0.23, -4.0, 4.0, 0.01),
    (0.25, 5.0, 5.0, 0.01),
    (0.40, -4.2, 4.2, 0.03),
    (0.44, 2.1, 2.1, 0.01),
    (0.65, 4.3, 4.3, 0.01),
    (0.76, -3.1, 3.1, 0.005),
    (0.78, 2.1, 5.1, 0.008),
    (0.81, -4.2, 4.2, 0.005),
]


def blocks(t):
    return sum(step * (t >= place) for place, step, _, _ in FEATURES)


def bumps(t):
    return sum(
        height / (1 + abs(t - place) / width) ** 4
        for place, _, height, width in FEATURES
    )


def heavisine(t):
    return 4 * np.sin(4 * np.pi * t) - np.sign(t - 0.3) - np.sign(0.72 - t)


def doppler(t):
    return np.sqrt(t * (1 - t)) * np.sin(2 * np.pi * 1.05 / (t + 0.05))


def spectrum(t):
    """Three narrow Lorentzian lines on a sloping baseline."""
    lines = (0.25, 0.004, 2), (0.55, 0.012, 3), (0.6, 0.006, 1)
    return t / 2 + sum(h / (1 + ((t - at) / w) ** 2) for at, w, h in lines)


# With the order that is fitted. These are scaled, and get additive noise.
SHAPES = {
    "Blocks": (1, blocks),
    "Blocks in lines": (2, blocks),
    "Bumps": (2, bumps),
    "HeaviSine": (2, heavisine),
    "Doppler": (3, doppler),
    "spectrum": (3, spectrum),
}
ADDITIVE = {
    name: NOISES[name]
    for name in ("white", "very small", "unequal", "AR(1) 0.3", "MA(3)")
} | {
    "AR(1) 0.7": autoregressive(0.7),
    "t, 3 df": lambda rng, n: rng.standard_t(3, n) / np.sqrt(3),
}
# These are positive, and are multiplied by their noise.
LEVELS = {
    "growth": (2, lambda t: 1000**t),
    "outbreak": (3, lambda t: 2 + 80 / np.cosh(12 * (t - 0.4)) ** 2),
    "power law": (2, lambda t: 1 / (t + 0.03)),
}
MULTIPLICATIVE = {
    "10% of the level": lambda rng, n: rng.normal(1, 0.1, n),
    "10%, AR(1) 0.5": lambda rng, n: 1 + NOISES["AR(1) 0.5"](rng, n) / 10,
    "exponential": lambda rng, n: rng.exponential(1, n),
}
SIZES = (256, 1024)
# For short series. A few periods of a wave look like correlated noise.
SHORT = (20, 30, 50, 100)
WAVES = {
    "two periods": lambda t: np.cos(4 * np.pi * t + 1),
    "five periods": lambda t: np.cos(10 * np.pi * t + 1),
    "zigzag": lambda t: abs(3 * t % 1 - 0.5),
    "Doppler": doppler,
    "HeaviSine": heavisine,
}


def compare(y, f0, k):
    auto = pk.trend_filter(y, k)
    path = pk.trend_filter_path(y, k)
    errors = [np.mean((fit.fitted - f0) ** 2) for fit in path]
    # On [0, 1], its search for the GCV minimum stops at too large a penalty.
    x = np.arange(len(y))
    spline = make_smoothing_spline(x, y)(x)
    return {
        "default": np.mean((auto.fitted - f0) ** 2),
        "cv": np.mean((pk.tune(y, k).fitted - f0) ** 2),
        "spline": np.mean((spline - f0) ** 2),
        "raw": np.mean((y - f0) ** 2),
        "best": min(errors),
        "says correlated": "correlated" in auto.selection.rule,
    }


def additive(rng, kind, signal, n, size, _):
    t, (k, shape) = np.arange(0.5, n) / n, SHAPES[signal]
    f0 = size * shape(t) / shape(t).std()
    return compare(f0 + ADDITIVE[kind](rng, n), f0, k)


def multiplicative(rng, kind, signal, n, _):
    t, (k, level) = np.arange(0.5, n) / n, LEVELS[signal]
    return compare(level(t) * MULTIPLICATIVE[kind](rng, n), level(t), k)


def short(rng, kind, signal, n, k, size, _):
    wave = WAVES[signal](np.arange(0.5, n) / n)
    f0 = size * wave / wave.std()
    y = f0 + ADDITIVE[kind](rng, n)
    default, cv = (
        np.mean((fit.fitted - f0) ** 2)
        for fit in (pk.trend_filter(y, k), pk.tune(y, k))
    )
    return {"ratio": default / cv}


def short_series(draws):
    """The default's error / cross-validation's."""
    table = runs(
        short,
        kind=["white", "AR(1) 0.7"],
        signal=WAVES,
        n=SHORT,
        k=[1, 2, 3],
        size=[2.5, 30],
        draw=range(draws),
    )
    return table.groupby(["kind", "n"], sort=False).ratio.agg(
        mean=lambda ratios: np.exp(np.log(ratios).mean()),
        above_2=lambda ratios: np.mean(ratios > 2),
        worst="max",
    )


def summary(table):
    """Each rule's error / the best lam's, and the default's worst cases."""
    rules = ["default", "cv", "spline"]
    ratios = table[rules].div(table.best, axis=0).clip(upper=100)
    return {
        **np.exp(np.log(ratios).mean()),
        "above 2 cv": np.mean(table.default > 2 * table.cv),
        "above 2 raw": np.mean(table.default > 2 * table.raw),
        "worst / cv": np.max(table.default / table.cv),
        "says correlated": table["says correlated"].mean(),
    }


def main(draws):
    common = {"n": SIZES, "size": [2.5, 7], "draw": range(draws)}
    first = runs(additive, kind=ADDITIVE, signal=SHAPES, **common)
    del common["size"]
    second = runs(multiplicative, kind=MULTIPLICATIVE, signal=LEVELS, **common)
    table = pd.concat([first, second], ignore_index=True)
    groups = dict([*table.groupby("kind", sort=False), ("all", table)])
    rows = {kind: summary(part) for kind, part in groups.items()}
    print(pd.DataFrame(rows).T.round(2).to_string())
    for rival in ("cv", "raw"):
        worst = table.loc[(table.default / table[rival]).nlargest(6).index]
        print(f"\nThe worst beside {rival}:")
        print(worst.to_string(index=False, float_format="{:.3g}".format))
    print(f"\nShort series:\n{short_series(draws).round(2)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5)
    main(parser.parse_args().draws)
