"""How long users wait, in a fresh copy of the last commit with empty caches.

python -m benchmarks.waiting [set-up] [small] [first] [large] [file] [stop]
"""

import argparse
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from tests.problems import workload
from tools.layout import ROOT

START = "import paperkit as pk, time; from tests.problems import workload\n"
SMALL = "for k in (1, 2, 3, 4): pk.trend_filter(workload(500, k, 30)[0], k)"
README = """
import paperkit as pk
years, flow = pk.datasets.nile()
pk.trend_filter(flow, k=1, lam=10, x=years)
pk.find_breaks(flow, k=1, x=years)
"""
FEW = f"""{START}
for k in (1, 2, 3, 4):
    y, lam = workload(300, k, 30)
    pk.trend_filter(y, k, lam)
"""
OWN_BUILD_FROM = """
y = workload(200_000, {k}, 30)[0]
pk.trend_filter(y[::7], {k})  # to compile
start = time.perf_counter()
pk.trend_filter(y, {k})
print(time.perf_counter() - start)
"""
FIRST = """
y, times = workload(8760, {k}, 30)[0], []
for _ in range(2):
    start = time.perf_counter()
    pk.{call}(y, {k})
    times.append(time.perf_counter() - start)
print(times[0] / times[1])
"""
ENDLESS = """
import signal  # a background job would ignore Ctrl-C
signal.signal(signal.SIGINT, signal.default_int_handler)
y, lam = workload(10**6, 4, 5)
pk.trend_filter(y[:20_000], 4, 50 * lam)
print(flush=True)
pk.trend_filter_path(y, 4, [lam] * 99)
"""


def run(tree, *command, **environment):
    """The seconds that the command prints last, or else takes."""
    start = time.perf_counter()
    output = subprocess.run(
        command,
        cwd=tree,
        env=os.environ | environment,
        check=True,
        capture_output=True,
        text=True,
    ).stdout
    printed = re.fullmatch(r"[\d.]+\n", output)
    return float(output) if printed else time.perf_counter() - start


def python(tree, code):
    return run(tree, sys.executable, "-c", START + code)


def set_up(tree):
    empty = {"PIP_NO_CACHE_DIR": "1", "UV_CACHE_DIR": str(tree / "uv")}
    yield "set-up", run(tree, "make", ".venv/ready", **empty)


def small(tree):
    def cold(code):
        with tempfile.TemporaryDirectory() as cache:
            command = sys.executable, "-c", code
            return run(tree, *command, NUMBA_CACHE_DIR=cache)

    yield "default fits of 500 points, first", python(tree, SMALL)
    yield "the same, later", min(python(tree, SMALL) for _ in range(5))
    for label, code in {
        "the README's example": README,
        "four fits": FEW,
    }.items():
        warm = min(run(tree, sys.executable, "-c", code) for _ in range(5))
        ratio = min(cold(code) for _ in range(5)) / warm
        yield f"{label}, empty cache / warm", ratio


def first(tree):
    python(tree, SMALL.replace("500", "2000"))  # the shared build
    for call in ("trend_filter", "find_breaks"):
        for k in (1, 3):
            ratio = python(tree, FIRST.format(call=call, k=k))
            yield f"{call}, n = 8760, k = {k}, first over warm", ratio


def large(tree):
    for k in (2, 4):
        yield (
            f"default fit, n = 200,000, k = {k}",
            python(tree, OWN_BUILD_FROM.format(k=k)),
        )


def file(tree):
    def fit(n):
        table = pd.DataFrame({"x": range(n), "y": workload(n, 4, 30)[0]})
        table.to_csv(tree / "data.csv", index=False)
        return run(
            tree,
            sys.executable,
            "-m",
            "tools.fit",
            PYTHONPATH=str(tree),
            FIT_DATA="data.csv",
            FIT_K="4",
        )

    fit(30_000)  # to compile
    yield "make fit, 200,000 rows, k = 4", fit(200_000)


def stop(tree):
    command = [sys.executable, "-c", START + ENDLESS]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=tree, **pipes) as process:
        process.stdout.readline()
        time.sleep(2)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
    yield "Ctrl-C, n = 10^6, k = 4, L = 5", time.perf_counter() - start


def main():
    studies = {"set-up": set_up} | {
        f.__name__: f for f in (small, first, large, file, stop)
    }
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("names", nargs="*", default=[*studies])
    names = parser.parse_args().names
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder) / "tree"
        run(ROOT, "git", "archive", "-o", f"{tree}.tar", "HEAD")
        shutil.unpack_archive(f"{tree}.tar", tree)
        for name in names:
            for label, figure in studies[name](tree):
                print(f"{label:48} {figure:7.1f}", flush=True)


if __name__ == "__main__":
    main()
