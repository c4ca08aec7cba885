"""Validation sees what is drawn, and not how the machine draws it."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from paperkit import plotting
from paperkit._support.drawn import describe
from paperkit.plotting import panels, save
from tools import figures
from tools.layout import chapters
from tools.pictures import looks_the_same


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
    "x scale was “linear”, and is “log”": lambda ax, *_: ax.set_xscale("log"),
    "limits, y moved": lambda ax, *_: ax.set_ylim(top=9),
    "y label was empty, and is “error”": lambda ax, *_: ax.set_ylabel("error"),
    "legend was “large” and “small”": lambda ax, *_: ax.legend(
        ["small", "large"]
    ),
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
    numbers = [name[:2] for name in chapters()]
    for name, notebook in figures.committed().items():
        assert notebook in chapters() or name[:2] not in numbers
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
    assert looks_the_same(a, b) and not looks_the_same(a, c)


ARTISTS = {
    "line": lambda ax, x: ax.plot(x, np.sqrt(x), linewidth=0.5)[0],
    "points": lambda ax, x: ax.scatter(x, np.sqrt(x), 2),
    "band": lambda ax, x: ax.fill_between(x, np.sqrt(x), alpha=0.1),
    "bar": lambda ax, x: ax.bar(x, np.sqrt(x))[-1],
    "image": lambda ax, x: ax.imshow(np.outer(x, x)),
}


@pytest.mark.parametrize("kind", ARTISTS)
def test_a_hidden_artist_and_a_reversed_axis_show(kind, tmp_path):
    """``make mutants`` tries the same on each figure of the book."""

    def picture(name):
        plotting._write(figure, tmp_path / name, ("png",))
        return tmp_path / f"{name}.png"

    figure, (ax,) = panels("A title")
    artist = ARTISTS[kind](ax, np.arange(20))
    old, alpha = picture("old"), artist.get_alpha()
    artist.set_alpha(0)
    assert not looks_the_same(old, picture("hidden"))
    artist.set_alpha(alpha)
    assert looks_the_same(old, picture("again"))
    ax.invert_xaxis()
    assert not looks_the_same(old, picture("reversed"))


@pytest.mark.parametrize("name", ["01_four_orders", "03_blocks"])
def test_a_shift_of_one_pixel_is_tolerated_and_no_more(tmp_path, name):
    """tests/wrong_figures.py does this for every figure."""
    check_shifts(name, tmp_path)


def check_shifts(name, folder):
    stored = figures.FIGURES / f"{name}.png"
    with Image.open(stored) as picture:
        pixels = np.asarray(picture)
    for shift in (1, 2):
        moved = np.roll(pixels, (shift, -shift), axis=(0, 1))
        Image.fromarray(moved).save(folder / "a.png", compress_level=0)
        assert looks_the_same(stored, folder / "a.png") == (shift == 1)


@pytest.mark.parametrize("size", [5, 64, 128])
@pytest.mark.parametrize("change", ["mirror", "upside down", "origin"])
def test_the_record_of_an_image_has_both_directions(size, change):
    def record(values, **options):
        figure, (ax,) = panels("A square")
        ax.imshow(values, extent=(0, 1, 0, 1), **options)
        return describe(figure)

    square = np.zeros((size, size))
    square[: size // 3, size // 4 : size // 2] = 1
    changed = {
        "mirror": record(square[:, ::-1]),
        "upside down": record(square[::-1]),
        "origin": record(square, origin="lower"),
    }
    assert figures.differences(record(square), changed[change])
