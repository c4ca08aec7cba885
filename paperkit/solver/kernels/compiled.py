"""One source, two arithmetics.

A ``kernel`` is an ordinary Python function. Called from an ``entry`` it is
compiled by numba and runs in float64. Called directly on object arrays of
``Decimal`` it runs slowly in any precision. So kernels use integer literals
only, and never divide one integer by another.

The order k travels as ``order``, a sequence of length k. As a tuple it makes k
a constant at compile time: loops over it unroll and k-vectors stay in
registers. As an array it gives one slower build that serves every k.

Builds from different processes meet through the cache, and of two functions
with one symbol the first serves both. numba's symbols tell records apart only
by a counter of the process. So each build is named after its argument types in
full: see ``build_name``.
"""

import contextlib
import gc
import hashlib
import threading
from collections.abc import Callable, Iterator
from functools import partial, wraps
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin, overload, type_callable
from numba.np.arrayobj import populate_array

from ..._support.checks import MAX_ORDER
from ..._support.progress import progress

Array = np.ndarray
Order = tuple[int, ...] | Array
Grid = np.ndarray | None  # x or the weights; None is the even, unweighted grid
Number = Any  # float or Decimal

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "_nrt": False,  # kernels allocate nothing, so need no reference counts
    "no_cfunc_wrapper": True,  # it would only cost compile time
}
REORDER = {"contract", "reassoc"}
INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]


def build_name(function: Callable, argument_types: tuple) -> str:
    """A name that differs whenever the layout of any argument does."""
    digest = hashlib.sha256(str(argument_types).encode()).hexdigest()
    return f"{function.__name__}_{digest[:16]}"


def kernel(function: Any, **options: Any) -> Any:
    """Let compiled code call this function. It stays plain Python too."""

    def build(*argument_types: Any) -> Callable:
        copy = FunctionType(function.__code__, function.__globals__)
        copy.__qualname__ = build_name(function, argument_types)
        return copy

    jit_options: Any = _OPTIONS | options
    overload(function, jit_options, strict=False)(build)
    return function


small_kernel = partial(kernel, forceinline=True)
# Plain sums over the data may be reordered, which lets them vectorise.
summing_kernel = partial(kernel, fastmath=REORDER)


def entry(function: Any, **options: Any) -> Any:
    """Compile a kernel on its first call, cached and free of the GIL.

    The plain function stays as ``py_func``.
    """
    if INTERPRETED:
        return _interpreted(function)
    compiled: Any = numba.njit(function, nogil=True, **_OPTIONS | options)
    # The cache needs a folder, and private names that numba may change.
    with contextlib.suppress(RuntimeError, ImportError, AttributeError):
        from .cache import attach

        attach(compiled)
    compile_for, lock = compiled.compile, threading.Lock()

    def compile_under_own_name(argument_types: tuple) -> Any:
        with lock, _compiling():
            function.__qualname__ = build_name(function, argument_types)
            return compile_for(argument_types)

    compiled.compile = compile_under_own_name
    return compiled


def _interpreted(function: Callable) -> Any:
    """Compiled code lets infinities pass, and leaves them to the checks."""

    @wraps(function)
    def quietly(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments)

    quietly.py_func = function  # type: ignore[attr-defined]
    return quietly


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


def zeros(order: Order, ndim: Order) -> Array:
    """A zeroed k × … × k array with ``len(ndim)`` axes, local to the caller.

    Compiled, it lives on the stack and must not be returned.
    """
    return np.zeros((len(order),) * len(ndim), dtype=object)


VECTOR, MATRIX, CUBE = (0,), (0, 0), (0, 0, 0)


@type_callable(zeros)
def _type_zeros(context: Any) -> Any:
    return lambda order, ndim: types.Array(types.float64, len(ndim), "C")


@lower_builtin(zeros, types.Any, types.BaseTuple)
def _lower_zeros(context: Any, builder: Any, signature: Any, _: Any) -> Any:
    order, axes = signature.args[0], len(signature.args[1])
    k = len(order) if isinstance(order, types.BaseTuple) else MAX_ORDER
    integer = partial(context.get_constant, types.intp)
    double = context.get_data_type(types.float64)
    data = cgutils.alloca_once(builder, double, size=k**axes)
    cgutils.memset(builder, data, integer(8 * k**axes), 0)
    array = context.make_array(signature.return_type)(context, builder)
    populate_array(
        array,
        data=data,
        shape=[integer(k)] * axes,
        strides=[integer(8 * k**i) for i in reversed(range(axes))],
        itemsize=integer(8),
        meminfo=None,
    )
    return array._getvalue()
