"""What a restarted controller resumes with besides its orders: alarm states, totals, the response and the demand."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from sunkeel.alarms.state import AlarmState
from sunkeel.planning.sharing.demand import Demand
from sunkeel.protocol.dispatch import DemandProfile
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.totals import Totals
from sunkeel.runtime.state_file import StateFile


class SavedResponse(BaseModel):
    """The plant's response, as the loop has identified it."""

    dead_time_s: float = Field(gt=0, le=999)
    lag_s: float = Field(ge=0, le=999)
    doubt_s: float = Field(ge=0, le=999)


class SavedState(BaseModel):
    format: Literal[1] = 1
    mode: Mode  # this and the stop count only where the file of orders is missing or damaged
    is_stopped: bool
    alarms: dict[str, AlarmState]
    totals: Totals = Totals()
    response: SavedResponse | None = None
    latched_interlocks: list[str] = []


class SavedDemand(BaseModel):
    format: Literal[1] = 1
    profiles: list[DemandProfile]

    @property
    def demand(self) -> Demand:
        return Demand(tuple(profile.series for profile in self.profiles))


def state_file(data: Path) -> StateFile[SavedState]:
    return StateFile(data / "state.json", SavedState)


def demand_file(data: Path) -> StateFile[SavedDemand]:
    return StateFile(data / "demand.json", SavedDemand)
