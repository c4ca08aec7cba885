"""Validation sees what is drawn, and not how the machine draws it."""

import re
import shutil

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from paperkit._support.drawn import describe
from paperkit.plotting import panels, save
from tests.tools.project import HEADER, copy_rules, make
from tools import figures
from tools.layout import scripts

SCRIPT = f"""{HEADER}

# %% tags=["parameters"]
n = 30

# %%
import os

import numpy as np

from paperkit.plotting import panels, show

fault = os.environ.get("FAULT")
figure, (ax,) = panels("A title")
ax.plot(np.arange(1, n) * (1.05 if fault == "moved" else 1))
ax.plot([0, 40])
if fault == "cleared":
    ax.clear()
show(figure, "01_other" if fault == "renamed" else "01_lines")

# %%
print(n)
"""


def example(noise=0.0):
    """A figure with each kind of artist that the chapters use."""
    rng = np.random.default_rng(0)
    x = np.arange(1.0, 401)
    y = (2 + np.sin(x / 40)) * (1 + noise * rng.normal(size=400))
    figure, (ax, log, image) = panels("A title", 1, 3)
    ax.plot(x, y, label="large")
    ax.plot(x, y / 1000, label="small")
    ax.scatter(x, y + rng.normal(size=400))
    ax.fill_between(x, y - 1, y + 1)
    ax.bar([100, 200], y[:2])
    ax.axhline(y[0])
    ax.legend()
    log.errorbar(x[::50], x[::50] ** -4 * y[0], x[::50] ** -4 / 2)
    log.set(xscale="log", yscale="log")
    figure.colorbar(image.imshow(y.reshape(20, 20)))
    return figure


def stretch(line):
    line.set_ydata(1.05 * np.asarray(line.get_ydata(), float))


CHANGES = {
    "line 1, y moved": lambda ax, *_: stretch(ax.lines[0]),
    "line 2, y moved": lambda ax, *_: stretch(ax.lines[1]),
    "line 3, y moved": lambda ax, *_: stretch(ax.lines[2]),
    "2, line 1, y moved": lambda _, log, *__: stretch(log.lines[0]),
    "line 3, y is gone": lambda ax, *_: ax.lines[2].remove(),
    "line 3, x is gone": lambda ax, *_: ax.lines[1].set_visible(False),
    "collection 2, y is gone": lambda ax, *_: ax.collections[1].remove(),
    "collection 1, y moved": lambda ax, *_: ax.collections[0].set_offsets(
        ax.collections[0].get_offsets() * [1, 1.05]
    ),
    "patches, y moved": lambda ax, *_: ax.patches[0].set_height(2.1),
    "x scale was 'linear'": lambda ax, *_: ax.set_xscale("log"),
    "limits, y moved": lambda ax, *_: ax.set_ylim(top=9),
    "y label was": lambda ax, *_: ax.set_ylabel("error"),
    "legend was": lambda ax, *_: ax.legend(["small", "large"]),
    "line 1, style was": lambda ax, *_: ax.lines[0].set_color("red"),
    "values moved": lambda _, __, image, ___: image.images[0].set_data(
        image.images[0].get_array().T
    ),
}


@pytest.mark.parametrize("message", CHANGES)
def test_each_kind_of_change_is_named(message):
    figure = example()
    before = describe(figure)
    CHANGES[message](*figure.axes)
    assert message in " ".join(figures.differences(before, describe(figure)))


def test_fonts_and_rounding_do_not_matter():
    first = example()
    first.canvas.draw()
    with plt.rc_context({"font.family": "serif", "xtick.labelsize": 14}):
        second = example(noise=1e-7)
        second.canvas.draw()
    assert not figures.differences(describe(first), describe(second))


