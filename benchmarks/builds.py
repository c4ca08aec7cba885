"""Compile each build in a process of its own, then load them together.

    python -m benchmarks.builds

Every pair is loaded in both orders, and must give what each gave alone.
"""

import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

START = """
import numpy as np
import paperkit as pk
from tests.problems import GRIDS
"""
FIT = """
rng = np.random.default_rng(0)
y = np.sin(12 * np.linspace(0, 1, {n})) + rng.normal(size={n}) / 3
x, w = GRIDS["{grid}"](rng, {n})
for lam in {lams}:
    fit = pk.trend_filter(y, {k}, lam, x, w)
    print(fit.df, fit.objective)
"""


class Build(NamedTuple):
    k: int
    n: int  # 6000 points get their own build, and 2000 the shared one
    grid: str = "even"
    # Sparse knots, then dense ones, which bring in the interior-point guess.
    lams: tuple = (10, 1e-3)

    @property
    def code(self):
        return FIT.format(**self._asdict())


def run(code, cache, **environment):
    """What a new process prints, or how it ended."""
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parent.parent,
        env=os.environ | environment | {"NUMBA_CACHE_DIR": str(cache)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"status {done.returncode}: {done.stderr}")
    return done.stdout


def disagreements(builds, cache):
    alone = {build: run(START + build.code, cache) for build in builds}
    return [
        (first, second)
        for first, second in itertools.permutations(builds, 2)
        if run(START + first.code + second.code, cache)
        != alone[first] + alone[second]
    ]


def main():
    builds = [Build(1, 2000), Build(3, 2000)]
    for k in range(1, 7):
        builds += [Build(k, 6000), Build(k, 6000, "uneven")]
    with tempfile.TemporaryDirectory() as cache:
        wrong = disagreements(builds, cache)
    print(*wrong, f"{len(builds)} builds, {len(wrong)} pairs wrong", sep="\n")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
