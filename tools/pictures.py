"""Compare two PNG files, pixel by pixel or side by side."""

import io
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from paperkit._support.writing import write


def _beyond(picture: Image.Image, other: Image.Image) -> np.ndarray:
    """How far each pixel is outside the range of its neighbours in other."""
    values, around = np.asarray(picture, np.int16), np.asarray(other, np.int16)
    height, width, _ = around.shape
    around = np.pad(around, ((1, 1), (1, 1), (0, 0)), "edge")
    shifted = [
        around[down : down + height, right : right + width]
        for down, right in np.ndindex(3, 3)
    ]
    low, high = np.minimum.reduce(shifted), np.maximum.reduce(shifted)
    return np.maximum(low - values, values - high).max(axis=-1) / 255


def looks_the_same(old: Path, new: Path) -> bool:
    """Whether two pictures differ only as by another processor's rounding.

    That can move a text, a tick or a straight line by one pixel.
    """
    if old.read_bytes() == new.read_bytes():
        return True
    with Image.open(old) as before, Image.open(new) as after:
        if (before.size, before.mode) != (after.size, after.mode):
            return False
        change = np.maximum(_beyond(before, after), _beyond(after, before))
    # Even a decimal point has 5 pixels, and a faint change of shade has 200.
    return bool(np.sum(change > 0.2) < 5 and np.sum(change > 0.02) < 200)


def side_by_side(old: Path, new: Path, target: Path) -> None:
    """Write the stored and the new picture into one."""
    width, margin, pictures = 600, 30, {}
    for label, path in (("stored", old), ("new", new)):
        try:
            with Image.open(path) as picture:
                height = round(picture.height * width / picture.width)
                pictures[label] = picture.resize((width, height))
        except OSError:
            pictures[f"{label}: none"] = Image.new("RGB", (1, 1), "white")
    height = max(picture.height for picture in pictures.values())
    sheet = Image.new("RGB", (2 * width + margin, height + margin), "white")
    for column, (label, picture) in enumerate(pictures.items()):
        left = column * (width + margin)
        sheet.paste(picture, (left, margin))
        ImageDraw.Draw(sheet).text((left + 8, 6), label, "black", font_size=18)
    target.parent.mkdir(parents=True, exist_ok=True)
    content = io.BytesIO()
    sheet.save(content, "png")
    write(target, content.getvalue())
