"""The alarm list as clients see it."""

from plcconfig.alarms import Priority
from plcconfig.project import Project
from sunkeel.alarms.table import AlarmTable
from sunkeel.runtime.messages import Message


class AlarmView(Message):
    name: str
    message: str
    priority: Priority
    is_active: bool
    is_acknowledged: bool
    raised_s: float
    raised_value: float


class AlarmList(Message):
    alarms: list[AlarmView] = []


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
        )
        for name, state in table.states.items()
        if state.needs_showing
    ]
    return AlarmList(alarms=views)
