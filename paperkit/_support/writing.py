"""Write a file wholly, or not at all."""

import errno
import os
import shutil
import uuid
from pathlib import Path


def write(path: str | Path, content: str | bytes) -> None:
    """Keep the file's mode, and any symbolic link to it. Text is UTF-8."""
    if isinstance(content, str):
        content = content.encode()
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        if target.exists() and not target.is_file():  # such as /dev/null
            target.write_bytes(content)
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
