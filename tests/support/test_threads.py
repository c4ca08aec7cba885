"""The library takes no more threads than it is given, and leaves no trace."""

import os
import subprocess
import sys
import threading

import joblib
import numpy as np
import pytest

import paperkit as pk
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
