"""Sets a damaged file of the data folder aside, so that it neither stops control nor is lost."""

import itertools
import logging
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from plcconfig.errors import InputError
from plcconfig.files import unwritable
from plcconfig.formats import NewerFormatError

_MARK = ".damaged-"
_PATTERNS = (f"*.json{_MARK}*", f"pki/*{_MARK}*")

_Content = TypeVar("_Content")

_log = logging.getLogger(__name__)


def read_or_set_aside(path: Path, read: Callable[[], _Content]) -> _Content | None:
    """None means that it was damaged. A file from a newer Sunkeel is sound, so that error passes."""
    try:
        return read()
    except NewerFormatError:
        raise
    except InputError as error:
        names = (path.with_name(f"{path.name}{_MARK}{number}") for number in itertools.count(1))
        try:
            kept = path.rename(next(name for name in names if not name.exists()))
        except OSError as refusal:
            raise unwritable(path, refusal) from error
        _log.error("%s: %s. It is set aside as %s.", path, error.problems[0].cause, kept.name)
        return None


def set_aside_in(data: Path) -> list[Path]:
    """Each stays, and keeps its alarm up, until somebody removes it."""
    return [path for pattern in _PATTERNS for path in data.glob(pattern)]
