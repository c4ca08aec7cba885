"""One source, two arithmetics.

A ``kernel`` is an ordinary Python function. Called from an ``entry`` it is
compiled by numba and runs in float64. Called directly on object arrays of
``Decimal`` it runs slowly in any precision. So kernels use integer literals
only, and never divide one integer by another.

The order k travels as ``order``, a tuple of length k. That makes k a constant
at compile time: loops over it unroll and k-vectors stay in registers.
"""

import hashlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin, register_jitable, type_callable
from numba.np.arrayobj import populate_array

Order = tuple[int, ...]
Array = np.ndarray
Grid = np.ndarray | None  # x or the weights; None is the even, unweighted grid
Number = Any  # float or Decimal

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}

# Kernels allocate nothing, so they can skip reference counting.
kernel = register_jitable(_nrt=False, **_OPTIONS)
small_kernel = register_jitable(_nrt=False, forceinline=True, **_OPTIONS)
# Plain sums over the data may be reordered, which lets them vectorise.
summing_kernel = register_jitable(
    _nrt=False, error_model="numpy", fastmath={"contract", "reassoc"}
)


def entry(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a kernel so that float64 calls are compiled, cached and GIL-free.

    The first argument of ``function`` is the data, and picks the arithmetic.
    """
    # numba only notices edits to the entry's own file, so the cache is named
    # after all of the solver's source.
    function.__qualname__ += "_" + _source_digest()
    options: dict[str, Any] = {"nogil": True, "_nrt": False, **_OPTIONS}
    try:
        compiled = numba.njit(function, cache=True, **options)
    except RuntimeError:  # nowhere to write: compile in each process
        compiled = numba.njit(function, **options)

    def call(data: Array, *arguments: Any) -> Any:
        chosen = function if data.dtype == object else compiled
        return chosen(data, *arguments)

    return call


def _source_digest() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    source = b"".join(file.read_bytes() for file in files)
    return hashlib.sha256(source).hexdigest()[:12]


def zeros(order: Order, ndim: Order) -> Array:
    """A zeroed k × … × k array with ``len(ndim)`` axes, local to the caller.

    Compiled, it lives on the stack and must not be returned.
    """
    return np.zeros((len(order),) * len(ndim), dtype=object)


VECTOR, MATRIX, CUBE = (0,), (0, 0), (0, 0, 0)


@type_callable(zeros)
def _type_zeros(context: Any) -> Any:
    return lambda order, ndim: types.Array(types.float64, len(ndim), "C")


@lower_builtin(zeros, types.BaseTuple, types.BaseTuple)
def _lower_zeros(context: Any, builder: Any, signature: Any, _: Any) -> Any:
    k, axes = map(len, signature.args)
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
