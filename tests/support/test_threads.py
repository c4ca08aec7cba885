"""The library takes no more threads than it is given, and leaves no trace."""

import os
import re
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import dask
import distributed
import joblib
import numpy as np
import pytest

import paperkit as pk
from paperkit._support.threads import allowed_workers
from paperkit.simulation import simulate
from paperkit.solver import Solver

Y = np.random.default_rng(0).normal(size=1000)


@pytest.fixture
def used(monkeypatch):
    """The threads that have solved something, on a machine of 64 cores."""
    seen, solve = set(), Solver.solve

    def noted(*arguments, **options):
        seen.add(threading.current_thread())
        return solve(*arguments, **options)

    monkeypatch.setattr(Solver, "solve", noted)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    return seen


def band(y):
    return pk.trend_filter(y, 1, 0.01).band(draws=40)[0]


@pytest.mark.skipif(sys.platform != "linux", reason="needs affinity")
def test_affinity(used):
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        band(Y)
    finally:
        os.sched_setaffinity(0, cores)
    assert used == {threading.current_thread()}


def test_the_number_that_joblib_is_given(used):
    with joblib.parallel_config(n_jobs=1):
        simulate([(Y, band)], 2)
    assert used == {threading.current_thread()}
    with joblib.parallel_config(n_jobs=3):
        pk.tune(Y, 1)
    assert 2 <= len(used) <= 4


def test_serial_inside_another_loop(used):
    simulate([(Y, band)], 4, workers=2)
    assert len(used) <= 2
    used.clear()
    joblib.Parallel(2, "threading")(joblib.delayed(band)(Y) for _ in range(4))
    assert len(used) <= 2


def test_serial_under_the_sequential_backend(used):
    with joblib.parallel_config(backend="sequential"):
        band(Y)
        simulate([(Y, band)], 2)
    assert used == {threading.current_thread()}


def test_serial_inside_a_dask_task(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 64)
    assert allowed_workers() == 64
    task = dask.delayed(allowed_workers)()
    for scheduler in ("threads", "processes"):
        assert task.compute(scheduler=scheduler) == 1
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(
        processes=False, protocol="tcp", **local
    ) as client:
        assert client.submit(allowed_workers).result() == 1
        with joblib.parallel_config(backend="dask"):
            tasks = [joblib.delayed(allowed_workers)()] * 2
            assert joblib.Parallel(-1)(tasks) == [1, 1]


def test_no_filter_of_warnings_is_touched():
    """``catch_warnings`` swaps a global list, which threads would mix up."""
    package = Path(pk.__file__).parent
    for path in package.rglob("*.py"):
        found = re.search(
            "catch_warnings|filterwarnings|simplefilter", path.read_text()
        )
        assert not found, path.name
    D = pk.difference_operator(30, 1)
    pk.analysis_estimator(Y[:30], D, 0.1)  # a late import may add filters
    before = list(warnings.filters)
    setting = Y[:30], lambda y: pk.analysis_estimator(y, D, 0.1).fitted
    simulate([setting], 40, workers=4)
    assert warnings.filters == before


def test_the_start_method_is_left_to_the_caller():
    code = """
import multiprocessing, threading, numpy as np, paperkit as pk
from paperkit.simulation import filter_at, simulate
y = np.random.default_rng(0).normal(size=1000)
pk.trend_filter(y, 1).band(draws=20)
simulate([(y, filter_at(1, 0.1))], 4)
multiprocessing.set_start_method("spawn")
assert threading.active_count() == 1
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_simulate_under_the_multiprocessing_backend():
    settings = [(Y[:50], lambda y: y / 2)]
    with joblib.parallel_config(backend="multiprocessing"):
        values = simulate(settings, 4, workers=2).values
    assert np.array_equal(values, simulate(settings, 4, workers=1).values)
