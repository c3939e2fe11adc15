"""All of a project's alarms."""

from typing import NamedTuple

from plcconfig.alarms import Priority
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.project import Project
from plcconfig.signals import Quality, ScanRecord
from sunkeel.alarms.state import AlarmState, Threshold, Transition


class AlarmEvent(NamedTuple):
    time_s: float
    alarm: str
    event: Transition
    priority: Priority
    message: str
    value: float | None = None
    user: str | None = None


class AlarmTable:
    def __init__(self, project: Project) -> None:
        self.states = {name: AlarmState() for name, alarm in project.alarms.items() if alarm.enabled}
        self.configure(project)

    def configure(self, project: Project) -> None:
        """Limits that follow a parameter move with it."""
        self._alarms = project.alarms
        self._thresholds = {
            name: Threshold(row.when == "above", project.resolve(row.limit), project.resolve(row.deadband), row.delay_s)
            for name, row in project.alarms.items()
        }

    def update(self, record: ScanRecord) -> list[AlarmEvent]:
        """An alarm whose tag is not good keeps its state: the bad input has its own alarm."""
        events = []
        for name, state in self.states.items():
            value, quality = record.samples[self._alarms[name].tag]
            if quality is Quality.GOOD and (transition := state.update(record.time_s, value, self._thresholds[name])):
                events.append(self._event(record.time_s, name, transition)._replace(value=value))
        return events

    def acknowledge(self, name: str, time_s: float, user: str) -> list[AlarmEvent]:
        if name not in self.states:
            raise InputError(Problem(name, "there is no such alarm", suggest(name, self.states)))
        transition = self.states[name].acknowledge()
        return [self._event(time_s, name, transition)._replace(user=user)] if transition else []

    def _event(self, time_s: float, name: str, transition: Transition) -> AlarmEvent:
        alarm = self._alarms[name]
        return AlarmEvent(time_s, name, transition, alarm.priority, alarm.message or name)
