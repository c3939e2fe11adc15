"""What others' SCADA expects of an OPC UA server: the alarms as conditions, and the tags' history."""

from collections.abc import Sequence
from math import isfinite
from pathlib import Path

from asyncua import ua

from opcua_server.conditions import Acknowledger, Condition, Conditions, ConditionState
from opcua_server.history_access import Span, Stored, serve_history
from opcua_server.server import GuardedServer
from plcconfig.project import Project
from sunkeel.alarms.state import AlarmState
from sunkeel.alarms.table import AlarmEvent, AlarmTable
from sunkeel.historian.raw import RawHistory
from sunkeel.protocol.nodes import STATUS_CODES

SEVERITIES = {"low": 300, "medium": 500, "high": 700, "critical": 900}


class Scada:
    def __init__(
        self, server: GuardedServer, project: Project, alarms: AlarmTable, historian: Path, acknowledge: Acknowledger
    ) -> None:
        self._server, self._project, self._alarms, self._historian = server, project, alarms, historian
        self._conditions = Conditions(server, acknowledge)

    async def add_nodes(self) -> None:
        """Call once the tags have their nodes."""
        await self._conditions.add_nodes(_conditions_of(self._project))
        await serve_history(self._server, self._project.tags, _Archive(self._project, self._historian))

    async def define(self, project: Project) -> None:
        """For a project whose tags or alarms have changed."""
        await self._conditions.define(_conditions_of(project))
        await serve_history(self._server, project.tags, _Archive(project, self._historian))

    async def show_alarms(self, events: Sequence[AlarmEvent]) -> None:
        """Reports each alarm that has an event, or whose state is not the one last shown."""
        latest = {event.alarm: event for event in events}
        for name, alarm in self._alarms.states.items():
            state = _condition_state(alarm)
            if event := latest.get(name):
                await self._conditions.show(name, state, event.time_s, event.user or "")
            elif state != self._conditions.state_of(name):
                await self._conditions.show(name, state, state.raised_s)


def _conditions_of(project: Project) -> list[Condition]:
    rows = ((name, row) for name, row in project.alarms.items() if row.enabled)
    return [Condition(name, row.tag, row.message or name, SEVERITIES[row.priority]) for name, row in rows]


def _condition_state(alarm: AlarmState) -> ConditionState:
    return ConditionState(
        alarm.is_active,
        alarm.is_acknowledged,
        alarm.needs_showing,
        alarm.raised_s,
        alarm.is_suppressed,
        is_shelved=alarm.hold is not None and alarm.hold.until_s is not None,
        is_out_of_service=alarm.hold is not None and alarm.hold.until_s is None,
    )


class _Archive:
    """The historian's samples, with the types and status codes of the live values."""

    def __init__(self, project: Project, historian: Path) -> None:
        self._history = RawHistory(historian)
        self._flags = {name for name, tag in project.tags.items() if tag.type == "BOOL"}

    def locate(self, tag: str, span: Span, with_bounds: bool) -> Span | None:
        return self._history.locate(tag, span, with_bounds)

    def values(self, tag: str, span: Span, count: int) -> list[Stored]:
        return [
            Stored(row.time_ms, self._variant(tag, row.value), STATUS_CODES[row.quality])
            for row in self._history.rows(tag, span, count)
        ]

    def _variant(self, tag: str, value: float | None) -> ua.Variant:
        if value is None or not isfinite(value):
            return ua.Variant()
        return ua.Variant(bool(value) if tag in self._flags else value)
