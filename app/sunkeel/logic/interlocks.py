"""Says which of a project's interlocks act, and what they then allow."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import inf

from plcconfig.errors import InputError, Problem, suggest
from plcconfig.logic.blocks import OnDelay
from plcconfig.logic.compiler import compiled
from plcconfig.logic.expression import Instance
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from plcconfig.tables.interlocks import Interlock
from plcconfig.tables.tags import logic_types

_ON_CHARGE = ("stop-unit", "block-charge", "limit-charge")
_ON_DISCHARGE = ("stop-unit", "block-discharge", "limit-discharge")


class InterlockTable:
    def __init__(self, project: Project, latched: Iterable[str] = ()) -> None:
        self.latched, self.acting = set(latched), dict[str, bool]()
        self._rows: Mapping[str, Interlock] = {}
        self._conditions: dict[str, Instance] = {}
        self._delays: dict[str, OnDelay] = {}
        self._holding, self._units = set(self.latched), list(project.storage)
        self.configure(project)

    def configure(self, project: Project) -> None:
        """One whose condition is the same keeps its timers, and one that still latches stays latched."""
        types, conditions, delays = logic_types(project.tags), {}, {}
        for name, row in project.interlocks.items():
            conditions[name] = Instance(compiled(row.when, types))
            if name in self._rows and self._rows[name].when == row.when:
                conditions[name].take_state_of(self._conditions[name])
            delays[name] = self._delays.get(name, OnDelay())
        self._rows, self._conditions, self._delays = project.interlocks, conditions, delays
        self.latched = {name for name, row in self._rows.items() if row.latching and name in self.latched}
        self.acting = {name: self.acting.get(name, name in self.latched) for name in self._rows}

    def update(self, elapsed_s: float, samples: Mapping[str, Sample]) -> None:
        """Fails safe: a condition that cannot be worked out counts as true. That alone latches nothing."""
        self._holding = set()
        for name, row in self._rows.items():
            value, quality = self._conditions[name].evaluate(elapsed_s, samples)
            if may_hold := quality is not Quality.GOOD or bool(value):
                self._holding.add(name)
            is_due = self._delays[name].update(elapsed_s, may_hold, row.delay_s)
            if is_due and row.latching and quality is Quality.GOOD:
                self.latched.add(name)
            self.acting[name] = is_due or name in self.latched

    def reset(self, name: str) -> None:
        if name not in self._rows:
            raise InputError(Problem(f"{name:.100}", "there is no such interlock", suggest(name, self._rows)))
        if name in self.latched and name in self._holding:
            raise InputError(Problem(name, "its condition still holds", "Reset it once that has returned to normal."))
        self.latched.discard(name)

    @property
    def stops_plant(self) -> bool:
        return any(row.action == "stop-plant" for row in self._acting_rows())

    @property
    def export_limit_kw(self) -> float:
        return _least_kw(self._acting_rows(), "limit-export")

    def unit_limits_kw(self) -> tuple[tuple[int, float, float], ...]:
        """For each unit that one acts on: its index, and the most that it may charge and discharge."""
        by_unit = defaultdict(list)
        for row in self._acting_rows():
            if row.unit:
                by_unit[self._units.index(row.unit)].append(row)
        return tuple(
            (index, _least_kw(rows, *_ON_CHARGE), _least_kw(rows, *_ON_DISCHARGE)) for index, rows in by_unit.items()
        )

    def _acting_rows(self) -> Iterable[Interlock]:
        return (self._rows[name] for name, acts in self.acting.items() if acts)


def _least_kw(rows: Iterable[Interlock], *actions: str) -> float:
    """The limit of an action that blocks is zero."""
    return min((row.limit_kw for row in rows if row.action in actions), default=inf)
