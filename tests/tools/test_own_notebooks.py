"""A reader's own notebook is left alone, unless it is named in full."""

import subprocess

import nbformat
import pytest

from tests.tools.project import commit_all, make


@pytest.fixture
def project(published):
    """With a new notebook, and an edited duplicate of the chapter."""
    commit_all(published)
    folder = published / "notebooks"
    code = (
        "from paperkit.plotting import panels, show\n"
        "show(panels('Mine')[0], 'mine')"
    )
    notebook = nbformat.v4.new_notebook()
    notebook.cells = [nbformat.v4.new_code_cell(code)]
    nbformat.write(notebook, folder / "my fit.ipynb")
    script = (folder / "01_small.py").read_text().replace("= 30", "= 9")
    (folder / "01_small-Copy1.py").write_text(f"{script}import  os\n")
    return published


def is_unchanged(project):
    return subprocess.call(["git", "diff", "--quiet"], cwd=project) == 0


def test_the_targets_take_only_the_chapters(project):
    run = make("-B", "notebooks", "figures", folder=project)
    assert run.returncode == 0 and run.stdout.count("running") == 2
    run = make("validate", "NAMES=01", folder=project)
    assert "Reproduced 1 notebook," in run.stdout, run.stderr
    assert "unmodified" in run.stdout


def test_only_the_chapters_are_linted(project):
    (project / "paperkit").unlink()
    plan = make("-n", "test", folder=project).stdout
    command = next(line for line in plan.splitlines() if "ruff check" in line)
    for script, faulty in (
        ("01_small-Copy1.py", False),
        ("01_small.py", True),
    ):
        (project / "notebooks" / script).write_text("import os\n")
        run = subprocess.run(
            command, shell=True, cwd=project, capture_output=True, text=True
        )
        assert (f"notebooks/{script}" in run.stdout) == faulty, run.stdout


def test_a_duplicate_never_takes_over_a_figure(project):
    run = make("figures", "NAMES=01_small-Copy1", folder=project)
    assert "left figures/01_lines.png to 01_small" in run.stdout, run.stderr
    assert is_unchanged(project)
    assert make("figures", "NAMES=01_small-Co", folder=project).returncode


def test_a_name_with_a_space_and_no_script(project):
    assert "wrote" in make("rerun", "NB=my fit", folder=project).stdout
    for target in ("notebooks", "figures", "validate"):
        run = make(target, "NAMES=my fit", folder=project)
        assert run.returncode == 0, run.stderr
    assert "1 notebook (not of the book: my fit)" in run.stdout
    assert not (project / "notebooks/my fit.py").exists()
    (project / "notebooks/my fit.ipynb").unlink()
    assert make("validate", folder=project).returncode == 0
    assert is_unchanged(project) and (project / "figures/mine.pdf").exists()


@pytest.mark.parametrize("target", ["figures", "validate"])
def test_a_chapter_that_is_gone_is_named(project, target):
    (project / "notebooks/01_small.py").unlink()
    run = make(target, folder=project)
    assert "01_small.py is missing, though docs/book/index.md" in run.stderr
    assert "git stash" in run.stderr or target == "figures"


def test_a_file_comes_before_a_number(project):
    assert (
        "figures 01_small"
        in make("-nB", "NAMES=1.ipynb", folder=project).stdout
    )
    (project / "notebooks/my fit.ipynb").rename(project / "notebooks/1.ipynb")
    run = make("figures", "NAMES=1.ipynb", folder=project)
    assert "added figures/mine.png" in run.stdout, run.stderr
