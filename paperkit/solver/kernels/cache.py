"""A cache of compiled code that processes can share safely.

numba numbers its data files in an index that it writes without a lock, so two
processes can file one signature's code under another's. Here there is no
index. A file is named after everything that its code depends on, and appears
in one step, with a checksum over that name and the code.
"""

import contextlib
import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


# numba would notice edits to an entry's own file only.
SOURCES = sorted(Path(__file__).parent.glob("*.py"))
SOURCE = _digest(b"".join(map(Path.read_bytes, SOURCES)))


class Files:
    """The store behind a ``FunctionCache``. Any failure is only a miss."""

    def __init__(self, folder: str, function: str) -> None:
        self.folder, self.function = Path(folder), function

    def path(self, key: Any) -> Path:
        """``key`` holds the signature and the processor."""
        name = _digest(repr((self.function, numba.__version__, key)).encode())
        return self.folder / f"{SOURCE}-{name}.nbc"

    def load(self, key: Any) -> Any:
        path = self.path(key)
        try:
            checksum, _, code = path.read_bytes().partition(b"\n")
        except OSError:
            return None
        intact = checksum == _digest(path.name.encode() + code).encode()
        return pickle.loads(code) if intact else None

    def save(self, key: Any, data: Any) -> None:
        for old in self.folder.glob("*.nb[ci]*"):
            if not old.name.startswith(SOURCE):
                with contextlib.suppress(OSError):
                    old.unlink()
        path, code = self.path(key), serialize.dumps(data)
        checksum = _digest(path.name.encode() + code).encode()
        draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
        try:
            draft.write_bytes(checksum + b"\n" + code)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


class Cache(caching.FunctionCache):
    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # such as a full disk
            super().save_overload(sig, data)


def attach(dispatcher: Any) -> Callable[[tuple], bool]:
    """Give a compiled function its cache, or raise if it can have none.

    Returns a test of whether the cache has a build for given argument types.
    """
    if not SOURCES:  # as in a zip file, where an edit would go unnoticed
        raise FileNotFoundError("the kernels' sources are not plain files")
    cache: Any = Cache(dispatcher.py_func)
    if not isinstance(cache._cache_file, caching.IndexDataCacheFile):
        raise TypeError("numba's cache has changed")
    files = Files(cache.cache_path, cache._impl.filename_base)
    key_of, codegen = cache._index_key, dispatcher.targetctx.codegen
    cache._cache_file, dispatcher._cache = files, cache
    return lambda types: os.path.exists(files.path(key_of(types, codegen())))
