"""No sequence of edits, saves and refreshes loses an edit."""

import asyncio
import copy
import os
import random
import re

import jupytext
import nbformat
import pytest

from tests.tools.project import HEADER, copy_rules, make
from tools import contents, notebooks, pairing

SCRIPT = f"{HEADER}\n" + "".join(f"\n# %%\n{name} = 0\n" for name in "abc")


@pytest.fixture
def script(tmp_path):
    copy_rules(tmp_path)
    path = tmp_path / "notebooks/01_small.py"
    path.write_text(SCRIPT)
    pairing.store(jupytext.read(path), path)
    return path


class Desk:
    """A reader with two tabs of JupyterLab, and an editor for each file."""

    PATH = "notebooks/01_small.ipynb"

    def __init__(self, script, seed):
        self.script, self.notebook = script, script.with_suffix(".ipynb")
        self.lab = contents.Contents(root_dir=str(script.parent.parent))
        self.random = random.Random(seed)
        self.edits = []
        self.tabs = [None, None]
        self.open_tab(0)
        self.open_tab(1)

    def edit(self, notebook):
        self.edits.append(f"edit_{len(self.edits)}_")
        cell = self.random.choice(notebook["cells"])
        ending = self.random.choice(["", "\n", "\n\n"])
        cell["source"] += f"\n{self.edits[-1]} = 1{ending}"

    def open_tab(self, number=None):
        if number is None:
            number = self.random.randrange(2)
        self.tabs[number] = asyncio.run(self.lab.get(self.PATH))

    def save_tab(self, number=None):
        if number is None:
            number = self.random.randrange(2)
        self.edit(self.tabs[number]["content"])
        asyncio.run(self.lab.save(copy.deepcopy(self.tabs[number]), self.PATH))

    def edit_script(self):
        self.edits.append(f"edit_{len(self.edits)}_")
        with self.script.open("a") as file:
            file.write(f"{self.edits[-1]} = 1\n")

    def edit_notebook(self):
        notebook = nbformat.read(self.notebook, 4)
        self.edit(notebook)
        nbformat.write(notebook, self.notebook)

    def shift_clock(self):
        file = self.random.choice([self.script, self.notebook])
        os.utime(file, (1e9, 1e9))

    def refresh(self):
        notebooks.refresh(self.script)

    def copies(self):
        return sorted(self.script.parent.parent.glob("out/kept/*"))

    def missing_from(self, *files):
        text = "".join(file.read_text() for file in files)
        return [edit for edit in self.edits if edit not in text]


@pytest.fixture
def desk(script, monkeypatch):
    """Makes a desk, whose refresh needs no kernel."""
    monkeypatch.setattr(contents, "scripts", lambda: [script])
    monkeypatch.setattr(notebooks, "as_committed", jupytext.read)
    return lambda seed=0: Desk(script, seed)


@pytest.mark.parametrize("seed", range(25))
def test_random_sequences_lose_no_edit(desk, seed, capsys):
    desk = desk(seed)
    steps = [desk.open_tab, desk.save_tab, desk.edit_script]
    steps += [desk.edit_notebook, desk.shift_clock, desk.refresh]
    for step in [*desk.random.choices(steps, k=14), desk.refresh]:
        step()
        files = desk.script, desk.notebook, *desk.copies()
        assert not desk.missing_from(*files), step
    assert pairing.agree(desk.script)
    said = capsys.readouterr().err
    assert all(file.name in said for file in desk.copies())
    assert contents.TAB not in desk.notebook.read_text()


@pytest.mark.parametrize(
    "steps",
    [
        "save_tab edit_script",
        "edit_script open_tab save_tab save_tab",
        "edit_notebook",
        "edit_notebook open_tab save_tab edit_script",
        "save_tab refresh save_tab edit_notebook",
    ],
)
def test_edits_in_turn_end_in_both_files(desk, steps):
    desk = desk()
    for step in steps.split():
        getattr(desk, step)(*[0] * step.endswith("tab"))
    desk.refresh()
    assert not desk.missing_from(desk.script) and not desk.copies()
    assert not desk.missing_from(desk.notebook)


def test_an_edit_that_is_saved_during_a_refresh(desk, monkeypatch, capsys):
    desk = desk()

    def run(script):
        notebook = jupytext.read(script)
        desk.edit_notebook()
        desk.edit_script()
        return notebook

    monkeypatch.setattr(notebooks, "as_committed", run)
    desk.refresh()
    assert not desk.missing_from(desk.script, *desk.copies())
    assert "make refresh-01_small` again" in capsys.readouterr().out


def test_a_refresh_that_changes_nothing_writes_nothing(published):
    files = [*published.glob("notebooks/01_small.*")]
    for file in files:
        os.utime(file, (1e9, 1e9))
    assert "running" in make("notebooks", folder=published).stdout
    assert [file.stat().st_mtime for file in files] == [1e9, 1e9]


@pytest.mark.parametrize("is_shown", [True, False])
def test_a_pasted_picture_is_an_edit(desk, is_shown):
    desk = desk()
    desk.script.write_text(f"{SCRIPT}\n# %% [markdown]\n# A note\n")
    desk.refresh()
    notebook = nbformat.read(desk.notebook, 4)
    notebook.cells[-1].attachments = {"a.png": {"image/png": "cGFzdGVk"}}
    notebook.cells[-1].source += "![a](attachment:a.png)" * is_shown
    nbformat.write(notebook, desk.notebook)
    assert pairing.is_edited(notebook)
    desk.refresh()
    (kept,) = desk.copies()
    assert "cGFzdGVk" in kept.read_text()


def test_only_a_chapter_is_paired(desk):
    desk = desk()
    desk.save_tab(0)
    asyncio.run(desk.lab.copy(desk.PATH))
    asyncio.run(desk.lab.new(path="notebooks/my fit.ipynb"))
    own = ["01_small-Copy1.ipynb", "my fit.ipynb"]
    for name in own:
        model = asyncio.run(desk.lab.get(f"notebooks/{name}"))
        asyncio.run(desk.lab.save(model, f"notebooks/{name}"))
    found = {file.name for file in desk.script.parent.glob("[!.]*")}
    assert found == {"01_small.py", "01_small.ipynb", *own}
    assert not desk.missing_from(desk.script)


def test_a_damaged_notebook_is_kept(desk):
    desk = desk()
    desk.notebook.write_text("<<<<<<< my side of a merge")
    desk.refresh()
    (kept,) = desk.copies()
    assert "my side" in kept.read_text() and pairing.agree(desk.script)


def test_blank_ends_and_empty_cells_are_no_edit(script):
    path = script.with_suffix(".ipynb")
    notebook = nbformat.read(path, 4)
    notebook.cells[0].source += "\n"
    notebook.cells.append(nbformat.v4.new_code_cell())
    nbformat.write(notebook, path)
    assert pairing.agree(script) and not pairing.is_edited(notebook)


def test_the_advice_is_a_target_that_cures(script):
    folder, path = script.parent.parent, script.with_suffix(".ipynb")
    path.write_text(path.read_text().replace("a = 0", "a = 5"))
    assert make("lab", "LAB_OPTIONS=--version", folder=folder).returncode == 0
    assert "leaves out" in make("rerun", "NB=01", folder=folder).stderr
    advice = re.search("`make (.*?)`", make("validate", folder=folder).stderr)
    assert make(advice[1], folder=folder).returncode == 0
    assert script.read_text() == SCRIPT.replace("a = 0", "a = 5")
    assert make("validate", folder=folder).returncode == 0
