"""What a strategy is given, and what it answers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from typing import ClassVar, NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints


class Bound(IntEnum):
    """The limit that decided a scan. A higher one overrides a lower one. The numbers are stored and served."""

    NONE = 0
    SCHEDULE = 1
    RAMP = 2
    EXPORT = 3
    FREQUENCY = 4
    VOLTAGE = 5
    EQUIPMENT = 6
    SAFE_STATE = 7


class Planning(Enum):
    """What a strategy needs from level 1."""

    NONE = auto()
    DAILY = auto()


class PlanStep(NamedTuple):
    """What level 1 wants in the present period."""

    units_kw: tuple[float, ...]
    q_kvar: float
    pv_limit_kw: float


class Capacity(NamedTuple):
    """What a unit can safely do in the next scan. Both powers are zero or more."""

    charge_kw: float
    discharge_kw: float
    rest_v: float  # the terminal voltage without its resistive drop


class Situation(NamedTuple):
    """All that a strategy may know in one scan."""

    seen: Measurement
    plan: PlanStep
    capacities: Sequence[Capacity]
    recent_pcc_kw: Sequence[float]  # oldest first: the readings that share a ramp window with the next scan


class Decision(NamedTuple):
    setpoints: Setpoints
    bound: Bound = Bound.NONE
    unmet_kw: float = 0.0  # what storage should have delivered and could not; positive if output falls short


class Strategy(ABC):
    """Turns each scan's situation into setpoints. The controller then holds them to the equipment's limits."""

    planning: ClassVar[Planning] = Planning.NONE

    def __init__(self, project: Project) -> None:
        self.configure(project)

    def configure(self, project: Project) -> None:
        """Takes up new tuning between two scans."""
        self.project = project

    @abstractmethod
    def decide(self, now: Situation) -> Decision: ...
