"""The callbacks of the interactive notebook, which papermill cannot see."""

import matplotlib.pyplot as plt
import pytest

from paperkit import explorer


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(
    "settings, title",
    [
        ((1, 0.0, 75, 150, 225, "+--"), "Theorem 1.1 asks for 2.83"),
        ((6, 4.0, 75, 150, 225, "+-+"), "Theorem 1.1 asks"),
        ((4, 0.5, 300, 7, 7, "+++"), "too short"),
        ((3, 0.5, 151, 150, 152, "+-+"), "too short"),
        ((2, -2.0, 75, 150, 225, "+--"), "no envelope"),
    ],
)
def test_any_setting_draws(settings, title):
    top, _, bottom = explorer.draw(*settings).axes
    assert top.get_title().startswith(f"k = {settings[0]}")
    assert title in bottom.get_title()


@pytest.mark.parametrize("signs", ["+-", "+-x", [1, -1, 1]])
def test_three_signs_are_needed(signs):
    with pytest.raises(ValueError, match="each of three knots"):
        explorer.draw(2, 0.2, 75, 150, 225, signs)


def test_every_control_redraws():
    *controls, picture = explorer.sliders().children
    for control, value in zip(
        controls, (3, 1.0, 60, 120, 200, "+-+"), strict=True
    ):
        before = bytes(picture.value)
        control.value = value
        assert before != bytes(picture.value) and before.startswith(b"\x89PNG")


@pytest.mark.parametrize("knots", [(75, 150, 225), (7, 8, 9), (50, 100, 250)])
def test_the_slider_reaches_the_threshold_of_theorem_1_1(knots):
    order, ratio, *_ = explorer.sliders().children
    for k in range(order.min, order.max + 1):
        S = explorer.active_set(k, knots, "+-+")
        assert explorer.needed_ratio(S) < 10**ratio.max
        assert explorer.draw(k, ratio.max, *knots, "+-+").axes
