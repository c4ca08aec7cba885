"""One source, two arithmetics.

A ``kernel`` is an ordinary Python function. Called from a compiled ``Entry``
it is compiled too, and runs in float64. Called directly on object arrays of
``Decimal`` it runs slowly in any precision. So kernels use integer literals
only, and never divide one integer by another. A variable that will hold a
real number starts from ``real``.

The order k travels as ``order``, a sequence of length k. As a tuple it makes k
a constant at compile time: loops over it unroll and k-vectors stay in
registers. As an array it gives one slower build that serves every k. That
*shared build* rounds exactly as plain Python does. Only the builds for a
constant k may fuse or reorder their arithmetic.

Builds from different processes meet through the cache, and of two functions
with one symbol the first serves both. numba's symbols tell records apart only
by a counter of the process. So each build is named after its argument types in
full: see ``build_name``.
"""

import hashlib
from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np
from numba import types
from numba.extending import lower_builtin, overload, type_callable

from ..._support.checks import MAX_ORDER

Array = np.ndarray
Order = tuple[int, ...] | Array
Grid = np.ndarray | None  # x or the weights; None is the even, unweighted grid
Number = Any  # float or Decimal

OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": False,
    "_nrt": False,  # kernels allocate nothing, so need no reference counts
    "no_cfunc_wrapper": True,  # it would only cost compile time
}


def build_name(function: Callable, argument_types: tuple) -> str:
    """A name that differs whenever the layout of any argument does."""
    digest = hashlib.sha256(str(argument_types).encode()).hexdigest()
    return f"{function.__name__}_{digest[:16]}"


def _has_constant_order(first_argument: Any) -> bool:
    """Kernels that depend on k take ``order`` first, alone or in ``Data``."""
    if hasattr(first_argument, "instance_class"):  # a named tuple
        first_argument = first_argument[0]
    return isinstance(first_argument, types.UniTuple)


def kernel(function: Any, reorder: bool = False, inline: bool = False) -> Any:
    """Let compiled code call this function. It stays plain Python too."""

    def build(fast: bool, *argument_types: Any) -> Callable | None:
        if _has_constant_order(argument_types[0]) != fast:
            return None
        copy = FunctionType(function.__code__, function.__globals__)
        copy.__qualname__ = build_name(function, argument_types)
        return copy

    liberties = {"contract", "reassoc"} if reorder else {"contract"}
    exact: Any = OPTIONS | {"forceinline": inline}
    fast: Any = exact | {"fastmath": liberties}
    overload(function, exact, strict=False)(lambda *a: build(False, *a))
    overload(function, fast, strict=False)(lambda *a: build(True, *a))
    return function


small_kernel = partial(kernel, inline=True)
# Plain sums over the data may be reordered, which lets them vectorise.
summing_kernel = partial(kernel, reorder=True)


def real(value: int) -> Number:
    """An integer that stands for a real number: a float64 once compiled.

    Without this, numba may settle on an integer type for a variable before it
    meets the floats that the variable will hold, and then fail to compile.
    """
    return value


@type_callable(real)
def _type_real(context: Any) -> Any:
    return lambda value: types.float64


@lower_builtin(real, types.Integer)
def _lower_real(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return context.cast(builder, given[0], signature.args[0], types.float64)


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
    # These are private to numba. If one moves, only compiling fails, and the
    # entry warns and runs as plain Python.
    from numba.core import cgutils
    from numba.np.arrayobj import populate_array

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
