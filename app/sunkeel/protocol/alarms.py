"""The alarm list as clients see it."""

from plcconfig.project import Project
from plcconfig.tables.alarms import Priority
from sunkeel.alarms.state import Hold
from sunkeel.alarms.table import AlarmTable
from sunkeel.protocol.messages import Message


class AlarmView(Message):
    """One that is suppressed or has a hold is neither active nor unacknowledged."""

    name: str
    message: str
    priority: Priority
    is_active: bool
    is_acknowledged: bool
    raised_s: float
    raised_value: float
    awaits_reset: bool = False
    is_suppressed: bool = False
    hold: Hold | None = None


class AlarmList(Message):
    alarms: list[AlarmView]


def alarm_list(table: AlarmTable, project: Project) -> AlarmList:
    views = [
        AlarmView(
            name=name,
            message=project.alarms[name].message or name,
            priority=project.alarms[name].priority,
            is_active=state.is_active,
            is_acknowledged=state.is_acknowledged,
            raised_s=state.raised_s,
            raised_value=state.raised_value,
            awaits_reset=state.awaits_reset,
            is_suppressed=state.is_suppressed,
            hold=state.hold,
        )
        for name, state in table.states.items()
        if state.needs_showing
    ]
    return AlarmList(alarms=views)
