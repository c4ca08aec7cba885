"""Draw docs/map.svg: which statement uses which, with links to the book."""

from paperkit._support.writing import write
from tools.layout import ROOT, find

# A key, the column and row, the chapter's file number, and two lines of text.
BOXES = {
    "A1": (0, 0, "02", "Lemma A.1", "the fit is optimal"),
    "A2": (1, 0, "02", "Lemma A.2", "the noise is small"),
    "A3": (2, 0, "02", "Lemma A.3", "the bias is at most λΓ"),
    "B1": (3, 0, "03", "Lemma B.1", "‖ψ‖ is symmetric"),
    "22": (1, 1, "02", "Theorem 2.2", "bounds for any D"),
    "31": (2.5, 1, "03", "Lemma 3.1", "‖ψ‖, and so λ"),
    "24": (0, 2, "02", "Lemma 2.4", "a vector q bounds Γ"),
    "q": (2, 2, "04", "Section 3.3, Lemma 3.6", "the paper's q"),
    "34": (3, 2, "07", "Theorem 3.4", "the non-adaptive bound"),
    "free": (0, 3, "13", "Parabolic weights", "log(s+2), for k ≥ 3"),
    "11": (1.5, 3, "05", "Theorem 1.1", "the adaptive bound"),
    "35": (3, 3, "07", "Corollary 3.5", "the minimax rate"),
    "exact": (1.5, 5, "15", "The exact rate", "from above and below"),
    "data": (1.5, 6, "16", "λ from the data", "both rates at once"),
    "12": (2, 4, "06", "Corollary 1.2", "the adaptive rate"),
    "W": (3, 4, "09", "The worst-case error", "it is a distance"),
    "all": (1, 4, "08", "Every k", "with the constant 1"),
    "ridge": (0, 1, "18", "No projection", "a ridge regression, any D"),
}
OURS = ("free", "exact", "all", "data", "ridge")
CITED = ("W",)
USES = {
    "22": "A1 A2 A3",
    "31": "B1",
    "q": "31",
    "34": "22 31",
    "35": "34",
    "11": "22 24 q",
    "free": "22 24",
    "exact": "A1 free W",
    "data": "exact",
    "12": "11",
    "all": "11",
    "ridge": "A1",
}
WIDTH, HEIGHT = 164, 60


def centre(key):
    column, row = BOXES[key][:2]
    return 90 + 180 * column, 34 + 98 * row


def arrow(source, target):
    (x1, y1), (x2, y2) = centre(source), centre(target)
    lean = max(-60, min(60, (x2 - x1) / 3))
    if (source, target) == ("22", "free"):  # around the box between them
        path = f"M{x1} {y1 + 30} Q{x1} {y2 - 50} {x2 + 60} {y2 - 32}"
    elif (source, target) == ("free", "exact"):  # around "Every k"
        path = f"M{x1} {y1 + 30} Q{x1} {y2 - 15} {x2 - 84} {y2 - 15}"
    elif (source, target) == ("W", "exact"):
        path = f"M{x1} {y1 + 30} Q{x1} {y2} {x2 + 84} {y2}"
    elif (source, target) == ("A1", "exact"):  # down the margin
        path = f"M{x1 - 82} {y1} H-6 V{y2} H{x2 - 84}"
    else:
        path = f"M{x1 + lean:.0f} {y1 + 30} L{x2 - lean:.0f} {y2 - 32}"
    return (
        f'<path d="{path}" fill="none" stroke="#666" marker-end="url(#tip)"/>'
    )


def box(key):
    (x, y), (number, title, text) = centre(key), BOXES[key][2:]
    fill = "#fbe9d9" if key in OURS else "#e1eef7"
    if key in CITED:
        fill = "#ececec"
    return (
        f'<a href="../notebooks/{find(number).stem}.html">'
        f'<rect x="{x - WIDTH / 2}" y="{y - HEIGHT / 2}" width="{WIDTH}" '
        f'height="{HEIGHT}" rx="6" fill="{fill}"/>'
        f'<text x="{x}" y="{y - 10}" font-weight="bold">{title}</text>'
        f'<text x="{x}" y="{y + 6}">{text}</text>'
        f'<text x="{x}" y="{y + 22}" fill="#555">chapter {int(number)}'
        "</text></a>"
    )


def draw():
    arrows = [
        arrow(s, t) for t, sources in USES.items() for s in sources.split()
    ]
    return "\n".join(
        [
            '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-12 0 732 658" '
            'font-family="sans-serif" font-size="12" text-anchor="middle" '
            'style="background:white">',
            '<marker id="tip" markerWidth="8" markerHeight="8" refX="7" '
            'refY="4" orient="auto">'
            '<path d="M0 0L8 4L0 8z" fill="#666"/></marker>',
            *arrows,
            *map(box, BOXES),
            "</svg>\n",
        ]
    )


if __name__ == "__main__":
    write(ROOT / "docs/map.svg", draw())
