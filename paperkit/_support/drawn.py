"""What a figure shows, apart from its fonts and its layout.

A record maps the name of each part of a figure to a text, or to numbers with a
tolerance. Unlike the pixels, it does not depend on the version of matplotlib.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ft2font
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.ticker import FixedLocator

from . import writing

OF_THE_AXIS = 2e-4  # the tolerance, which is about a fifth of a pixel
OF_THE_CURVE = 0.01  # a tighter one, for a curve that stays close to zero
LEAST_TOLERANCE = 1e-8  # of the axis: no tolerance is below this
BLOCKS = 32  # a long array is stored as the least, mean and greatest of each

Parts = Iterator[tuple[str, Any]]


def write(figure: Any, stem: Path) -> None:
    """Write the record as JSON, with the versions that decide the pixels."""
    renderer = (
        f"matplotlib {matplotlib.__version__}, "
        f"FreeType {ft2font.__freetype_version__}"
    )
    record = {"renderer": renderer, "parts": describe(figure)}
    writing.write(f"{stem}.json", json.dumps(record))


def describe(figure: Any) -> dict[str, Any]:
    """The record of a figure."""
    record = {
        "size": " × ".join(f"{side:.2f}" for side in figure.get_size_inches()),
        "texts": _texts(figure.texts),
        "legends": [_texts(each.get_texts()) for each in figure.legends],
    }
    panels = [each for ax in figure.axes for each in (ax, *ax.child_axes)]
    for number, ax in enumerate(_visible(panels), 1):
        for parts in (_frame, _lines, _shapes, _images):
            for name, value in parts(ax):
                record[f"panel {number}, {name}"] = value
    return record


def _visible(artists: Any) -> list:
    return [artist for artist in artists if artist.get_visible()]


def _texts(texts: Any) -> list[str]:
    return [text.get_text() for text in _visible(texts)]


def _colours(colours: Any) -> list[str]:
    rows = to_rgba_array(colours)
    return sorted({to_hex(row, keep_alpha=True) for row in rows})


def _frame(ax: Any) -> Parts:
    yield "titles", [ax.get_title(at) for at in ("left", "center", "right")]
    yield "texts", _texts(ax.texts)
    if legend := ax.get_legend():
        yield "legend", _texts(legend.get_texts())
    for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        yield f"{name} scale", axis.get_scale()
        yield f"{name} label", axis.get_label_text()
        # Other ticks depend on the room that the fonts leave.
        if isinstance(axis.get_major_locator(), FixedLocator):
            yield f"{name} ticks", _texts(axis.get_ticklabels())
    yield from _points("limits", ax, ax.viewLim.get_points(), ax.transData)


def _lines(ax: Any) -> Parts:
    for number, line in enumerate(_visible(ax.lines), 1):
        name = f"line {number}"
        style = line.get_linestyle(), line.get_marker(), line.get_drawstyle()
        yield f"{name}, style", [*map(str, style), *_colours(line.get_color())]
        yield from _points(name, ax, line.get_xydata(), line.get_transform())


def _shapes(ax: Any) -> Parts:
    """Bands, error bars and scattered points, and then bars and spans."""
    for number, group in enumerate(_visible(ax.collections), 1):
        name = f"collection {number}"
        if isinstance(group, PathCollection):
            points = np.ma.filled(group.get_offsets(), np.nan)
            transform = group.get_offset_transform()
        else:
            paths = [path.vertices for path in group.get_paths()]
            points = np.concatenate([np.empty((0, 2)), *paths])
            transform = group.get_transform()
        yield from _points(name, ax, points, transform)
        if group.get_array() is None:
            yield f"{name}, style", _colours(group.get_facecolor())
        else:
            yield from _shades(name, group)
    if patches := _visible(ax.patches):
        corners = np.concatenate(
            [
                (each.get_transform() - ax.transData).transform(
                    each.get_path().vertices
                )
                for each in patches
            ]
        )
        yield from _points("patches", ax, corners, ax.transData)
        yield "patches, style", _colours([p.get_facecolor() for p in patches])


def _images(ax: Any) -> Parts:
    for number, image in enumerate(_visible(ax.images), 1):
        name = f"image {number}"
        corners = np.reshape(image.get_extent(), (2, 2)).T
        yield from _points(name, ax, corners, image.get_transform())
        yield from _shades(name, image)


def _shades(name: str, artist: Any) -> Parts:
    """The values that a colour map shows."""
    values = np.ma.filled(artist.get_array().astype(float), np.nan)
    if getattr(artist, "origin", None) == "lower":
        values = values[::-1]
    limits = np.array(artist.get_clim(), float)
    yield f"{name}, colours", [artist.cmap.name, type(artist.norm).__name__]
    yield f"{name}, range", _numbers(limits, limits)
    yield f"{name}, values", _numbers(values.ravel(), limits)
    if values.ndim > 1:  # blocks of whole rows would miss a mirror image
        by_column = values.swapaxes(0, 1).ravel()
        yield f"{name}, values by column", _numbers(by_column, limits)


def _points(name: str, ax: Any, points: Any, transform: Any) -> Parts:
    """Coordinates on the scale of each axis, such as their logarithms."""
    with np.errstate(all="ignore"):
        in_data = (transform - ax.transData).transform(points)
        scaled = ax.transScale.transform(in_data)
        limits = ax.transScale.transform(ax.viewLim.get_points())
    for column, axis in enumerate("xy"):
        yield f"{name}, {axis}", _numbers(scaled[:, column], limits[:, column])


def _numbers(values: np.ndarray, limits: np.ndarray) -> dict[str, Any]:
    low, high = sorted(limits)
    span = high - low or 1.0
    # How far a point lies beyond the frame hardly shows.
    values = np.clip(values[np.isfinite(values)], low - span, high + span)
    size = len(values)
    height = np.abs(values).max(initial=0)
    tolerance = min(OF_THE_AXIS * span, OF_THE_CURVE * height)
    tolerance = max(tolerance, LEAST_TOLERANCE * span)
    if size > 3 * BLOCKS:
        blocks = np.array_split(values, BLOCKS)
        values = np.ravel([(b.min(), b.mean(), b.max()) for b in blocks])
    digits = int(np.ceil(-np.log10(tolerance / 4)))
    return {
        "size": size,
        "tolerance": float(f"{tolerance:.2g}"),
        "values": [round(value, digits) + 0.0 for value in values.tolist()],
    }
