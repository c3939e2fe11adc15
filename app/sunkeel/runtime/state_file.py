"""A JSON file in the data folder that the controller keeps for its own next start."""

import asyncio
import logging
from pathlib import Path
from typing import Generic, TypeVar

from pydantic import BaseModel, ValidationError

from plcconfig.errors import InputError, OperationError, Problem
from plcconfig.files import read_text, replacing
from plcconfig.formats import check_format
from sunkeel.runtime.damaged_files import read_or_set_aside

_FORMAT = 1
_SIZE_LIMIT_BYTES = 10_000_000

Saved = TypeVar("Saved", bound=BaseModel)

_log = logging.getLogger(__name__)


class _Version(BaseModel):
    format: object = _FORMAT


class StateFile(Generic[Saved]):
    def __init__(self, path: Path, kind: type[Saved]) -> None:
        self.path, self._kind = path, kind
        self.was_damaged = False
        self.failure: OperationError | None = None  # of the last attempt to save
        self._one_at_a_time = asyncio.Lock()

    def load(self) -> Saved | None:
        """None if it is missing, or was damaged and is set aside. Raises InputError for a newer format."""
        if not self.path.exists():
            return None
        saved = read_or_set_aside(self.path, self._read)
        self.was_damaged = saved is None
        return saved

    async def save(self, saved: Saved) -> None:
        """A failing disk must not keep a command from acting, so this only sets `failure`."""
        text = self._text_of(saved)
        async with self._one_at_a_time:
            try:
                await asyncio.to_thread(self._write, text)
            except OperationError as error:
                if not self.failure:
                    _log.error("%s", error)
                self.failure = error
            else:
                self.failure = None

    async def discard(self) -> None:
        async with self._one_at_a_time:
            self.path.unlink(missing_ok=True)

    def _read(self) -> Saved:
        text = read_text(self.path, _SIZE_LIMIT_BYTES)
        try:
            check_format(_Version.model_validate_json(text).format, _FORMAT, str(self.path))
            return self._kind.model_validate_json(text)
        except ValidationError as error:
            raise InputError(Problem(str(self.path), "is damaged", "Restore it, or delete it.")) from error

    def _text_of(self, saved: Saved) -> str:
        return saved.model_dump_json(indent=1)

    def _write(self, text: str) -> None:
        with replacing(self.path) as file:
            file.write(text)
