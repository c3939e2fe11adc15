"""Reading and writing users' files without misreading or losing them."""

import codecs
import itertools
import locale
import logging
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
_UNASSIGNED_BYTES = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}  # kept as Windows keeps them
_log = logging.getLogger(__name__)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes declare or betray. A legacy code page is never guessed."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" in head[:2]:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8"


def read_start(path: Path, count: int) -> bytes:
    """At most `count` bytes, whatever the file's size."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(Problem(str(path), reason(error), "Check the path and its permissions.")) from error


def read_text(path: Path, limit_bytes: int) -> str:
    """A small text file, with its line ends as `\\n`. What is not Unicode is read in a Windows code page."""
    content = read_start(path, limit_bytes + 1)
    if len(content) > limit_bytes:
        raise InputError(
            Problem(str(path), f"is larger than {limit_bytes:,} bytes", "Check that it is the right file.")
        )
    if _is_legacy(content):
        return _legacy_text(path, content)
    try:
        return content.decode(encoding_of(content)).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(Problem(f"{path}:{line}", "is not readable text", "Save the file as UTF-8.")) from error


def _is_legacy(content: bytes) -> bool:
    is_unmarked_text = encoding_of(content) == "utf-8" and b"\0" not in content
    return is_unmarked_text and content.decode(errors="ignore").encode() != content


def _legacy_text(path: Path, content: bytes) -> str:
    """Line by line, as two editors may have left two encodings in one file."""
    own = locale.getencoding()
    code_page = own if own.startswith("cp") and own != "cp65001" else "cp1252"
    lines, guessed = [], []
    for number, line in enumerate(content.replace(b"\r\n", b"\n").replace(b"\r", b"\n").split(b"\n"), start=1):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError:
            lines.append(line.decode(code_page, "surrogateescape").translate(_UNASSIGNED_BYTES))
            if not line.lstrip().startswith(b"#"):
                guessed.append(number)
    if guessed:
        message = "%s:%d: is not Unicode, and was read as Windows-%s. If letters look wrong, save the file as UTF-8."
        _log.warning(message, path, guessed[0], code_page.removeprefix("cp"))
    return "\n".join(lines)


def _keep_legacy_original(path: Path) -> None:
    """The code page of a typed file was a guess, and saving it as UTF-8 makes that guess final."""
    if ".toml" in path.name.lower() and _is_legacy(path.read_bytes()):
        names = (path.with_name(f"{path.name}.ansi-{number}") for number in itertools.count(1))
        copy = shutil.copy2(path, next(name for name in names if not name.exists()))
        _log.warning("%s is saved as UTF-8. Its earlier form is kept as %s.", path, copy)


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """Writes a file whole or not at all: what was there stays until the new content is on disk."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must be written to, never replaced
            with path.open("w", encoding="utf-8", newline="") as file:
                yield file
            return
        with drafting(target := path.resolve()) as draft:
            with draft.open("w", encoding="utf-8", newline="") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                _keep_legacy_original(target)
                shutil.copymode(target, draft)
    except OSError as error:
        raise unwritable(path, error) from error


@contextmanager
def drafting(target: Path) -> Iterator[Path]:
    """A path beside `target`. What is written there takes its place, unless the body raises."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def unwritable(path: Path, error: OSError) -> OperationError:
    remedy = "Check the path, its permissions and the free space."
    return OperationError(Problem(str(path), f"cannot be written: {reason(error)}", remedy))
