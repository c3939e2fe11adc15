"""What a restarted controller resumes with besides tuning: mode, stop, alarm states, totals and the response."""

import asyncio
import logging
from pathlib import Path
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, Field, ValidationError

from plcconfig.errors import InputError, OperationError, Problem
from plcconfig.files import read_text, replacing
from sunkeel.alarms.state import AlarmState
from sunkeel.planning.sharing.demand import Demand
from sunkeel.protocol.dispatch import DemandProfile
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.totals import Totals

_SIZE_LIMIT_BYTES = 10_000_000

_Saved = TypeVar("_Saved", bound=BaseModel)

_log = logging.getLogger(__name__)


class SavedResponse(BaseModel):
    """The plant's response, as the loop has identified it."""

    dead_time_s: float = Field(gt=0, le=999)
    lag_s: float = Field(ge=0, le=999)
    doubt_s: float = Field(ge=0, le=999)


class SavedState(BaseModel):
    format: Literal[1] = 1
    mode: Mode
    is_stopped: bool
    alarms: dict[str, AlarmState]
    totals: Totals = Totals()
    response: SavedResponse | None = None


class StateFile(Generic[_Saved]):
    """`without_it` says how the controller starts if the file is deleted."""

    def __init__(self, path: Path, kind: type[_Saved], without_it: str) -> None:
        self._path, self._kind, self._without_it = path, kind, without_it
        self._one_at_a_time = asyncio.Lock()

    def load(self) -> _Saved | None:
        """An unreadable file may hide a latched stop or a demand, so it is not passed over."""
        if not self._path.exists():
            return None
        try:
            return self._kind.model_validate_json(read_text(self._path, _SIZE_LIMIT_BYTES))
        except ValidationError as error:
            remedy = f"Upgrade Sunkeel, or delete the file to start {self._without_it}."
            raise InputError(Problem(str(self._path), "is damaged, or from a newer Sunkeel", remedy)) from error

    async def save(self, state: _Saved) -> None:
        """A failing disk must not keep a command from acting, so this only logs."""
        text = state.model_dump_json(indent=1)
        async with self._one_at_a_time:
            try:
                await asyncio.to_thread(self._write, text)
            except OperationError as error:
                _log.error("%s", error)

    async def discard(self) -> None:
        async with self._one_at_a_time:
            self._path.unlink(missing_ok=True)

    def _write(self, text: str) -> None:
        with replacing(self._path) as file:
            file.write(text)


class SavedDemand(BaseModel):
    format: Literal[1] = 1
    profiles: list[DemandProfile]

    @property
    def demand(self) -> Demand:
        return Demand(tuple(profile.series for profile in self.profiles))


def state_file(data: Path) -> StateFile[SavedState]:
    return StateFile(data / "state.json", SavedState, "in Monitor with no stop latched")


def demand_file(data: Path) -> StateFile[SavedDemand]:
    return StateFile(data / "demand.json", SavedDemand, "with no demand")
