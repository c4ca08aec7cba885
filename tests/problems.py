"""Seeded test problems, shared with the benchmarks."""

from typing import NamedTuple

import numpy as np

import paperkit as pk
from tests import high_precision


def workload(n, k, spacing, seed=0):
    """A noisy Doppler curve, and the lam that puts knots ``spacing`` apart."""
    noise = np.random.default_rng(seed).normal(size=n)
    return doppler(n) + noise, (spacing / 4) ** (k - 0.5) / n


def doppler(n):
    x = np.arange(1, n + 1) / n
    return 10 * np.sqrt(x * (1 - x)) * np.sin(2.1 * np.pi / (x + 0.15))


def spline(rng, n, k):
    values = np.zeros(n)
    values[rng.integers(n, size=3)] = rng.integers(-3, 4, size=3)
    for _ in range(k):
        values = np.cumsum(values)
    return values


KINDS = {
    "noise": lambda rng, n, k: rng.normal(size=n),
    "doppler": lambda rng, n, k: doppler(n) + rng.normal(size=n),
    "smooth": lambda rng, n, k: doppler(n),
    "constant": lambda rng, n, k: np.full(n, rng.normal()),
    "spline": spline,
    "steps": lambda rng, n, k: spline(rng, n, 1),
    "integers": lambda rng, n, k: rng.integers(3, size=n).astype(float),
    "alternating": lambda rng, n, k: (-1.0) ** np.arange(n),
    "spikes": lambda rng, n, k: rng.normal(size=n) + 1e4 * spline(rng, n, 0),
    "walk": lambda rng, n, k: np.cumsum(rng.normal(size=n)),
}

GRIDS = {
    "even": lambda rng, n: (None, None),
    "uneven": lambda rng, n: (
        np.cumsum(rng.uniform(0.1, 2, n)),
        rng.uniform(0.5, 2, n),
    ),
    "wild": lambda rng, n: (
        1e9 + np.cumsum(10 ** rng.uniform(-3, 3, n)),
        10 ** rng.uniform(-3, 3, n),
    ),
    "bursts": lambda rng, n: (
        np.cumsum(np.where(rng.random(n) < 0.2, 1, 10 ** rng.uniform(-7, -2))),
        np.ones(n),
    ),
}


class Case(NamedTuple):
    y: np.ndarray
    k: int
    lam: float
    x: np.ndarray | None = None
    weights: np.ndarray | None = None


def random_case(seed, largest_n):
    """Any kind of data and grid, with lam from tiny to past lambda_max."""
    rng = np.random.default_rng(seed)
    k = int(rng.integers(1, 7))
    n = k + int(np.exp(rng.uniform(0, np.log(largest_n))))
    kind = rng.choice(list(KINDS))
    grid = rng.choice(list(GRIDS), p=[0.65, 0.2, 0.1, 0.05])
    y = KINDS[kind](rng, n, k)
    x, weights = GRIDS[grid](rng, n)
    top = pk.lambda_max(y, k, x, weights) or 1.0
    decades = k * np.log10(n) + (14 if rng.random() < 0.1 else 2)
    lam = top * 10 ** rng.uniform(-decades, 0.2)
    return Case(y, k, lam, x, weights), f"{kind}, {grid}, n={n}, k={k}"


def exact_error(case, fit, steps=2000):
    """The largest error of the fit, in standard deviations of y."""
    y, k, lam, x, weights = case
    mu, spread = len(y) * lam, y.std() if np.ptp(y) else 1e-300
    distance = np.abs(fit.fitted - y).max()
    if distance < 1e-10 * spread:
        # Here the optimum may have countless knots of no effect. Bound it.
        distance += high_precision.distance_bound(y, k, mu, x, weights)
        if distance < 1e-10 * spread:
            return distance / spread
    rows = fit.knots - k - 1
    best, _ = high_precision.optimum(
        y, k, mu, rows, fit.signs, x, weights, steps=steps
    )
    return np.abs(fit.fitted - best).max() / max(spread, 1e-6 * abs(y[0]))
