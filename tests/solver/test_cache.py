"""The compile cache: shared, damaged, full or absent, it stays right."""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import paperkit as pk
from benchmarks import builds
from paperkit.solver import gaussian
from paperkit.solver.kernels import cache, compiled
from paperkit.solver.kernels.entries import Entry

pytestmark = pytest.mark.slow

# Each prints the first level of a fit. Their kernels differ in signature.
FIT = "print(pk.trend_filter([0] * 3 + [3] * 4997, 1, 3e-4, {}).fitted[0])"
PLAIN, WEIGHTED = FIT.format(""), FIT.format("weights=[1, 9] + [1] * 4998")
LEVELS = {PLAIN: 1.5 / 3, WEIGHTED: 1.5 / 11}

# Stop before each file is put in place, until the test says go.
GATED = """
import os, sys
replace = os.replace
def gated(source, target):
    if ".nb" in str(target):
        print("waiting", flush=True)
        sys.stdin.readline()
    replace(source, target)
os.replace = gated
"""


def start(code, folder):
    return subprocess.Popen(
        [sys.executable, "-c", "import paperkit as pk\n" + code],
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def assert_right(folder, before=""):
    output, _ = start("\n".join([before, *LEVELS]), folder).communicate()
    assert [*map(float, output.split())] == pytest.approx([*LEVELS.values()])


def test_two_processes_that_write_in_opposite_orders(tmp_path):
    # Both reach a write before either makes it, and they take turns to go
    # first. In numba's own cache that leaves one's index on the other's code.
    processes = [start(GATED + code, tmp_path) for code in LEVELS]
    lines, writes = {p: p.stdout.readline() for p in processes}, 0
    while set(lines.values()) == {"waiting\n"}:
        for process in processes:
            print(file=process.stdin, flush=True)
            lines[process] = process.stdout.readline()
        processes.reverse()
        writes += 1
    for process in processes:
        process.communicate()
    assert writes >= 2
    assert_right(tmp_path)


def test_damaged_swapped_and_old_files(tmp_path):
    assert_right(tmp_path)
    files = sorted(tmp_path.glob("*/*.nbc"))
    contents = [file.read_bytes() for file in files]
    broken = [contents[1], contents[0], contents[2][:999], b""]
    for file, content in zip(files, broken, strict=True):
        file.write_bytes(content)
    for name in ("exchange.exchange_0-49.py311.nbi", "0-0.nbc"):
        files[0].with_name(name).touch()
    assert_right(tmp_path)
    assert sorted(tmp_path.glob("*/*")) == files
    written = [file.stat().st_mtime_ns for file in files]
    assert_right(tmp_path)
    assert [file.stat().st_mtime_ns for file in files] == written


def test_a_full_disk(tmp_path):
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (4096, 4096))"
    assert_right(tmp_path, limit)
    assert not list(tmp_path.glob("*/*"))


def test_kernels_compile_with_nowhere_to_cache(monkeypatch):
    monkeypatch.setattr(cache.caching.CacheImpl, "_locator_classes", [])
    first = Entry(lambda data: data[0])
    assert first(np.array([2.5])) == 2.5


@pytest.mark.parametrize(
    "change",
    [
        "caching.Cache.__init__ = lambda *_: None",
        "del caching.CacheImpl.filename_base",
    ],
)
def test_no_cache_if_numba_changes_its_private_names(change, tmp_path):
    code = f"from numba.core import caching; {change}\n"
    code += f"import paperkit as pk; {PLAIN}"
    assert float(builds.run(code, tmp_path)) == pytest.approx(LEVELS[PLAIN])
    assert not list(tmp_path.glob("*/*"))


@pytest.mark.parametrize("zipped", [True, False])
@pytest.mark.parametrize("writable", [True, False])
def test_a_path_with_zip_in_it(tmp_path, zipped, writable):
    folder, home = tmp_path / "a.zipped", tmp_path / "home"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(
        Path(pk.__file__).parent, folder / "paperkit", ignore=ignored
    )
    place = (
        shutil.make_archive(tmp_path / "a", "zip", folder)
        if zipped
        else folder
    )
    if not writable:  # a file in the way stops root too
        home.touch()
        (folder / "paperkit/solver/kernels/__pycache__").touch()
    done = subprocess.run(
        [sys.executable, "-c", f"import paperkit as pk; {PLAIN}; print(pk)"],
        cwd=tmp_path,
        env={"PYTHONPATH": str(place), "HOME": str(home)},
        capture_output=True,
        text=True,
    )
    assert str(place) in done.stdout, done.stderr
    assert float(done.stdout.split()[0]) == pytest.approx(LEVELS[PLAIN])
    assert any(tmp_path.rglob("*.nbc")) == (writable and not zipped)


def test_builds_from_two_processes_load_together(tmp_path):
    pair = [
        builds.Build(3, 6000, lams=(10,)),
        builds.Build(4, 6000, lams=(1000,)),
    ]
    assert not builds.disagreements(pair, tmp_path)


@compiled.kernel
def inner(lines):
    return lines[1].last


def test_a_build_is_named_after_the_layout_of_its_records(monkeypatch):
    # A build that an earlier run has cached cannot be inspected.
    monkeypatch.setattr(cache.Files, "load", lambda *_: None)
    # Neither function takes anything but records, as a later kernel might.
    outer = Entry(lambda lines: inner(lines))
    for width in (1, 2):
        lines = np.ones(2, [("pad", float, (width,)), ("last", float)])
        assert outer(lines) == 1
    for name in ("inner", "lambda_3e"):
        narrow, wide = (
            set(re.findall(name + "_[0-9a-f]{16}", code))
            for code in outer.dispatcher.inspect_llvm().values()
        )
        assert narrow and wide and not narrow & wide


def test_a_search_below_20_000_points_needs_the_shared_build_only(monkeypatch):
    sizes, problem = set(), gaussian.Problem

    def noted(*fields):
        sizes.add(problem(*fields).large)
        return problem(*fields)

    monkeypatch.setattr(gaussian, "Problem", noted)
    monkeypatch.setattr(gaussian, "OWN_BUILD_FROM", 100)
    y = np.random.default_rng(0).poisson(np.arange(300) / 10)
    for loss in ("gaussian", "poisson", "huber"):
        pk.trend_filter(y, 2, loss=loss).band(0.5, draws=3)
    pk.find_breaks(y, 2)
    assert sizes == {False}
    pk.trend_filter(y, 1, 0.1)
    assert sizes == {False, True}


def test_everything_runs_without_the_compiler(tmp_path):
    code = """
import paperkit as pk
from tests.problems import workload
for n, k, spacing in (60, 1, 9), (5000, 1, 99), (300, 4, 50), (1000, 2, 5):
    y, lam = workload(n, k, spacing)
    print(pk.trend_filter(y, k, lam).objective)
"""
    plain = builds.run(code, tmp_path, NUMBA_DISABLE_JIT="1")
    assert not list(tmp_path.iterdir())
    with contextlib.redirect_stdout(io.StringIO()) as fast:
        exec(code)
    expected = [*map(float, fast.getvalue().split())]
    assert [*map(float, plain.split())] == pytest.approx(expected, rel=1e-10)
