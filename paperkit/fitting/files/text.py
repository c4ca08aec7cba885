"""From the bytes of a file to its text."""

import codecs
import re
from pathlib import Path

MAX_BYTES = 20_000_000
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－", "0123456789.-")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class FileError(ValueError):
    """The file cannot be read as one series. The message is a single line."""


def read_text(path: Path, encoding: str) -> str:
    try:
        if not path.is_file():
            raise FileError(f"there is no file {str(path)!r}")
        if path.stat().st_size > MAX_BYTES:
            raise FileError(
                f"the file is larger than the limit of {MAX_BYTES // 10**6} MB"
            )
        data = path.read_bytes()
    except OSError as error:
        raise FileError(f"cannot read the file: {error.strerror}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise FileError("this is a workbook or an archive: save it as CSV")
    try:
        text = data.decode(encoding or _encoding(data))
    except (UnicodeError, LookupError) as error:
        raise FileError(f"cannot decode it ({error}): set ENCODING=") from None
    if "\0" in text.rstrip("\0"):
        raise FileError("this is not a text file: save it as CSV")
    text = text.translate(_FULL_WIDTH)
    return re.sub(r"\r+\n?", "\n", text.replace("\ufeff", "").rstrip("\0\x1a"))


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    if data[:200].count(0) > len(data[:200]) // 4:
        odd = data[1:200:2].count(0) > data[0:200:2].count(0)
        return "utf-16-le" if odd else "utf-16-be"
    # Code pages agree on digits, so a wrong one can only garble the names.
    for name in ("utf-8", "cp1252"):
        if "\ufffd" not in data.decode(name, "replace"):
            return name
    return "latin-1"
