"""The kernels that Python calls, and when they are compiled.

Compiling takes ten seconds or more, and a small problem takes a fraction of
one in plain Python. So small problems run that way until they have used up
``PATIENCE``, unless a build is in the cache. The result is the same, bit for
bit, because small problems use the shared build.
"""

import contextlib
import gc
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

from ..._support.progress import progress
from .compiled import OPTIONS, build_name

PATIENCE = 2.0  # seconds of plain Python in a process, over all entries
INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]

_lock = threading.Lock()  # for compiling
if hasattr(os, "register_at_fork"):
    # A child would inherit this lock, and numba's own, without the thread that
    # holds them. So a fork waits until the compiler has finished.
    os.register_at_fork(
        before=_lock.acquire,
        after_in_parent=_lock.release,
        after_in_child=_lock.release,
    )


class _NoBuild(Exception):
    """Raised through numba's dispatcher, to run a call in plain Python."""


class _State(threading.local):
    small = False  # whether this thread's present call may stay in Python


class Entry:
    """A kernel that Python calls. Compiled, it is free of the GIL.

    The plain function stays as ``py_func``.
    """

    spent = 0.0  # seconds in plain Python
    warned = False

    def __init__(self, function: Any) -> None:
        self.py_func = function
        self.serves_small = False  # whether a small call has found a build
        self._state = _State()
        self._failed: set[tuple] = set()
        if INTERPRETED:
            return
        self.dispatcher: Any = numba.njit(function, nogil=True, **OPTIONS)
        self._is_cached = _attach_cache(self.dispatcher)
        # The dispatcher calls this when it meets new argument types.
        self._compile = self.dispatcher.compile
        self.dispatcher.compile = self._build

    def __call__(self, *arguments: Any, small: bool = False) -> Any:
        if INTERPRETED:
            return self._interpret(arguments)
        self._state.small = small
        try:
            result = self.dispatcher(*arguments)
        except _NoBuild:
            pass
        else:
            if small:
                self.serves_small = True
            return result
        return self._interpret(arguments)

    def _interpret(self, arguments: tuple) -> Any:
        start = time.perf_counter()
        # Compiled code lets infinities pass, and leaves them to the checks.
        with np.errstate(all="ignore"):
            result = self.py_func(*arguments)
        Entry.spent += time.perf_counter() - start
        return result

    def _build(self, argument_types: tuple) -> Any:
        patient = self._state.small and Entry.spent < PATIENCE
        if patient and not self._is_cached(argument_types):
            raise _NoBuild
        with _lock:
            if argument_types in self._failed:
                raise _NoBuild
            function = self.py_func
            function.__qualname__ = build_name(function, argument_types)
            try:
                with _compiling():
                    return self._compile(argument_types)
            except Exception as error:
                _warn_once(function.__name__, error)
                self._failed.add(argument_types)
                raise _NoBuild from error


def _attach_cache(dispatcher: Any) -> Callable[[tuple], bool]:
    """Returns a test of whether argument types have a cached build."""
    # The cache needs a writable folder, and private names of numba.
    with contextlib.suppress(Exception):
        from .cache import attach

        return attach(dispatcher)
    return lambda argument_types: False


def _warn_once(name: str, error: Exception) -> None:
    if Entry.warned:
        return
    cause = str(error).strip().partition("\n")[0]
    warnings.warn(
        f"numba {numba.__version__} could not compile paperkit's {name!r} "
        f"({type(error).__name__}: {cause}). It runs as plain Python instead, "
        "which is as accurate but far slower.",
        RuntimeWarning,
        stacklevel=2,
    )
    Entry.warned = True


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    collecting = gc.isenabled()
    gc.disable()  # it would take an eighth of the time, and find little
    try:
        with progress("compiling, once"):
            yield
    finally:
        if collecting:
            gc.enable()
