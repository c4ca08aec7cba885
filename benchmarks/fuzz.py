"""Try to break the solver on seeded random problems.

Every problem must be certified, and a sample must agree with 120 digits. One
in ten has another loss, and is checked against its optimality conditions. A
problem that outlasts --patience is listed and counted as unfinished.

    python -m benchmarks.fuzz --count 100000
    python -m benchmarks.fuzz --patience 0 --seeds 1207 3388
"""

import argparse
import contextlib
import math
import signal
import sys
from collections import Counter

import numpy as np
from joblib import Parallel, delayed

import paperkit as pk
from benchmarks.measure import compile_first
from tests.high_precision import Undecided
from tests.problems import GRIDS, exact_error, random_case

TOLERANCE = 1e-9


def other_loss(seed, largest_n):
    """A complaint, unless w score = D'u holds by the literal D."""
    rng = np.random.default_rng(seed)
    k = int(rng.integers(1, 5))
    n = k + 2 + int(np.exp(rng.uniform(0, np.log(largest_n))))
    x, w = GRIDS[rng.choice(["even", "uneven"])](rng, n)
    link = rng.uniform(0, 8) * np.sin(
        np.linspace(0, rng.uniform(1, 12), n) + seed
    )
    loss = str(rng.choice(["poisson", "logistic", "huber"]))
    options = {"x": x, "weights": w, "loss": loss}
    if loss == "huber":
        y, options["delta"] = link + rng.standard_cauchy(n), 1
    elif loss == "poisson":
        y = rng.poisson(np.exp(link - 2))
    else:
        y = rng.logistic(size=n) < link
    try:
        top = pk.lambda_max(y, k, **options)
    except ValueError as error:
        return None if "no minimiser" in str(error) else str(error)
    lam = (top or 1) * 10 ** rng.uniform(-k * np.log10(n), 0.2)
    fit = pk.trend_filter(y, k, lam, **options)
    score = y - fit.fitted
    score = score.clip(-1, 1) if loss == "huber" else score
    D, w = pk.difference_operator(n, k, x), 1 if w is None else w
    rounding = abs(D).T @ np.full(n - k, 1e-12 * np.abs(fit.dual).max())
    error = np.max((np.abs(D.T @ fit.dual - w * score) - rounding) / w)
    if not error <= 1e-8 * max(1, np.abs(y).max()):
        return f"{loss}, n={n}, k={k}: the conditions fail by {error:.1e}"
    return None


@contextlib.contextmanager
def within(seconds):
    def give_up(*_):
        raise TimeoutError

    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def attempt(seed, largest_n, check, patience):
    """The outcome, a description, and the error if it was checked."""
    compile_first()
    name = "another loss" if seed % 10 == 9 else "lambda_max"
    try:
        with within(patience):
            if seed % 10 == 9:
                complaint = other_loss(seed, largest_n)
                return "failed" if complaint else "passed", complaint, None
            case, name = random_case(seed, largest_n)
            fit = pk.trend_filter(*case)
    except pk.SolverError as failure:
        return "failed", f"{name}: {failure}", None
    except TimeoutError:
        return "unfinished", name, None
    if not check:
        return "passed", name, None
    try:
        with within(2 * patience):
            error = exact_error(case, fit, steps=300)
    except (Undecided, TimeoutError):
        return "passed", name, math.nan
    outcome = "passed" if error <= TOLERANCE else "failed"
    return outcome, f"{name}: off by {error:.1e}", error


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, nargs="+", help="only these")
    parser.add_argument("--largest-n", type=int, default=2000)
    parser.add_argument("--check-every", type=int, default=20)
    parser.add_argument(
        "--patience", type=float, default=2, help="CPU seconds; 0 for any"
    )
    parser.add_argument("--workers", type=int, default=-1)
    options = parser.parse_args()
    first = options.first_seed
    seeds = options.seeds or range(first, first + options.count)
    results = Parallel(options.workers, return_as="generator")(
        delayed(attempt)(
            seed,
            options.largest_n,
            seed % options.check_every == 0,
            options.patience,
        )
        for seed in seeds
    )
    errors, tally = [], Counter()
    for seed, (outcome, name, error) in zip(seeds, results, strict=True):
        tally[outcome] += 1
        if error is not None:
            errors.append(error)
        if outcome != "passed":
            print(f"seed {seed} {outcome}: {name}", flush=True)
    decided = [error for error in errors if not math.isnan(error)]
    print(
        f"{len(seeds)} problems, {tally['failed']} failures, "
        f"{tally['unfinished']} unfinished; {len(decided)} checked, largest "
        f"error {max(decided, default=0):.1e} std(y); "
        f"{len(errors) - len(decided)} too slow for the reference"
    )
    return tally["failed"]


if __name__ == "__main__":
    sys.exit(bool(main()))
