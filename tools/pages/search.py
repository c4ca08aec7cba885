"""A Sphinx extension that writes the index for ``search.js``.

Sphinx's own search drops numbers, finds whole pages, and fetches its snippets,
which a browser forbids under ``file://``. This index has the sentences of each
section, statement and function.
"""

import html
import json
import re
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from sphinx import addnodes

from tools.pages.statements import anchor


def _text(node: nodes.Node) -> str:
    """Formulas stay in a form that MathJax sets, and that has no spaces."""
    if isinstance(node, nodes.math):
        return "\\(" + re.sub(r"\s+", "~", node.astext()) + "\\)"
    if isinstance(node, nodes.raw):
        return ""
    if isinstance(node, nodes.Text):
        return re.sub(r"\s+", " ", node.astext())
    return "".join(map(_text, node.children))


def _paragraphs(node: nodes.Element) -> Iterator[str]:
    """Those of the node itself, without its subsections and functions."""
    if isinstance(node, nodes.paragraph):
        yield _text(node)
    elif isinstance(node, nodes.math_block):
        yield "…"
    elif isinstance(node, nodes.row):
        yield " · ".join(map(_text, node.children))
    else:
        for child in node.children:
            if not isinstance(child, nodes.section | addnodes.desc):
                yield from _paragraphs(child)


def _sentences(node: nodes.Element) -> list[str]:
    found = []
    for paragraph in _paragraphs(node):
        if not paragraph.startswith("Functions used:"):
            parts = re.split(r"(?<=[.?]) (?=[A-Z])", paragraph.strip())
            found += [part.replace("~", " ") for part in parts if part]
    return found


def _entries(doctree: nodes.document) -> Iterator[tuple]:
    """An anchor, a title, a name if it has one, and the node with the text."""
    for node in doctree.findall(nodes.Element):
        is_section = isinstance(node, nodes.section)
        if is_section:
            yield node["ids"][0], _text(node[0]), "", node
        if isinstance(node, addnodes.desc) and node[0]["ids"]:
            name = node[0]["ids"][0].removeprefix("paperkit.")
            yield node[0]["ids"][0], name, name, node[1]
        for name in node.get("states", ()):
            yield anchor(name), name, name, node


def _figures(doctree: nodes.document) -> Iterator[tuple]:
    """The same for each figure, which is found by its number."""
    figure = r'<figure id="(figure-(\d+)-(\d+))">.*?alt="(.*?)"'
    for node in doctree.findall(nodes.raw):
        if found := re.match(figure, node.astext().strip()):
            text = nodes.paragraph(text=html.unescape(found[4]))
            text.parent = node.parent
            name = f"Figure {found[2]}.{found[3]}"
            yield found[1], name, name, text


def _section(node: nodes.Element) -> str:
    """The anchor of the function or the section that holds the node."""
    while not isinstance(node, nodes.section | addnodes.desc):
        node = node.parent
    return (node if isinstance(node, nodes.section) else node[0])["ids"][0]


def collect(app, doctree: nodes.document, page: str) -> None:
    for target, title, name, node in [*_entries(doctree), *_figures(doctree)]:
        app.env.search_entries.append(
            {
                "url": f"{page}.html#{target}",
                "place": f"{page}#{_section(node)}",
                "page": app.env.titles[page].astext(),
                "title": title.replace("~", " "),
                "name": name,
                "text": _sentences(node),
            }
        )


def write(app, error: Exception | None) -> None:
    if error is None:
        entries = json.dumps(app.env.search_entries, ensure_ascii=False)
        path = Path(app.outdir, "_static/search-entries.js")
        path.write_text(f"const ENTRIES = {entries};\n", encoding="utf-8")


def load_mathjax(app, page: str, template: str, context: dict, _) -> None:
    if page == "search":
        context["has_maths_elements"] = True


def setup(app) -> None:
    app.connect(
        "builder-inited", lambda app: setattr(app.env, "search_entries", [])
    )
    app.connect("doctree-resolved", collect)
    app.connect("html-page-context", load_mathjax, priority=100)
    app.connect("build-finished", write)
