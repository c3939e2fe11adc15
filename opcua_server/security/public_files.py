"""The files of the trust folders. Each is written whole or not at all, and named by the hash of what it holds."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from opcua_server.security.bundles import LARGEST_FILE_BYTES
from plcconfig.errors import InputError
from plcconfig.files import drafting, read_start, unwritable


def write_public(path: Path, content: bytes) -> None:
    with writing_public(path, content):
        pass


@contextmanager
def writing_public(path: Path, content: bytes) -> Iterator[None]:
    """The content is on the disk before the body runs, and takes its place unless the body raises."""
    try:
        with drafting(path) as draft:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            yield
    except OSError as error:
        raise unwritable(path, error) from error


def content_named_by_hash(path: Path) -> bytes:
    """Empty unless the file's name ends in the SHA-256 of its content."""
    try:
        content = read_start(path, LARGEST_FILE_BYTES)
    except InputError:
        return b""
    return content if path.stem.endswith(sha256(content).hexdigest()) else b""


def remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from error
