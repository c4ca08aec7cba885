"""Try to break the solver on seeded random problems.

Every problem must be certified, and a sample must agree with the oracle.

    python -m benchmarks.fuzz --count 100000
"""

import argparse
import math
import sys
import time

from joblib import Parallel, delayed

import paperkit as pk
from tests.oracle import Undecided
from tests.problems import oracle_error, random_case

TOLERANCE = 1e-9


def attempt(seed, largest_n, check):
    """The seconds taken, the error if checked, and a complaint if any."""
    start, name, error = time.perf_counter(), "lambda_max", None
    try:
        case, name = random_case(seed, largest_n)
        fit = pk.trend_filter(*case)
    except pk.SolverError as failure:
        return 0.0, None, f"seed {seed} ({name}): {failure}"
    seconds = time.perf_counter() - start
    if check:
        try:
            error = oracle_error(case, fit, steps=300)
        except Undecided:
            return seconds, math.nan, None
        if not error <= TOLERANCE:
            return seconds, error, f"seed {seed} ({name}): off by {error:.1e}"
    return seconds, error, None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--largest-n", type=int, default=2000)
    parser.add_argument("--check-every", type=int, default=20)
    parser.add_argument("--workers", type=int, default=-1)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.count)
    results = Parallel(options.workers, return_as="generator")(
        delayed(attempt)(
            seed, options.largest_n, seed % options.check_every == 0
        )
        for seed in seeds
    )
    errors, times, failures = [], [], 0
    for seed, (seconds, error, complaint) in zip(seeds, results, strict=True):
        times.append((seconds, seed))
        errors += [] if error is None else [error]
        if complaint:
            failures += 1
            print(complaint, flush=True)
    decided = [error for error in errors if not math.isnan(error)]
    print(
        f"{options.count} problems, {failures} failures; {len(decided)} "
        f"checked, largest error {max(decided, default=0):.1e} std(y); "
        f"{len(errors) - len(decided)} too slow for the oracle; "
        "slowest {:.1f} s (seed {})".format(*max(times))
    )
    return failures


if __name__ == "__main__":
    sys.exit(bool(main()))
