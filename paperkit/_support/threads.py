"""Tasks side by side, in as many threads as the caller allows."""

import contextlib
import multiprocessing
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

THREADS_FROM = 1000  # points; below, Python's own work is most of a fit


def allowed_workers(wanted: int = -1) -> int:
    """As joblib counts them, where -1 is all and -2 all but one.

    *All* is what ``joblib.parallel_config`` says. Without that it is one in a
    worker of another pool, such as joblib's or Dask's. Otherwise it is the
    number of cores that affinity and cgroups leave to this process.
    """
    import joblib  # slow to import, and not needed for a single fit

    if wanted == -1:
        backend, configured = joblib.parallel.get_active_backend()
        if isinstance(backend, joblib.parallel.SequentialBackend):
            wanted = 1
        elif configured is not None:
            wanted = configured
        elif backend.nesting_level or _in_a_worker():
            wanted = 1
    if wanted < 0:
        return max(joblib.cpu_count() + 1 + wanted, 1)
    return wanted


def _in_a_worker() -> bool:
    """Every pool runs its tasks in another thread or in a child process."""
    if threading.current_thread() is not threading.main_thread():
        return True
    return multiprocessing.parent_process() is not None


def workers_for(points: int) -> int:
    """For fits to this many points."""
    return allowed_workers() if points >= THREADS_FROM else 1


@contextlib.contextmanager
def threads(workers: int) -> Iterator[Callable]:
    """A ``map``. On an error or Ctrl-C, it does not wait for its tasks.

    The pools of joblib and multiprocessing would fix the start method of the
    whole process.
    """
    if workers == 1:
        yield map
        return
    pool = ThreadPoolExecutor(workers)
    try:
        yield pool.map
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()
