"""Plain Python first, the compiler later, and the same bits from both."""

import math
import warnings
from collections import defaultdict

import numpy as np
import pytest
from numba.core import event, types

import paperkit as pk
from benchmarks import builds
from paperkit.solver import gaussian
from paperkit.solver.kernels import entries
from paperkit.solver.kernels.entries import Entry
from tests.problems import GRIDS, KINDS, random_case, workload

pytestmark = pytest.mark.slow

FEW_FITS = """
import paperkit as pk
from paperkit.solver.kernels import entries
from tests.problems import workload
entries.PATIENCE = {patience}
for k in {orders}:
    y, lam = workload(200, k, 30)
    print(pk.trend_filter(y, k, lam).fitted.tobytes().hex())
print(entries.Entry.spent > 0)
"""


def assert_same_bits(monkeypatch, call):
    compiled = call()
    with monkeypatch.context() as patch:
        patch.setattr(entries, "INTERPRETED", True)
        spent, plain = Entry.spent, call()
    assert Entry.spent > spent or compiled.lam == 0
    for name in ("fitted", "dual", "knots", "jumps"):
        assert np.array_equal(getattr(plain, name), getattr(compiled, name))


@pytest.mark.parametrize("grid", ["even", "uneven"])
@pytest.mark.parametrize("k", range(1, 7))
def test_the_shared_build_rounds_like_python(monkeypatch, k, grid):
    for n, spacing in (300, 40), (60, 3):
        y, lam = workload(n, k, spacing)
        case = y, k, lam, *GRIDS[grid](np.random.default_rng(k), n)
        assert_same_bits(monkeypatch, lambda c=case: pk.trend_filter(*c))


def test_also_with_the_interior_point_guess(monkeypatch):
    y, lam = workload(1100, 2, 8)
    assert_same_bits(monkeypatch, lambda: pk.trend_filter(y, 2, lam))


@pytest.mark.parametrize("loss", ["poisson", "huber"])
def test_also_under_other_losses(monkeypatch, loss):
    y = np.random.default_rng(0).poisson(np.arange(80) / 10)
    assert_same_bits(
        monkeypatch, lambda: pk.trend_filter(y, 2, 0.1, loss=loss)
    )


@pytest.mark.parametrize("seed", range(60))
def test_also_on_random_problems(monkeypatch, seed):
    case, _ = random_case(seed, 60)
    assert_same_bits(monkeypatch, lambda: pk.trend_filter(*case))


def test_small_problems_wait_for_the_compiler_but_use_its_cache(tmp_path):
    def run(patience, orders):
        code = FEW_FITS.format(patience=patience, orders=orders)
        *fits, interpreted = builds.run(code, tmp_path).split()
        return fits, interpreted == "True"

    plain, interpreted = run("1e9", (1, 2, 4))
    assert interpreted and not list(tmp_path.glob("*/*"))
    # Patience runs out after the first pass of a search.
    assert run(1e-9, (2, 1, 4)) == ([plain[1], plain[0], plain[2]], True)
    assert list(tmp_path.glob("*/*.nbc"))
    assert run("1e9", (1, 2, 4)) == (plain, False)


def test_only_small_problems_are_interpreted(monkeypatch):
    monkeypatch.setattr(entries, "PATIENCE", math.inf)
    monkeypatch.setattr(entries, "_attach_cache", lambda _: lambda _: False)
    first = Entry(lambda data: data[0])
    assert first(np.ones(1), small=True) == 1
    assert not first.dispatcher.signatures
    assert first(np.ones(1)) == 1 and first.dispatcher.signatures


def test_a_kernel_that_does_not_compile_warns_once(monkeypatch):
    monkeypatch.setattr(Entry, "warned", False)
    first, second = (Entry(lambda x: math.fsum(x)) for _ in range(2))
    with pytest.raises(RuntimeWarning):  # as in any other test
        first(np.ones(3))
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert [f(np.ones(3)) for f in (first, first, second)] == [3] * 3
    assert len(caught) == 1 and "plain Python" in str(caught[0].message)


@pytest.mark.parametrize("k, n, spacing", [(1, 5000, 99), (6, 9000, 9000)])
def test_large_problems_run_without_the_compiler(monkeypatch, k, n, spacing):
    y, lam = workload(n, k, spacing)
    monkeypatch.setattr(gaussian, "OWN_BUILD_FROM", math.inf)
    expected = pk.trend_filter(y, k, lam).fitted
    monkeypatch.undo()
    monkeypatch.setattr(entries, "INTERPRETED", True)
    assert pk.trend_filter(y, k, lam).fitted == pytest.approx(
        expected, abs=1e-9
    )


def test_no_variable_of_a_kernel_is_both_integer_and_float(tmp_path):
    """Whether such a kernel compiles depends on the version of Python."""
    code = "from tests.solver.test_entries import print_mixed; print_mixed()"
    seen, *mixed = builds.run(code, tmp_path).splitlines()
    assert {"scan", "solve_window", "find_bends", "move"} <= set(seen.split())
    assert not mixed


def print_mixed():
    """Compile the shared build, and list the variables at fault."""
    y = KINDS["noise"](np.random.default_rng(0), 1000, 0)
    with event.install_recorder("numba:compile") as recorder:
        for k in (1, 2):
            pk.trend_filter(y, k, 1e-3)
    kinds = defaultdict(set)
    for _, step in recorder.buffer:
        dispatcher = step.data["dispatcher"]
        code = dispatcher.py_func.__code__
        if "paperkit" not in dispatcher.py_func.__module__:
            continue
        for build in dispatcher.overloads.values():
            for name, kind in build.type_annotation.typemap.items():
                variable = name.partition(".")[0]
                if variable in code.co_varnames[code.co_argcount :]:
                    key = code.co_name, build.signature, variable
                    kinds[key].add(type(types.unliteral(kind)))
    print(*{function for function, *_ in kinds})
    for (function, _, variable), found in kinds.items():
        if {types.Integer, types.Float} <= found:
            print(function, variable)


FORK = """
import os, signal, threading
from numba.core import event
import paperkit as pk

class Signal(event.Listener):
    def on_start(self, _): compiling.set()
    def on_end(self, _): pass

def fit():
    return pk.trend_filter([0] * 3 + [3] * 4997, 1, 3e-4).fitted[0]

compiling = threading.Event()
event.register("numba:compile", Signal())
threading.Thread(target=fit).start()
compiling.wait()
if os.fork() == 0:
    signal.alarm(300)
    print(fit(), flush=True)
    os._exit(0)
os.wait()
"""


def test_a_child_that_is_forked_during_compilation_answers(tmp_path):
    assert float(builds.run(FORK, tmp_path)) == pytest.approx(0.5)


MOVED = """
import warnings
import numba
numba.njit(lambda: 0)()  # numba's own modules now hold their references
del {name}
with warnings.catch_warnings(record=True, action="always") as caught:
    import paperkit as pk
    for _ in range(2):
        fit = pk.trend_filter([0.0] * 1000 + [1.0] * 1000, 2, 1e9)
print(fit.fitted.mean(), sum("plain Python" in str(w.message) for w in caught))
"""


@pytest.mark.parametrize(
    "name", ["numba.np.arrayobj.populate_array", "numba.core.cgutils.memset"]
)
def test_one_warning_if_numba_moves_a_private_name(name, tmp_path):
    mean, warned = builds.run(MOVED.format(name=name), tmp_path).split()
    assert float(mean) == pytest.approx(0.5) and warned == "1"
