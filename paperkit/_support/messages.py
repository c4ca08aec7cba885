"""Messages that keep their names and their advice as data.

Each is a string for Python, and can be worded again for ``make fit``.
"""

import shlex
from collections.abc import Mapping
from typing import NamedTuple


class Name(NamedTuple):
    """An argument, which ``make fit`` knows as a column or an option."""

    in_python: str


class Advice(NamedTuple):
    """What to do. With options, ``in_make`` leads up to a command."""

    in_python: str
    in_make: str
    options: Mapping[str, str | Name] = {}


Part = str | Name | Advice


class Message(str):
    """``cause`` is the same for messages that report the same thing."""

    parts: tuple[Part, ...]
    cause: str

    def __new__(cls, *parts: Part, cause: str = "") -> "Message":
        texts = (p if isinstance(p, str) else p.in_python for p in parts)
        message = super().__new__(cls, "".join(texts))
        message.parts, message.cause = parts, cause
        return message

    def __reduce__(self) -> tuple:
        return str, (str(self),)  # a pickle names no private class


def cause_of(text: str) -> str:
    return getattr(text, "cause", "")


def message_of(error: Exception) -> str:
    """Unlike ``str(error)``, this keeps a ``Message``."""
    first = error.args[0] if error.args else None
    return first if isinstance(first, Message) else str(error)


def for_make(part: Part, names: Mapping[str, str]) -> str:
    """The words for make fit, with these names for the arguments."""
    if isinstance(part, Message):
        return "".join(for_make(each, names) for each in part.parts)
    if isinstance(part, Name):
        return names.get(part.in_python, part.in_python)
    return part if isinstance(part, str) else part.in_make


def command(
    part: Part, names: Mapping[str, str], options: Mapping[str, str]
) -> str:
    """The command that those words lead up to, in a run with these options."""
    if isinstance(part, Message):
        return "".join(command(each, names, options) for each in part.parts)
    if not (isinstance(part, Advice) and part.options):
        return ""
    changes = {a: for_make(b, names) for a, b in part.options.items()}
    settings = {**options, **changes}
    words = [f"{a}={shlex.quote(b)}" for a, b in settings.items() if b]
    return f"make fit {' '.join(words)}"
