"""The library as a user installs it."""

import ast
import os
import re
import subprocess
import sys
import zipfile

import paperkit as pk
from paperkit.solver.losses import LOSSES
from tools import install
from tools.layout import ROOT


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_import_is_light():
    loaded = run(
        sys.executable, "-c", "import sys, paperkit; print(*sys.modules)"
    )
    assert not {"cvxpy", "matplotlib", "pandas"} & set(loaded.split())


def test_wheel_runs_the_readme_in_an_empty_environment(tmp_path):
    run(sys.executable, "-m", "build", "-w", "-n", "-o", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.name.split("-")[1] == pk.__version__
    assert "paperkit/py.typed" in zipfile.ZipFile(wheel).namelist()
    install.install(tmp_path / "empty", wheel)
    python = tmp_path / "empty/bin/python"
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": ""}}
    installed = str([*tmp_path.glob("empty/lib/*/site-packages/*")]).lower()
    assert "clarabel" in installed
    assert "jupyter" not in installed and "ipython" not in installed
    (tmp_path / "README.md").write_bytes((ROOT / "README.md").read_bytes())
    report = run(python, "-m", "doctest", "-v", "README.md", **outside)
    assert "Test passed" in report and "\n0 passed" not in report


def test_fitting_never_asks_which_loss_it_has():
    """What depends on the loss is an attribute of it, in solver/losses.py."""
    names = {*LOSSES, "GAUSSIAN", *(k.__name__ for k in LOSSES.values())}
    for path in ROOT.glob("paperkit/fitting/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            text = ast.unparse(node) if isinstance(node, ast.expr) else ""
            if isinstance(node, ast.Compare) or text.startswith("isinstance"):
                assert not names & {*re.findall(r"\w+", text)}, (path, text)
