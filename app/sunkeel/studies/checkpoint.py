"""A folder of finished work, from which an interrupted study resumes.

Each result is a JSON file, named by a digest of all that it depends on. It holds a pickle, so the folder must be
trusted like code.
"""

import dataclasses
import hashlib
import io
import json
import logging
import pickle
import tempfile
from base64 import b64decode, b64encode
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from plcconfig.errors import InputError, Problem, reason
from plcconfig.files import replacing

FORMAT = 1

_log = logging.getLogger(__name__)


class Checkpoint:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._has_resumed = False
        self._kept_now: set[str] = set()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            cause = f"cannot hold a checkpoint: {reason(error)}"
            raise InputError(Problem(str(folder), cause, "Name a folder that you can write to.")) from error

    def keys(self, function: object, items: Sequence[object]) -> list[str]:
        work = _digest((FORMAT, version("sunkeel"), _source_digest(), function))
        return [_digest((work, item)) for item in items]

    def finished(self, keys: Sequence[str]) -> dict[int, Any]:
        """The results that are here, by their key's position."""
        results = {index: pickle.loads(content) for index, key in enumerate(keys) if (content := self._read(key))}
        if not self._has_resumed and any(keys[index] not in self._kept_now for index in results):
            self._has_resumed = True
            _log.warning("Resuming from %s.", self.folder)
        return results

    def keep(self, key: str, result: object) -> None:
        content = pickle.dumps(result)
        with replacing(self.folder / f"{key}.json") as file:
            json.dump({"format": FORMAT, "sha256": _seal(key, content), "pickle": b64encode(content).decode()}, file)
        self._kept_now.add(key)

    def _read(self, key: str) -> bytes | None:
        path = self.folder / f"{key}.json"
        try:
            record = json.loads(path.read_bytes())
            content = b64decode(record["pickle"])
            if record["format"] == FORMAT and record["sha256"] == _seal(key, content):
                return content
        except FileNotFoundError:
            return None
        except (OSError, ValueError, LookupError, TypeError):
            pass
        _log.warning("%s is damaged, so that piece is worked out again.", path)
        return None


def _seal(key: str, content: bytes) -> str:
    return hashlib.sha256(key.encode() + content).hexdigest()


@cache
def _source_digest() -> str:
    """A checkout changes without its version changing."""
    folders = (Path(str(files(package))) for package in ("sunkeel", "plcconfig", "opcua_server"))
    return _digest([path for folder in folders for path in sorted(folder.rglob("*.py"))])


def _digest(value: object) -> str:
    buffer = io.BytesIO()
    pickler = _ByValue(buffer, protocol=5)
    pickler.fast = True  # no memo, which would tell one object used twice from two equal ones
    pickler.dump(value)
    return hashlib.sha256(buffer.getbuffer()).hexdigest()


class _ByValue(pickle.Pickler):
    """Equal inputs give equal bytes, whatever they have cached. A file counts by its content."""

    def persistent_id(self, value: Any) -> str | None:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, Path) and value.is_file():
            return hashlib.sha256(value.read_bytes()).hexdigest()
        if isinstance(value, set | frozenset):
            return _digest(sorted(map(_digest, value)))
        if isinstance(value, BaseModel):
            names = [*type(value).model_fields, *type(value).__private_attributes__]  # such as a policy that was read
        elif dataclasses.is_dataclass(type(value)):
            names = [field.name for field in dataclasses.fields(value)]
        else:
            return None
        return _digest((type(value), [getattr(value, name) for name in names]))
