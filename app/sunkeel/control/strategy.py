"""What a strategy is given, and what it answers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from math import inf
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
    STOP = 8


class Planning(Enum):
    """What a strategy needs from level 1."""

    NONE = auto()
    DAILY = auto()  # one plan a day, within the planning limits
    ROLLING = auto()  # re-planned from the true SOC, within the hard limits, with a reserve for ramps
    DISPATCH = auto()  # the grid operator's demand, shared between the batteries


class PlanStep(NamedTuple):
    """What level 1 wants in the present period."""

    units_kw: tuple[float, ...]
    q_kvar: float
    pv_limit_kw: float
    peak_kw: float = inf  # a rolling plan leaves shaving to level 2: storage should take what is above this
    socs: tuple[float, ...] | None = None  # where the plan expects the units at the period's end
    dispatched_kw: float | None = None  # what storage as a whole must deliver, while a demand is in force


class Envelope(NamedTuple):
    """The PCC power that the grid's limits leave open, and the limit that sets each side."""

    low_kw: float = -inf
    high_kw: float = inf
    low_bound: Bound = Bound.NONE
    high_bound: Bound = Bound.NONE

    def narrowed(self, low_kw: float, high_kw: float, bound: Bound) -> "Envelope":
        """Applies a limit of lower rank: it can narrow the envelope, but never leave it."""
        narrowed = self
        if high_kw < self.high_kw:
            narrowed = narrowed._replace(high_kw=max(high_kw, self.low_kw), high_bound=bound)
        if low_kw > self.low_kw:
            narrowed = narrowed._replace(low_kw=min(low_kw, narrowed.high_kw), low_bound=bound)
        return narrowed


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
    envelope: Envelope


class Decision(NamedTuple):
    setpoints: Setpoints
    bound: Bound = Bound.NONE
    unmet_kw: float = 0.0  # what storage should have delivered and could not; positive if output falls short
    pv_kw: float | None = None  # unlimited PV power as the strategy predicts it, if it does

    def with_reactive(self, q_kvar: float) -> "Decision":
        pv_limit_kw, _, units_kw = self.setpoints
        return Decision(Setpoints(pv_limit_kw, q_kvar, units_kw), self.bound, self.unmet_kw, self.pv_kw)


class Strategy(ABC):
    """Turns each scan's situation into setpoints. The controller holds them to the grid's and the units' limits."""

    planning: ClassVar[Planning] = Planning.NONE
    # If true, the controller also holds the grid's rating and voltage band, and sets reactive power for it.
    holds_grid_limits: ClassVar[bool] = False

    def __init__(self, project: Project) -> None:
        self.configure(project)

    def configure(self, project: Project) -> None:
        """Takes up new tuning between two scans."""
        self.project = project

    @abstractmethod
    def decide(self, now: Situation) -> Decision: ...
