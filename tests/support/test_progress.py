"""A long wait shows on a terminal and in a live notebook, and nowhere else."""

import os
import pty
import subprocess
import sys
from types import ModuleType

from jupyter_client.manager import run_kernel

from paperkit._support import progress

WAIT = """
import time
from paperkit._support import progress as _progress
_progress.DELAY = 0
with _progress.progress("waiting", 4) as advance:
    advance()
    time.sleep(1)
"""


def on_a_terminal(redirect="", **environment):
    """What WAIT shows there, when a shell runs it."""
    screen, terminal = pty.openpty()
    # A new session that opens a terminal is controlled by it, as a login is.
    name = os.ttyname(terminal)
    command = f'exec <>{name} >&0 2>&0; "$0" -c "$1" {redirect}'
    subprocess.run(
        ["sh", "-c", command, sys.executable, WAIT],
        env=os.environ | {"PAPERKIT_TTY": ""} | environment,
        start_new_session=True,
        check=True,
    )
    os.write(terminal, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(screen, 10**5)
    os.close(terminal)
    os.close(screen)
    return shown.removesuffix(b"end")


def test_a_terminal_gets_a_line_that_is_wiped():
    shown = on_a_terminal(">/dev/null")
    assert b"waiting  25%" in shown and shown.endswith(b" " * 70 + b"\r")


def test_silence_when_redirected_or_switched_off():
    assert on_a_terminal(">/dev/null 2>&1") == b""
    assert on_a_terminal(PAPERKIT_PROGRESS="0") == b""


def test_the_line_shows_while_ipython_is_half_imported(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "IPython", ModuleType("IPython"))
    monkeypatch.setattr(progress, "_terminal", lambda: tmp_path / "screen")
    with progress._screen() as write:
        write("waiting")
    assert "waiting" in (tmp_path / "screen").read_text()


def test_only_a_live_notebook_gets_a_line(monkeypatch):
    monkeypatch.setenv("PAPERKIT_TTY", os.devnull)
    shown = {}
    with run_kernel() as client:
        for live in (True, False):
            messages = []
            client.execute_interactive(
                WAIT,
                allow_stdin=live,
                output_hook=messages.append,
                stdin_hook=print,
                timeout=60,
            )
            shown[live] = [
                m["content"].get("data", m["content"])
                for m in messages
                if m["msg_type"] not in ("status", "execute_input")
            ]
    assert "waiting" in str(shown[True]) and shown[True][-1] == {}
    assert shown[False] == []
