"""Files that hold secrets."""

import os
import tempfile
from pathlib import Path

from plcconfig.errors import OperationError, Problem, reason


def write_private(path: Path, content: bytes) -> None:
    """Whole or not at all, and at no moment readable by anyone but its owner."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=".tmp")
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from error


def unwritable(path: Path, error: OSError) -> OperationError:
    remedy = "Check the path, its permissions and the free space."
    return OperationError(Problem(str(path), f"cannot be written: {reason(error)}", remedy))
