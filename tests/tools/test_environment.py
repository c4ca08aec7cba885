"""A run uses this folder's code, whatever the reader's settings."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from tests.tools.project import INSTALLED, commit_all, make, make_environment
from tools.layout import ROOT

WRONG = "raise SystemExit('a setting of the reader was used')\n"
KERNEL_SETTINGS = """
c.InlineBackend.rc = {"axes.grid": True}
c.InlineBackend.figure_formats = {"svg"}
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def own_settings(home):
    """Each of these alone would change or break a run."""
    profile = home / ".ipython/profile_default"
    write(profile / "ipython_kernel_config.py", KERNEL_SETTINGS)
    style = "import matplotlib\nmatplotlib.rcParams['axes.facecolor'] = 'red'"
    write(home / "code/broken.py", WRONG)
    write(home / "code/paperkit/__init__.py", WRONG)
    write(home / "code/broken-1.dist-info/METADATA", "Name: broken\n")
    write(
        home / "code/broken-1.dist-info/entry_points.txt",
        "[pytest11]\nbroken = broken\n",
    )
    write(
        home / "jupyter/kernels/python3/kernel.json",
        '{"argv": ["false"], "display_name": "", "language": "python"}',
    )
    return {
        "HOME": home,
        "IPYTHONDIR": profile.parent,
        "PYTHONSTARTUP": write(profile / "startup/style.py", style),
        "PYTHONPATH": home / "code",
        "PYTHONWARNINGS": "error",
        "PYTEST_PLUGINS": "broken",
        "PYTEST_ADDOPTS": "--collect-only",
        "JUPYTER_PATH": home / "jupyter",
        "MPLBACKEND": "pdf",
        "MATPLOTLIBRC": write(home / "rc", "text.usetex: True\n"),
    }


def no_home(home):
    # Not even root can make a folder inside a file.
    return {"HOME": write(home, "") / "home"}


@pytest.mark.parametrize("settings", [own_settings, no_home])
def test_settings_have_no_effect(published, tmp_path, monkeypatch, settings):
    commit_all(published)
    write(published / "notebooks/matplotlibrc", "lines.linestyle: :\n")
    write(published / "notebooks/pytest.ini", "[pytest]\naddopts = -k none\n")
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR"):
        monkeypatch.delenv(name, raising=False)
    for name, value in settings(tmp_path / "home").items():
        monkeypatch.setenv(name, str(value))
    for target in ("figures", "notebooks", "validate"):
        run = make("-B", target, folder=published)
        assert run.returncode == 0 and not run.stderr, run.stdout + run.stderr
    assert ", unmodified)" in run.stdout and "as pictures" in run.stdout


def test_assertions_are_never_optimised_away(published, monkeypatch):
    monkeypatch.setenv("PYTHONOPTIMIZE", "1")
    monkeypatch.setenv("FAULT", "false")
    assert "a false assertion" in make("notebooks", folder=published).stderr


def test_a_copy_runs_its_own_package(published):
    """The environment of these tests was installed from the original."""
    (published / "paperkit").unlink()
    shutil.copytree(ROOT / "paperkit", published / "paperkit")
    plotting = published / "paperkit/plotting.py"
    broken = '_STYLE = {"lines.linewidth": 0,'
    plotting.write_text(plotting.read_text().replace("_STYLE = {", broken))
    run = make("validate", folder=published)
    assert run.returncode and "the picture differs" in run.stderr

    command = [sys.executable, "-m", "tools.validate"]
    run = subprocess.run(command, cwd=published, capture_output=True)
    assert run.returncode and b"not import the paperkit of this" in run.stderr


def test_a_latin_1_locale(published, tmp_path, monkeypatch):
    name = "en_US.ISO-8859-1"
    command = f"localedef -i en_US -f ISO-8859-1 '{tmp_path / name}'"
    if subprocess.run(command, shell=True, capture_output=True).returncode:
        pytest.skip("making a Latin-1 locale needs localedef and its sources")
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    monkeypatch.setenv("LC_ALL", name)
    code = "import pathlib; pathlib.Path('a').write_text(chr(955))"
    plain = subprocess.run(
        [sys.executable, "-I", "-c", code], cwd=tmp_path, capture_output=True
    )
    assert b"UnicodeEncodeError" in plain.stderr
    write(published / "tools/book.py", code)
    assert make("book", folder=published).returncode == 0

    rows = "".join(f"{i},{i % 7}\n" for i in range(30))
    data = write(tmp_path / "a.csv", f"jour,débit\n{rows}")
    typed = os.fsdecode("Y=débit".encode("latin-1"))
    run = make("fit", f"DATA={data}", typed, f"OUT={tmp_path}")
    assert run.returncode == 0, run.stderr
    assert "débit" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("target", ["validate", "figures", "notebooks"])
def test_an_interrupt_leaves_no_traceback(published, target):
    commit_all(published)
    run = subprocess.Popen(
        ["make", "-sB", *INSTALLED, target],
        cwd=published,
        env=make_environment() | {"FAULT": "slow"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        # A test that runs in the background inherits a deaf ear.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (published / "notebooks/started").exists():
        assert run.poll() is None
        time.sleep(0.1)
    os.killpg(run.pid, signal.SIGINT)
    said, _ = run.communicate(timeout=50)
    assert run.returncode and "interrupted" in said.lower(), said
    assert "Traceback" not in said and len(said.splitlines()) < 12, said
    assert subprocess.call(["git", "diff", "--quiet"], cwd=published) == 0