def test_a_move_of_five_per_cent_shows_in_every_committed_curve():
    curves = 0
    for name in figures.committed():
        parts = figures.stored(name)["parts"]
        for part, old in parts.items():
            if not re.search(r"(line|collection) \d+, y$", part):
                continue
            values = np.array(old["values"])
            if parts[part.split(",")[0] + ", y scale"] == "log":
                values += np.log10(1.05)
            else:
                values *= 1.05
            if values.any():
                curves += 1
                new = {part: old | {"values": values}}
                assert figures.differences({part: old}, new), (name, part)
    assert curves > 5 * len(figures.committed())


def test_each_committed_figure_is_whole_and_has_its_notebook():
    notebooks = {script.stem for script in scripts()}
    for name, notebook in figures.committed().items():
        assert notebook in notebooks
        assert not figures.fault(name, figures.stored(name)["parts"])


def test_only_a_visible_change_rewrites_a_figure(tmp_path):
    for name, title, shift in (
        ("a", "1.5", 0),
        ("b", "1.5", 1e-7),
        ("c", "1.6", 0),
    ):
        figure, (ax,) = panels(title)
        ax.plot(np.sin(np.arange(50)) + shift * np.arange(50))
        save(figure, tmp_path / name)
    a, b, c = (tmp_path / f"{name}.png" for name in "abc")
    assert figures.looks_the_same(a, b) and not figures.looks_the_same(a, c)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    copy_rules(folder)
    (folder / "notebooks/01_small.py").write_text(SCRIPT)
    run = make("notebooks", "figures", folder=folder)
    assert "added figures/01_lines.png" in run.stdout, run.stderr
    return folder


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "project")


def test_success_ends_with_a_line_to_quote(project, monkeypatch):
    settings = project / "notebooks/matplotlibrc"
    settings.write_text("text.usetex: True\nlines.linestyle: :\n")
    monkeypatch.setenv("MATPLOTLIBRC", str(settings))
    run = make("validate", "NAMES=1", folder=project)
    assert run.stdout.splitlines()[-1].startswith(
        "Reproduced 1 notebook, 1 printed result and 1 figure with Python 3."
    ), run.stderr
    assert f"numpy {np.__version__}" in run.stdout
    run = make("-B", "figures", folder=project)
    assert "no figure of 01_small changed" in run.stdout


@pytest.mark.parametrize(
    "fault, messages",
    [
        ("moved", ["01_lines: panel 1, line 1, y moved"]),
        ("cleared", ["01_lines: panel 1, line 1, style is gone"]),
        ("renamed", ["01_small did not draw it", "01_other.png is missing"]),
    ],
)
def test_a_failure_names_the_figure(project, monkeypatch, fault, messages):
    monkeypatch.setenv("FAULT", fault)
    run = make("validate", folder=project)
    assert run.returncode and "Reproduced" not in run.stdout
    assert all(message in run.stderr for message in messages), run.stderr
    assert "out/validation/01_lines.png" in run.stderr
    with Image.open(project / "out/validation/01_lines.png") as sheet:
        left, right = np.hsplit(np.asarray(sheet)[30:], 2)
    assert left.std() > 0 and (right.std() > 0) == (fault != "renamed")


def test_a_stray_or_replaced_picture_is_noticed_and_mended(project):
    picture = project / "figures/01_lines.png"
    original = picture.read_bytes()
    stray = shutil.copy(picture, project / "figures/01_old.png")
    Image.new("RGBA", (9, 9)).save(picture)
    run = make("validate", folder=project)
    assert "01_old: no notebook draws it" in run.stderr
    assert "01_lines: the PNG is not the one" in run.stderr
    run = make("figures", folder=project)
    assert "changed figures/01_lines.png" in run.stdout
    assert picture.read_bytes() == original and stray.exists()


def test_make_figures_removes_what_is_no_longer_drawn(project, monkeypatch):
    monkeypatch.setenv("FAULT", "renamed")
    (project / "figures/01_lines.pdf").unlink()
    run = make("figures", folder=project)
    assert "removed figures/01_lines.png" in run.stdout
    assert {file.stem for file in project.glob("figures/**/*.*")} == {
        "01_other"
    }
