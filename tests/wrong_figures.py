"""The comparison of pictures notices a fault in each committed figure.

This reruns every chapter, so it is part of ``make mutants``.
"""

import contextlib
import runpy

import matplotlib.pyplot as plt
import pytest

from paperkit import plotting
from tests.tools.test_figures import check_shifts
from tools import figures
from tools.layout import NOTEBOOKS, scripts
from tools.pictures import looks_the_same

# Their first panel is its own mirror image, so the second is reversed.
SYMMETRIC = {"10_image"}


def curves(figure):
    """For each panel, the last that was drawn, which nothing else covers."""
    for ax in figure.axes:
        lines = [line for line in ax.lines if len(line.get_xydata())]
        if found := lines or ax.images or ax.collections or ax.patches:
            yield found[-1]


@pytest.mark.parametrize("script", scripts(), ids=lambda path: path.stem)
def test_a_hidden_curve_and_a_reversed_axis(script, tmp_path, monkeypatch):
    seen = []

    def differs(figure):
        plotting._write(figure, tmp_path / "new", ("png",))
        return not looks_the_same(tmp_path / "old.png", tmp_path / "new.png")

    def show(figure, name):
        seen.append(name)
        plotting._write(figure, tmp_path / "old", ("png",))
        assert not differs(figure), name
        curve = next(curves(figure))
        alpha = curve.get_alpha()
        curve.set_alpha(0)
        assert differs(figure), name
        curve.set_alpha(alpha)
        if name in SYMMETRIC:
            curve = [*curves(figure)][1]
        curve.axes.invert_xaxis()
        assert differs(figure), name
        plt.close(figure)

    monkeypatch.setattr(plotting, "show", show)
    with contextlib.chdir(NOTEBOOKS), plt.rc_context():
        runpy.run_path(script)
    owners = figures.committed()
    assert set(seen) == {n for n in owners if owners[n] == script.stem}


@pytest.mark.parametrize("name", figures.committed())
def test_each_figure_may_shift_by_one_pixel_only(tmp_path, name):
    check_shifts(name, tmp_path)
