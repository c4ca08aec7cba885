"""No sequence of edits, saves and refreshes loses an edit."""

import asyncio
import copy
import os
import random
import re
import resource

import jupytext
import nbformat
import pytest

from tests.tools.project import HEADER, commit_all, copy_rules, make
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

    PATH, SCRIPT = "notebooks/01_small.ipynb", "notebooks/01_small.py"

    def __init__(self, script, seed):
        self.script, self.notebook = script, script.with_suffix(".ipynb")
        self.lab = contents.Contents(root_dir=str(script.parent.parent))
        self.random = random.Random(seed)
        self.edits = []
        self.tabs = [None, None]
        self.open_tab(0)
        self.open_tab(1)
        self.open_as_text()
        self.open_outside()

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

    def line(self):
        self.edits.append(f"edit_{len(self.edits)}_")
        return f"{self.edits[-1]} = 1\n"

    def open_as_text(self):
        self.text = asyncio.run(self.lab.get(self.SCRIPT, type="file"))

    def save_as_text(self):
        self.text["content"] += self.line()
        asyncio.run(self.lab.save(dict(self.text), self.SCRIPT))

    def open_outside(self):
        self.buffers = self.script.read_text(), nbformat.read(self.notebook, 4)

    def save_stale_script(self):
        self.overwrite(self.script, self.buffers[0] + self.line())

    def save_stale_notebook(self):
        self.edit(self.buffers[1])
        self.overwrite(self.notebook, nbformat.writes(self.buffers[1]))

    def overwrite(self, file, text):
        """Nothing can save an edit that only the overwritten file held."""
        file.write_text(text)
        for lost in self.missing_from(*self.files()):
            self.edits[self.edits.index(lost)] = ""

    def files(self):
        return self.script, self.notebook, *self.copies()

    def edit_script(self):
        with self.script.open("a") as file:
            file.write(self.line())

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
    steps += [desk.open_as_text, desk.save_as_text, desk.open_outside]
    steps += [desk.save_stale_script, desk.save_stale_notebook, desk.refresh]
    for step in [*desk.random.choices(steps, k=20), desk.refresh]:
        step()
        assert not desk.missing_from(*desk.files()), step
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
        "save_as_text save_as_text",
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


@pytest.mark.parametrize("save", ["save_as_text", "save_stale_script"])
def test_an_old_tab_overwrites_a_refreshed_edit(desk, save):
    desk = desk()
    desk.save_tab(0)
    desk.refresh()
    getattr(desk, save)()
    desk.refresh()
    assert desk.missing_from(desk.script) == ["edit_0_"]
    assert desk.missing_from(*desk.copies()) == ["edit_1_"]


@pytest.mark.parametrize("is_committed", [True, False])
def test_git_counts_as_a_copy(desk, is_committed):
    desk = desk()
    if is_committed:
        commit_all(desk.script.parent.parent)
    desk.script.write_text(SCRIPT.replace("a = 0", "a = 5"))
    desk.refresh()
    assert len(desk.copies()) == (not is_committed)


@pytest.mark.parametrize("name", ["01_small.py", "mine.ipynb"])
def test_a_full_disk_leaves_every_file_whole(desk, name):
    """A limit on the size of a file fails a write halfway, as that does."""
    desk, limits = desk(), resource.getrlimit(resource.RLIMIT_FSIZE)
    source = desk.script.with_name(name)
    notebook = nbformat.read(desk.notebook, 4)
    notebook.cells.append(nbformat.v4.new_markdown_cell("A note. " * 2000))
    del notebook.metadata[pairing.KEY]
    nbformat.write(notebook, source.with_suffix(".ipynb"))
    os.utime(desk.script, (1e9, 1e9))
    before = {file: file.read_bytes() for file in source.parent.iterdir()}
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, limits[1]))
    try:
        with pytest.raises(OSError, match=f"too large.*{name}"):
            notebooks.refresh(source)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert before == {f: f.read_bytes() for f in source.parent.iterdir()}
    notebooks.refresh(source)
    assert source.read_text().count("A note.") == 2000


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
