"""Reading and writing users' files without misreading or losing them."""

import codecs
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from plcconfig.errors import InputError, OperationError, Problem, reason

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes declare or betray. A legacy code page is never guessed."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" in head[:2]:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8"


def read_text(path: Path, limit_bytes: int) -> str:
    """A small text file, with its line ends as `\\n`."""
    try:
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(Problem(str(path), reason(error), "Check the path and its permissions.")) from error
    if len(content) > limit_bytes:
        raise InputError(
            Problem(str(path), f"is larger than {limit_bytes:,} bytes", "Check that it is the right file.")
        )
    try:
        return content.decode(encoding_of(content)).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(Problem(f"{path}:{line}", "is not Unicode text", "Save the file as UTF-8.")) from error


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """Writes a file whole or not at all: what was there stays until the new content is on disk."""
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must be written to, never replaced
            with path.open("w", encoding="utf-8", newline="") as file:
                yield file
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("w", encoding="utf-8", newline="") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Check the path, its permissions and the free space."
        raise OperationError(Problem(str(path), f"cannot be written: {reason(error)}", remedy)) from error
