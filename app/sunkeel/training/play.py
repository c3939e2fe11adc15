"""One run of a scenario: it sets off the events, judges the objectives and keeps the story. It can be copied whole."""

from collections.abc import Iterable
from math import inf

from opcua_server.simulation.faults import Faults
from opcua_server.simulation.faulty_plant import Sky
from sunkeel.alarms.table import AlarmEvent
from sunkeel.training.debrief import Moment, MomentKind, Run
from sunkeel.training.objectives import Progress
from sunkeel.training.record import Record
from sunkeel.training.scenario import Cued, Event, Scenario
from sunkeel.training.situation import Values, holds


class Play:
    """Times are since the scenario's start."""

    def __init__(self, scenario: Scenario, record: Record) -> None:
        self.scenario, self.record = scenario, record
        self.now_s, self.is_assisted, self.is_over = 0.0, False, False
        self.values: Values = {}
        self.timeline: list[Moment] = []
        self.progress = [Progress(name, objective) for name, objective in scenario.objectives.items()]
        self._happened_s: dict[str, float] = {}
        self._clearing_s: dict[str, float] = {}
        self._unacknowledged_s: dict[str, float] = {}
        self._overtaken: set[str] = set()
        self._answers_s: list[float] = []
        self._act_s: float | None = None

    def is_due(self, cued: Cued) -> bool:
        since_s = self._happened_s.get(cued.after, inf) if cued.after else 0.0
        return self.now_s >= since_s + cued.at_s - 1e-6 and (not cued.when or holds(cued.when, self.values))

    def set_off_events(self, faults: Faults, sky: Sky | None) -> None:
        """They act on the next scan. Before the first there is no sky, and a change of weather waits."""
        for name, event in self.scenario.events.items():
            if name not in self._happened_s and self.is_due(event) and (sky or not event.weather):
                self._happen(name, event, faults)
                if sky and event.weather:
                    sky.weather = event.weather
                    self.note("event", f"The weather turns {event.weather}")
        for name in [name for name, at_s in self._clearing_s.items() if self.now_s >= at_s - 1e-6]:
            del self._clearing_s[name]
            if (fault := self.scenario.events[name].plant_fault) and fault in faults.injected:
                faults.clear(fault)
                self.note("event", f"End of {fault}")

    def judge(self, values: Values, scan_s: float, is_last: bool) -> None:
        self.values, self.is_over = values, is_last
        for progress in (each for each in self.progress if not each.is_settled):
            objective = progress.objective
            is_unanswered = objective.acknowledge in {*self._unacknowledged_s, *self._overtaken}
            if (
                progress.standing == "waiting"
                and self.is_due(objective)
                and (is_unanswered or not objective.acknowledge)
            ):
                progress.begin(self.now_s)
            if progress.standing == "open":
                is_done = objective.until in self._happened_s if objective.hold else not is_unanswered
                progress.judge(self.now_s, scan_s, values, is_done)
            if is_last:
                progress.finish()
            if progress.is_settled:
                self.note("objective", f"{progress.standing.title()}: {objective.text}")

    def follow_alarms(self, events: Iterable[AlarmEvent]) -> None:
        """An alarm that another suppresses cannot be acknowledged any more, so the next answer stands for it."""
        for event in events:
            if event.event == "raised":
                self._unacknowledged_s.setdefault(event.alarm, self.now_s)
                self.note("alarm", event.message)
            elif event.alarm in self._unacknowledged_s and event.event in ("acknowledged", "shelved", "out of service"):
                self._answers_s.append(self.now_s - self._unacknowledged_s.pop(event.alarm))
                self._overtaken.clear()
            elif event.alarm in self._unacknowledged_s and event.event == "suppressed":
                del self._unacknowledged_s[event.alarm]
                self._overtaken.add(event.alarm)

    def note_action(self, text: str, is_command: bool) -> None:
        if is_command and self._act_s is None and self._happened_s:
            self._act_s = self.now_s - min(self._happened_s.values())
        self.note("action", text)

    def note(self, kind: MomentKind, text: str) -> None:
        self.timeline.append(Moment(at_s=self.now_s, kind=kind, text=text))

    def run(self) -> Run:
        met, answers_s = sum(each.standing == "met" for each in self.progress), self._answers_s
        times_s, curves = self.record.curves()
        return Run(
            passed=met == len(self.progress),
            score=round(100 * met / len(self.progress), 1),
            objectives=[each.outcome() for each in self.progress],
            figures=self.record.figures(
                alarms=sum(moment.kind == "alarm" for moment in self.timeline),
                unacknowledged=len(self._unacknowledged_s),
                acknowledge_s=sum(answers_s) / len(answers_s) if answers_s else None,
                act_s=self._act_s,
            ),
            timeline=self.timeline,
            times_s=times_s,
            curves=curves,
        )

    def _happen(self, name: str, event: Event, faults: Faults) -> None:
        self._happened_s[name] = self.now_s
        if fault := event.plant_fault:
            faults.inject(fault)
            self.note("event", f"Fault: {fault}")
        if event.for_s:
            self._clearing_s[name] = self.now_s + event.for_s
        if event.clear:
            self._clearing_s[event.clear] = self.now_s
        if event.say:
            self.note("message", event.say)
