"""Small pieces of printed text."""

import textwrap
from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """As in "1 knot" and "2 knots"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def remarks(texts: Iterable[str], label: str = "Caution") -> str:
    """Each text after its label, on new lines."""
    wrapper = textwrap.TextWrapper(
        79, subsequent_indent="  ", break_on_hyphens=False
    )
    return "".join("\n" + wrapper.fill(f"{label}: {text}") for text in texts)
