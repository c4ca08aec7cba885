"""Give each figure of the book a number, a sharp picture and a description."""

import html
import html.entities
import re
import shutil
from pathlib import Path

import pypdfium2
from nbformat import NotebookNode

from tools import figures
from tools.layout import NotebookError, listed

WIDTH = 2100  # pixels, which fill a slide or a screen of double density


def publish(notebook: NotebookNode, chapter: int, static: Path) -> None:
    """Replace each picture in the outputs, and copy its files."""
    (static / "figures").mkdir(exist_ok=True)
    count = 0
    for cell in notebook.cells:
        outputs = cell.get("outputs", ())
        pictures = [o for o in outputs if "image/png" in o.get("data", {})]
        names = re.findall(r'(?m)^ *show\(.*"(\w+)"\)', cell.source)
        if len(pictures) > len(names):
            raise NotebookError(
                f'chapter {chapter}: end each figure with show(figure, "name")'
            )
        for picture, name in zip(pictures, names, strict=False):
            count += 1
            _copy(name, static / "figures")
            picture.data = {"text/html": _html(name, f"{chapter}.{count}")}


def _copy(name: str, folder: Path) -> None:
    pdf = shutil.copy(figures.FIGURES / f"{name}.pdf", folder)
    with pypdfium2.PdfDocument(pdf) as document:
        page = document[0]
        picture = page.render(WIDTH / page.get_width()).to_pil()
        picture.save(folder / f"{name}.png")


def _html(name: str, number: str) -> str:
    stem, anchor = f"../_static/figures/{name}", number.replace(".", "-")
    parts = figures.stored(name)["parts"]
    width, height = (round(100 * float(a)) for a in parts["size"].split("×"))
    return (
        f'<figure id="figure-{anchor}"><img src="{stem}.png" '
        f'width="{width}" height="{height}" '
        f'alt="{html.escape(description(parts))}">'
        f'<figcaption><a href="#figure-{anchor}">Figure {number}</a>'
        f'<span class="files"> · <a href="{stem}.pdf">PDF</a>'
        f' · <a href="{stem}.png">PNG</a></span></figcaption></figure>'
    )


def description(parts: dict) -> str:
    """The title, which states the finding, and what each panel plots."""
    sentences = parts["texts"][:1]
    panels = dict.fromkeys(key.split(",")[0] for key in parts if "," in key)
    for panel in panels:
        title = " ".join(filter(None, parts[f"{panel}, titles"]))
        x, y = (parts[f"{panel}, {axis} label"] for axis in "xy")
        axes = f"{y} against {x}" if x and y else y or x and f"against {x}"
        legend = listed(parts.get(f"{panel}, legend", []))
        words = [title, axes, legend and f"showing {legend}"]
        if title or x or legend:
            sentences.append(f"Panel: {', '.join(filter(None, words))}")
    sentences += [f"It shows {listed(texts)}" for texts in parts["legends"]]
    return _plain(". ".join(dict.fromkeys(sentences)) + ".")


def _plain(text: str) -> str:
    """Without TeX, which a screen reader would spell out."""
    # HTML has the same names for the Greek letters.
    symbols = html.entities.entitydefs | {"|": "‖"}
    text = re.sub(r"\\([a-zA-Z]+|.)", lambda m: symbols.get(m[1], " "), text)
    return " ".join(re.sub(r"[${}]", "", text).split())
