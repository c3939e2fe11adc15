"""The orders that a restart must not forget, in a file that a full disk can still take."""

import asyncio
import contextlib
import os
from math import isclose
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, field_validator

from plcconfig.files import unwritable
from plcconfig.sections.grid_support import NO_LIMIT_KW, GridSupport
from sunkeel.protocol.modes import Mode
from sunkeel.runtime.state_file import StateFile

_SECTOR_BYTES = 512  # a disk writes this much whole or not at all
_CLOCK_SLACK_S = 2.0


class SavedOrders(BaseModel, extra="forbid", allow_inf_nan=False):
    format: Literal[1] = 1
    mode: Mode
    is_stopped: bool
    awaits_mode: bool = False  # a restart changed the mode, and nobody has chosen one since
    remote_limit_kw: float | None = Field(default=None, ge=0, le=NO_LIMIT_KW)
    remote_limit_until_s: float = 0.0
    grid_support: dict[str, Any] = Field(default_factory=dict)  # orders that the project's file has yet to take

    @field_validator("grid_support")
    @classmethod
    def _are_valid_keys(cls, values: dict[str, Any]) -> dict[str, Any]:
        GridSupport.model_validate(values)
        return values

    def is_like(self, other: Self) -> bool:
        """The limit's end is worked out anew at each scan, so it wavers a little."""
        is_as_long = isclose(self.remote_limit_until_s, other.remote_limit_until_s, rel_tol=0, abs_tol=_CLOCK_SLACK_S)
        return is_as_long and self == other.model_copy(update={"remote_limit_until_s": self.remote_limit_until_s})


class OrdersFile(StateFile[SavedOrders]):
    """It is one sector, which is overwritten in place and so needs no free space."""

    def __init__(self, data: Path) -> None:
        super().__init__(data / "orders.json", SavedOrders)

    def load(self) -> SavedOrders | None:
        saved = super().load()
        if self.was_damaged:  # until new orders are saved, a further start must be as cautious as this one
            self._empty()
        return saved

    async def invalidate(self) -> bool:
        """Makes the next start the cautious one, if the disk allows even that."""
        async with self._one_at_a_time:
            return await asyncio.to_thread(self._empty)

    def _empty(self) -> bool:
        with contextlib.suppress(OSError), self.path.open("wb") as file:
            os.fsync(file.fileno())
            return True
        return False

    def _text_of(self, saved: SavedOrders) -> str:
        return saved.model_dump_json().ljust(_SECTOR_BYTES - 1) + "\n"

    def _write(self, text: str) -> None:
        if not self.path.exists():
            super()._write(text)
            return
        try:
            with self.path.open("r+", encoding="utf-8", newline="") as file:
                file.write(text)
                file.truncate()
                os.fsync(file.fileno())
        except OSError as error:
            raise unwritable(self.path, error) from error
