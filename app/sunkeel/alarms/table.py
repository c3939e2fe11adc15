"""All of a project's alarms."""

from collections.abc import Mapping
from typing import NamedTuple

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample, ScanRecord
from plcconfig.tables.alarm_suppression import suppressors_first
from plcconfig.tables.alarms import Priority
from sunkeel.alarms.state import AlarmState, Hold, Threshold, Transition

_LONGEST_SHELVING_S = DAY_S
_TRUE = Sample(1.0)


class AlarmEvent(NamedTuple):
    time_s: float
    alarm: str
    event: Transition
    priority: Priority
    message: str
    value: float | None = None
    user: str | None = None


class AlarmTable:
    """Each command returns its events, or raises InputError and changes nothing."""

    def __init__(self, project: Project) -> None:
        self.states: dict[str, AlarmState] = {}
        self._samples: Mapping[str, Sample] = {}
        self.configure(project)

    def configure(self, project: Project) -> None:
        """Limits that follow a parameter move with it. An alarm that stays keeps its state."""
        self.states = {name: self.states.get(name, AlarmState()) for name, row in project.alarms.items() if row.enabled}
        self._alarms, resolve = project.alarms, project.resolve
        rows = [(name, project.alarms[name]) for name in suppressors_first(project.alarms) if name in self.states]
        self._suppressors = {name: row.suppressors for name, row in rows}
        self._watches = [
            (
                name,
                row.tag,
                Threshold(row.when == "above", resolve(row.limit), resolve(row.deadband), row.delay_s, row.off_delay_s),
            )
            for name, row in rows
        ]

    def retire_all_but(self, project: Project, time_s: float) -> list[AlarmEvent]:
        """Ends those that the next `configure` will drop, so that none stays listed anywhere."""
        kept = {name for name, row in project.alarms.items() if row.enabled}
        listed = [name for name, state in self.states.items() if name not in kept and state.needs_showing]
        self.states |= {name: AlarmState() for name in listed}
        return [event for name in listed for event in self._events(time_s, name, "cleared")]

    def update(self, record: ScanRecord) -> list[AlarmEvent]:
        """An alarm whose tag is not good keeps its condition: the bad input has its own alarm."""
        time_s, self._samples = record
        events = []
        for name, tag, threshold in self._watches:
            state, (value, quality) = self.states[name], record.samples[tag]
            is_good = quality is Quality.GOOD
            has_changed = is_good and state.sense(time_s, value, threshold)
            if state.hold and state.hold.has_ended(time_s):
                events += self._events(time_s, name, state.bring_back())
            if has_changed or state.is_abnormal or state.is_latched:
                events += self._settle(time_s, name, has_changed, value if is_good else None)
        return events

    def acknowledge(self, name: str, time_s: float, user: str) -> list[AlarmEvent]:
        return self._events(time_s, name, self._state_of(name).acknowledge(), user=user)

    def reset(self, name: str, time_s: float, user: str) -> list[AlarmEvent]:
        state = self._state_of(name)
        if state.is_latched and state.is_abnormal:
            raise InputError(Problem(name, "its condition still holds", "Reset it once that has returned to normal."))
        return self._events(time_s, name, state.reset(), user=user)

    def shelve(self, name: str, time_s: float, user: str, reason: str, duration_s: float) -> list[AlarmEvent]:
        self._refuse_if_out_of_service(name)
        if self._alarms[name].priority == "critical":
            remedy = "Acknowledge it, or have an engineer take it out of service."
            raise InputError(Problem(name, "a critical alarm cannot be shelved", remedy))
        if not 0 < duration_s <= _LONGEST_SHELVING_S:
            raise InputError(Problem(name, f"it cannot be shelved for {duration_s:g} s", "Choose up to 24 hours."))
        hold = Hold(user, reason.strip(), time_s, time_s + duration_s)
        return self._set_aside(name, hold, f"for {duration_s / 60:.4g} min: ")

    def unshelve(self, name: str, time_s: float, user: str) -> list[AlarmEvent]:
        self._refuse_if_out_of_service(name)
        return self.return_to_service(name, time_s, user)

    def remove_from_service(self, name: str, time_s: float, user: str, reason: str) -> list[AlarmEvent]:
        return self._set_aside(name, Hold(user, reason.strip(), time_s))

    def return_to_service(self, name: str, time_s: float, user: str) -> list[AlarmEvent]:
        if not (transition := self._state_of(name).bring_back()):
            return []
        return self._events(time_s, name, transition, user=user) + self._settle(time_s, name)

    def _state_of(self, name: str) -> AlarmState:
        if name not in self.states:
            raise InputError(Problem(name, "there is no such alarm", suggest(name, self.states)))
        return self.states[name]

    def _refuse_if_out_of_service(self, name: str) -> None:
        if (hold := self._state_of(name).hold) and hold.until_s is None:
            raise InputError(Problem(name, "it is out of service", "An engineer can return it to service."))

    def _set_aside(self, name: str, hold: Hold, term: str = "") -> list[AlarmEvent]:
        state = self._state_of(name)
        if not hold.reason:
            raise InputError(Problem(name, "no reason was given", "Say why, for the next shift."))
        [event] = self._events(hold.since_s, name, state.set_aside(hold), user=hold.user)
        return [event._replace(message=f"{event.message} ({term}{hold.reason})")]

    def _settle(
        self, time_s: float, name: str, has_changed: bool = False, value: float | None = None
    ) -> list[AlarmEvent]:
        transition = self.states[name].settle(
            time_s,
            self._alarms[name].latching,
            has_changed=has_changed,
            has_suppressor=any(map(self._suppresses, self._suppressors[name])),
        )
        return self._events(time_s, name, transition, value)

    def _suppresses(self, name: str) -> bool:
        """An alarm that is set aside, or a tag that is not good, hides nothing: the operator would see neither."""
        if name not in self._alarms:
            return self._samples.get(name) == _TRUE
        state = self.states.get(name)
        return state is not None and state.is_abnormal and (state.is_active or state.is_suppressed)

    def _events(
        self,
        time_s: float,
        name: str,
        transition: Transition | None,
        value: float | None = None,
        user: str | None = None,
    ) -> list[AlarmEvent]:
        if transition is None:
            return []
        alarm = self._alarms[name]
        return [AlarmEvent(time_s, name, transition, alarm.priority, alarm.message or name, value, user)]
