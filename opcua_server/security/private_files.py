"""Files that hold secrets. Each is written whole or not at all, and at no moment readable by others."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from plcconfig.files import unwritable


def write_private(path: Path, content: bytes) -> None:
    try:
        with _private_draft(path.parent, content) as draft:
            draft.replace(path)
    except OSError as error:
        raise unwritable(path, error) from error


@contextlib.contextmanager
def _private_draft(folder: Path, content: bytes) -> Iterator[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=folder, prefix=".", suffix=".tmp")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)
