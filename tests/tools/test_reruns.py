"""What becomes of a reader's other parameters, and of a reader's edits."""

import re
import shlex
import subprocess
import sys

import jupytext
import nbformat
import pandas as pd
import pytest

import paperkit as pk
from tests.released import record
from tests.tools.project import HEADER, copy_rules, make
from tools import notebooks, pairing
from tools.notebooks import NOTEBOOKS, ROOT

SCRIPT = f"""{HEADER}

# %% tags=["parameters"]
n = 3
seed = 0

# %%
import os

from paperkit.simulation import finding

size = int(os.environ.get("SIZE_ON_THIS_MACHINE", n))
finding("n is large", size > 2, size, "above 2")

# %%
assert n > 0, f"{{n=}}"

# %%
print("the end")
"""


@pytest.fixture
def project(tmp_path):
    copy_rules(tmp_path)
    (tmp_path / "notebooks/01_small.py").write_text(SCRIPT)
    return tmp_path


def printed(path):
    cells = nbformat.read(path, 4).cells
    return "".join(
        output.get("text", "")
        for c in cells
        for output in c.get("outputs", ())
    )


def test_a_failed_finding_fails_each_committed_target(project, monkeypatch):
    for target in ("notebooks", "validate"):
        assert make(target, folder=project).returncode == 0
    stored = (project / "notebooks/01_small.ipynb").read_bytes()
    monkeypatch.setenv("SIZE_ON_THIS_MACHINE", "2")
    for target in ("figures", "notebooks", "validate"):
        run = make(target, folder=project)
        assert run.returncode, target
        assert "NOT SUPPORTED: n is large" in run.stdout + run.stderr
    assert (project / "notebooks/01_small.ipynb").read_bytes() == stored
    assert "measured: 2" in printed(project / "out/stopped/01_small.ipynb")


def test_a_stored_failure_does_not_validate(project, monkeypatch):
    monkeypatch.setenv("SIZE_ON_THIS_MACHINE", "2")
    script = project / "notebooks/01_small.py"
    pairing.store(notebooks.execute(script, {}), script)
    run = make("validate", folder=project)
    assert run.returncode and "NOT SUPPORTED" in run.stderr


def test_validation_needs_nothing_of_the_unit_tests(project):
    (project / "conftest.py").write_text("import a_package_for_tests\n")
    notebooks.refresh(project / "notebooks/01_small.py")
    run = make("validate", folder=project)
    assert run.returncode == 0 and "passed" in run.stdout, run.stderr


def test_a_rerun_goes_on_after_a_finding_and_stops_at_an_error(project):
    path = "out/01_small/01_small.ipynb"
    run = make("rerun", "NB=01", "SET=n=2 seed=0", folder=project)
    assert run.returncode == 0 and "NOT SUPPORTED" in run.stdout
    assert printed(project / path).endswith("the end\n")
    banner = nbformat.read(project / path, 4).cells[0].source
    assert "`n = 2` in place of `3`" in banner and "seed" not in banner

    run = make("rerun", "NB=01", "SET=n=0", folder=project)
    assert run.returncode and "AssertionError: n=0" in run.stderr
    assert path in run.stderr and "measured: 0" in printed(project / path)
    assert "the end" not in printed(project / path)
    assert "`n = 0`" in nbformat.read(project / path, 4).cells[0].source


def test_an_edit_in_a_notebook_alone_is_never_overwritten(project):
    script = project / "notebooks/01_small.py"
    path = script.with_suffix(".ipynb")
    notebooks.refresh(script)
    script.write_text(SCRIPT.replace("n = 3", "n = 4"))
    assert "run `make notebooks`" in pairing.disagreement(script)
    notebooks.refresh(script)

    path.write_text(path.read_text().replace("n = 4", "n = 5"))
    for target in ("notebooks", "validate", "lab"):
        run = make(target, "LAB_OPTIONS=--version", folder=project)
        assert run.returncode and "an edit that its script lacks" in run.stderr
    assert "n = 5" in path.read_text()
    advice = shlex.split(re.search("`(jupytext .*?)`", run.stderr)[1])
    subprocess.run([sys.executable, "-m", *advice], cwd=project, check=True)
    assert script.read_text() == SCRIPT.replace("n = 3", "n = 5")
    notebooks.refresh(script)
    assert "measured: 5" in printed(path)


def shown_commands():
    """Each use of make with options, in the help, the docs or a chapter."""
    pages = [
        ROOT / "README.md",
        *ROOT.glob("docs/*.md"),
        *NOTEBOOKS.glob("*.py"),
    ]
    text = "\n".join(page.read_text() for page in pages)
    shell = "".join(re.findall(r"(?s)```sh\n(.*?)```", text))
    found = re.findall(r"(?m)^make ([^#\n]+)", shell)
    found += re.findall(r"`make ([^`\n]+)`", text)
    helped = re.findall(
        r"(?m)^(\w+) .*: ([A-Z]+=[^(\n]+)", make("help").stdout
    )
    assert len(helped) == 2
    commands = {each.strip() for each in found + [*map(" ".join, helped)]}
    return sorted(commands)


@pytest.mark.parametrize("command", shown_commands())
def test_each_command_that_is_shown(command, project):
    target, *options = shlex.split(command)
    assert target in record.commands()["make"]
    (project / "notebooks/01_small.py").unlink()
    for script in NOTEBOOKS.glob("*.py"):
        (project / "notebooks" / script.name).symlink_to(script)
    if not options or target not in ("rerun", "fit"):
        # These take minutes or hours, or are running now. Check their plans.
        run = make("-n", target, *options, folder=project)
        for name, settings in re.findall(r"rerun (\d+) (.*) --", run.stdout):
            known = notebooks.defaults(jupytext.read(notebooks.find(name)))
            assert set(re.findall(r"(\w+)=", settings)) <= set(known)
    else:
        years, flow = pk.datasets.nile()
        table = pd.DataFrame({"day": years, "level (m)": flow})
        for name in ("file.csv", "river levels.csv"):
            table.to_csv(project / name, index=False)
        run = make(target, *options, folder=project)
        assert "wrote" in run.stdout, run.stderr
    assert run.returncode == 0, run.stderr


def test_the_explorer_needs_three_knots():
    settings = {"knots": [100, 200], "signs": "+-"}
    with pytest.raises(notebooks.NotebookError, match="needs three knots"):
        notebooks.execute(notebooks.find("12"), settings)
