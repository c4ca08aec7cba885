"""Timing and memory, each in a way that the other benchmarks share."""

import functools
import multiprocessing
import time
from pathlib import Path

import paperkit as pk
from tests.problems import doppler


@functools.cache
def compile_first():
    """Once in each process, so that no limit of time counts the build."""
    for k in (1, 2):
        pk.trend_filter(doppler(1000), k, 1e-7)


def best_times(*calls, repeats=5):
    """The least time of each call. They take turns, to share any drift."""
    times = [[] for _ in calls]
    for _ in range(repeats + 1):
        for call, record in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            record.append(time.perf_counter() - start)
    return [min(record[1:]) for record in times]


def with_peak_memory(call):
    """The result, and the most bytes that the call added. Needs Linux."""

    def status(field):
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(1024 * int(s.split()[1]) for s in lines if field in s)

    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return call(), float("nan")
    before, result = status("VmRSS"), call()
    return result, status("VmHWM") - before


def in_new_process(function, *arguments, cap=600):
    """function(*arguments) with a fresh heap, or None after ``cap`` s."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(function, arguments).get(cap)
        except multiprocessing.TimeoutError:
            return None
