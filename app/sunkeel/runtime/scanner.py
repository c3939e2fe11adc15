"""One scan: read, check, decide, write, and freeze it all as a record."""

import logging
from math import nan

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample, ScanRecord, setpoint_tags
from plcconfig.tags import HEARTBEAT, HEARTBEAT_WRAP
from sunkeel.control.controller import Controller, StrategyError
from sunkeel.control.strategy import Decision
from sunkeel.field.input_gate import InputGate
from sunkeel.field.plant_link import Inputs, PlantLink
from sunkeel.field.session import LinkError
from sunkeel.runtime.clock import PlantClock
from sunkeel.runtime.derived_tags import DerivedTags, unit_tags
from sunkeel.runtime.live_planning import LivePlanning

_log = logging.getLogger(__name__)


class Scanner:
    def __init__(
        self, project: Project, controller: Controller, planning: LivePlanning, link: PlantLink, clock: PlantClock
    ) -> None:
        self.link_failure: str | None = None
        self.plant_has_ended = False
        self._project, self._controller, self._planning = project, controller, planning
        self._link, self._clock = link, clock
        self._gate, self._derived = InputGate(project), DerivedTags()
        self._setpoint_tags = setpoint_tags(project.storage)
        self._heartbeat = 0
        self._strategy_has_failed = False

    def configure(self, project: Project) -> None:
        self._project, self._strategy_has_failed = project, False
        self._gate.configure(project)
        self._controller.configure(project)
        self._planning.scheduler.configure(project, self._controller.planning)

    async def scan(self) -> ScanRecord | None:
        """Returns None until the plant has answered once, as there is no time before that."""
        try:
            record = await self._answer(await self._clock.next_scan())
        except LinkError as error:
            return self._without_link(str(error))
        if self.link_failure:
            _log.info("The link to the plant is up.")
        self.link_failure = None
        return record

    async def leave_safe(self) -> None:
        """For an orderly stop: the converters need not wait for their watchdog."""
        try:
            await self._link.write(self._outputs(self._controller.go_safe()))
        except LinkError:
            _log.debug("The plant is gone, so its watchdog has the last word.")

    async def _answer(self, inputs: Inputs) -> ScanRecord:
        samples, seen = self._gate.admit(inputs.time_s, inputs.samples)
        seen = seen and self._controller.estimate(seen)
        decision = await self._decide(seen) if seen else self._controller.go_safe()
        # The heartbeat travels with the setpoints, so it advances only for a completed scan.
        self._heartbeat = (self._heartbeat + 1) % HEARTBEAT_WRAP
        outputs = self._outputs(decision) | {HEARTBEAT: self._heartbeat}
        await self._link.write(outputs)
        self.plant_has_ended = inputs.has_ended

        own = outputs | self._status(link_lost=False, inputs_bad=seen is None)
        own |= {"scan.unmet_kw": decision.unmet_kw, "scan.bound": int(decision.bound)}
        samples |= unit_tags(self._project, seen, self._controller.capacities)
        samples |= self._derived.update(inputs.time_s, samples, self._project.control.ramp_window_s)
        return ScanRecord(inputs.time_s, samples | {name: Sample(value) for name, value in own.items()})

    async def _decide(self, seen: Measurement) -> Decision:
        if work := self._planning.observe(seen):
            await self._clock.allow_for(work)
        if not self._strategy_has_failed:
            try:
                return self._controller.decide(seen, self._planning.scheduler.step(seen))
            except StrategyError as error:
                _log.error("The strategy failed: %s. The plant stays safe until its tuning is changed.", error)
                self._strategy_has_failed = True
        return self._controller.go_safe()

    def _without_link(self, failure: str) -> ScanRecord | None:
        if self._clock.has_started and not self.link_failure:
            _log.warning("The link to the plant is lost: %s.", failure)
        self.link_failure = failure
        self._clock.lose_link()
        self._gate.forget()
        self._controller.go_safe()
        if not self._clock.has_started:
            return None
        samples = dict.fromkeys(self._project.tags, Sample(nan, Quality.NO_LINK))
        status = self._status(link_lost=True, inputs_bad=False)
        return ScanRecord(self._clock.now_s, samples | {name: Sample(value) for name, value in status.items()})

    def _outputs(self, decision: Decision) -> dict[str, float]:
        return dict(zip(self._setpoint_tags, decision.setpoints.tag_values(), strict=True))

    def _status(self, *, link_lost: bool, inputs_bad: bool) -> dict[str, float]:
        return {
            "status.link_lost": link_lost,
            "status.inputs_bad": inputs_bad,
            "status.strategy_failed": self._strategy_has_failed,
            "status.plan_failed": self._planning.scheduler.failure is not None,
        }
