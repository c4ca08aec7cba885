"""A Sphinx extension that anchors each numbered statement, and links to it.

A name is a text such as "Lemma 3.6", "Section 3.3.1" or "Equation 4.7".
"""

import re
from collections.abc import Iterator

from docutils import nodes
from sphinx import addnodes
from sphinx.util import logging

# What the paper numbers, by the start of the page that covers it. Our own
# statements and all equations are found where they are stated.
PAPER = {
    "docs/references": "Section 1.1",
    "docs/map": "Section 1.2",
    "notebooks/01": "Section 1",
    "notebooks/02": "Sections 2, 2.1, 2.2, 2.3, 2.4, 2.5; Appendix A; "
    "Theorem 2.2; Definitions 2.1, 2.3; Lemmas 2.4, A.1, A.2, A.3; "
    "Remarks 2.1, 2.2, 2.3",
    "notebooks/03": "Sections 3, 3.1, 3.1.1, 3.1.2, 3.1.3, 3.1.4; "
    "Appendices B, B.1, B.2, B.3; Lemmas 3.1, 3.2, 3.3, B.1",
    "notebooks/04": "Sections 3.3, 3.3.1, 3.3.2, 3.3.3, 3.3.4, 3.3.5; "
    "Appendices C, C.1, C.2; Lemmas 3.6, 3.7; Remarks 1.2, 3.1",
    "notebooks/05": "Sections 1.3, 3.4; Theorem 1.1; Remarks 1.1, 1.3",
    "notebooks/06": "Corollaries 1.1, 1.2; Remark 1.5",
    "notebooks/07": "Section 3.2; Theorem 3.4; Corollaries 3.2, 3.5",
    "notebooks/08": "Remark 1.4",
    "notebooks/10": "Section 4; Remark 1.6",
}
FIRST_OF_OURS = 8  # the chapter from which a statement's number is our own

NUMBER = r"(?:\d+|[A-Z])(?:\.\d+)*(?![\w(])"
JOINT = r"(?:,?\s+(?:and|to|or)\s+|,\s+|–)"
MENTION = re.compile(
    r"\b(?P<kind>Theorem|Lemma|Proposition|Corollar|Remark|Definition|Section"
    rf"|Appendi)(?:(?:s|ies|ces)\s+{NUMBER}(?:{JOINT}{NUMBER})*"
    rf"|[yx]?\s+{NUMBER}(?:\s+\(or\s+{NUMBER})?)"
    r"|(?<![\w)])\([1-9]\d?\.\d+\)"
)
KINDS = {"Corollar": "Corollary", "Appendi": "Appendix", None: "Equation"}
UNLINKED = (
    nodes.FixedTextElement,
    nodes.literal,
    nodes.math,
    nodes.raw,
    nodes.reference,
    addnodes.desc_signature,
)

logger = logging.getLogger(__name__)


def mentions(text: str) -> Iterator[tuple[str, int, int]]:
    """Each name in the text, and the span that is to become its link."""
    for match in MENTION.finditer(text):
        kind = KINDS.get(match["kind"], match["kind"])
        if kind == "Equation":
            yield f"{kind} {match[0][1:-1]}", *match.span()
            continue
        numbers = re.compile(rf"\b{NUMBER}").finditer(text, *match.span())
        for place, number in enumerate(numbers):
            start = number.start() if place else match.start()
            yield f"{kind} {number[0]}", start, number.end()


def names(text: str) -> list[str]:
    return [name for name, _, _ in mentions(text)]


def anchor(name: str) -> str:
    return re.sub(r"\W", "-", name.lower())


def _place(name: str, doctree: nodes.document) -> nodes.Element:
    """The first heading or paragraph that has the name, or else the top."""
    for kind in (nodes.title, nodes.paragraph):
        for node in doctree.findall(kind):
            if name in names(node.astext()):
                return node.parent if kind is nodes.title else node
    return doctree.next_node(nodes.section)


def _stated(page: str, doctree: nodes.document) -> Iterator[tuple]:
    """Each name that this page is the home of, with its node."""
    for start, listing in PAPER.items():
        if page.startswith(start):
            yield from ((n, _place(n, doctree)) for n in names(listing))
    if not (chapter := re.match(r"notebooks/0?(\d+)", page)):
        return
    for block in doctree.findall(nodes.math_block):
        for number in re.findall(r"\\tag\{([\d.]+)\}", block.astext()):
            yield f"Equation {number}", block
    if int(chapter[1]) >= FIRST_OF_OURS:
        for bold in doctree.findall(nodes.strong):
            if re.fullmatch(rf"\w+ {chapter[1]}\.\d+\.", bold.astext()):
                yield names(bold.astext())[0], bold.parent


def add_anchors(app, doctree: nodes.document) -> None:
    # MyST checks links against headings only, and an erratum is a row.
    slugs = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})
    for raw in doctree.findall(nodes.raw):
        for name in re.findall(r'<a id="([\w-]+)">', raw.astext()):
            slugs[name] = raw.line, name, name
    for name, node in _stated(app.env.docname, doctree):
        if name in app.env.homes:
            logger.warning(f"{name} is stated twice", location=node)
        app.env.homes[name] = app.env.docname
        node["ids"].append(anchor(name))
        node.setdefault("states", []).append(name)


def _linkable(node: nodes.Element) -> Iterator[nodes.Element]:
    """The elements whose own text may be given links."""
    if not isinstance(node, (nodes.Text, *UNLINKED)):
        yield node
        for child in node.children:
            yield from _linkable(child)


def _is_its_statement(name: str, node: nodes.Element) -> bool:
    """Whether the node is a heading or a label at the name's own anchor."""
    if not isinstance(node, nodes.title | nodes.strong):
        return False
    while node := node.parent:
        if name in node.get("states", ()):
            return True
    return False


def _with_links(app, page: str, text: str, parent: nodes.Element) -> list:
    pieces, done = [], 0
    for name, start, end in mentions(text):
        if name not in app.env.homes:
            logger.warning(f"{name} does not exist", location=(page, None))
        elif not _is_its_statement(name, parent):
            path = app.builder.get_relative_uri(page, app.env.homes[name])
            address = f"{path}#{anchor(name)}"
            link = nodes.reference("", text[start:end], refuri=address)
            link["internal"] = True
            pieces += [nodes.Text(text[done:start]), link]
            done = end
    return [*pieces, nodes.Text(text[done:])]


def add_links(app, doctree: nodes.document, page: str) -> None:
    for element in list(_linkable(doctree)):
        children, text = [], ""
        # The parser starts a new text at each line, even within a name.
        for child in [*element.children, None]:
            if isinstance(child, nodes.Text):
                text += child
                continue
            if text:
                children += _with_links(app, page, text, element)
            if child is not None:
                children.append(child)
            text = ""
        element[:] = children


def setup(app) -> None:
    app.connect("builder-inited", lambda app: setattr(app.env, "homes", {}))
    app.connect("doctree-read", add_anchors)
    app.connect("doctree-resolved", add_links)
