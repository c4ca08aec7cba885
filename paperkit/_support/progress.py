"""A sign of life during long waits, which no stored output keeps."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

DELAY, TICK = 1.5, 0.25  # seconds


@dataclass(eq=False)
class _Task:
    label: str
    total: int | None
    done: int = 0


_tasks: list[_Task] = []  # the first owns the line, and names the last too


@contextlib.contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable]:
    """Show a line if the block is slow. Call the result after each step."""
    task, finished = _Task(label, total), threading.Event()
    _tasks.append(task)
    ticker = threading.Thread(target=_tick, args=(task, finished), daemon=True)

    def advance() -> None:
        task.done += 1

    try:
        if _tasks[0] is task and os.environ.get("PAPERKIT_PROGRESS") != "0":
            ticker.start()
        yield advance
    finally:
        finished.set()
        if ticker.is_alive():
            ticker.join()
        _tasks.remove(task)


def _tick(task: _Task, finished: threading.Event) -> None:
    start = time.monotonic()
    if finished.wait(DELAY):
        return
    from tqdm import tqdm

    bar = "{desc} {percentage:3.0f}%|{bar}| " if task.total else "{desc} "
    with contextlib.suppress(OSError), _screen() as write:
        while not finished.is_set():
            label, inner = task.label, _tasks[-1].label
            if inner != label:
                label += f" ({inner})"
            line = tqdm.format_meter(
                task.done,
                task.total,
                time.monotonic() - start,
                ncols=70,
                prefix=label,
                ascii=True,
                bar_format=bar + "{elapsed}",
            )
            write(line)
            finished.wait(TICK)
        write("")


@contextlib.contextmanager
def _screen() -> Iterator[Callable[[str], object]]:
    """A function that replaces the line. OSError if nobody is watching."""
    # Another thread may be halfway through importing IPython.
    get_shell = getattr(sys.modules.get("IPython"), "get_ipython", None)
    kernel = getattr(get_shell and get_shell(), "kernel", None)
    # A kernel takes input only from a live front end, not from papermill.
    if getattr(kernel, "_allow_stdin", False):
        from IPython.display import display

        area = display({}, raw=True, display_id=True)
        yield lambda line: area.update(
            {"text/plain": line} if line else {}, raw=True
        )
        return
    with open(_terminal(), "w", encoding="utf-8") as tty:
        yield lambda line: print(
            f"\r{line:70}\r", end="", file=tty, flush=True
        )


def _terminal() -> str:
    """The one that an output stream goes to; empty if both are redirected.

    A notebook's kernel has none, and is told of its runner's in PAPERKIT_TTY.
    """
    for stream in (sys.stderr, sys.stdout):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            if stream.isatty():
                if sys.platform == "win32":
                    return "CONOUT$"
                return os.ttyname(stream.fileno())
    return os.environ.get("PAPERKIT_TTY", "")
