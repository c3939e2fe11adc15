"""The scan. Everything up to the write is its own, and waits for no disk, solver or client."""

import asyncio
import logging
import random
import time
from collections.abc import Callable, Mapping, Sequence
from math import nan

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample, ScanRecord, setpoint_tags
from plcconfig.tables.tags import HEARTBEAT_WRAP, is_heartbeat
from sunkeel.alarms.table import AlarmEvent
from sunkeel.control.controller import Orders, StrategyError, safe_setpoints
from sunkeel.control.strategy import Decision
from sunkeel.field.checks.health import Assessment, FieldHealth
from sunkeel.field.checks.second_controller import SecondControllerWatch
from sunkeel.field.link import Link
from sunkeel.listeners import Listeners
from sunkeel.protocol.modes import Mode
from sunkeel.runtime.clock import Clock, Tick
from sunkeel.runtime.derived_tags import DerivedTags, loop_tags, unit_tags
from sunkeel.runtime.dispatch_tags import dispatch_tags
from sunkeel.runtime.live_planning import LivePlanning
from sunkeel.runtime.state import State

_Samples = Mapping[str, Sample]

_UNKNOWN, _NOT_WRITTEN = Sample(nan, Quality.BAD), Sample(nan, Quality.NOT_WRITTEN)

_log = logging.getLogger(__name__)


class Scanner:
    """`status` gives the tags of what lies outside the scan, such as the historian."""

    def __init__(
        self, state: State, planning: LivePlanning, links: Sequence[Link], clock: Clock, status: Callable[[], _Samples]
    ) -> None:
        self.listeners, self.alarm_listeners = Listeners[ScanRecord](), Listeners[list[AlarmEvent]]()
        self.project = project = state.operation.project
        self.links, self.clock = links, clock
        self._operation, self._controller, self._scheduler, self._alarms, _, self._logic = state
        self._planning, self.status = planning, status
        self._health, self._second_controller = FieldHealth(project), SecondControllerWatch(project)
        self._derived, self.between_scans = DerivedTags(project), asyncio.Lock()
        self._setpoint_tags = setpoint_tags(project.storage)
        self._heartbeat_tags = list(filter(is_heartbeat, project.tags_of("output")))
        self._heartbeat = random.randrange(HEARTBEAT_WRAP)  # so that two controllers do not count alike
        self._last_samples: _Samples = dict.fromkeys(project.tags, _UNKNOWN)
        self._strategy_has_failed = False

    async def scan(self) -> ScanRecord | None:
        """Waits until one is due. Returns None while the clock has no time."""
        if (tick := await self.clock.next_tick()) is None:
            return None
        async with self.between_scans:
            readings = await self._read()
            checked = self._check(tick, readings)
            samples = self._logic.run(tick.elapsed_s, self._tags_for_logic(tick, checked))
            orders = self._orders(checked)
            links = self._links_to_write(tick, orders)
            decision = await self._control(checked.seen, orders, is_driving=bool(links))
            samples = self._with_setpoints(samples, decision if links else None)
            written = await self._write(links, self._outputs(samples, orders.is_stop))
            record = self._record(tick, checked.seen, samples, decision, written)
            await self.listeners.tell(record)
        return record

    async def annunciate(self, record: ScanRecord) -> None:
        """A listener of the scan that has listeners of its own."""
        if events := self._alarms.update(record):
            await self.alarm_listeners.tell(events)

    def configure(self, project: Project) -> None:
        """Takes up new tuning. For other tags or alarms, hold `between_scans`."""
        self.project = self._operation.project = project
        self._strategy_has_failed = False
        self._health.configure(project)
        self._controller.configure(project)
        self._scheduler.configure(project, self._controller.planning)
        self._alarms.configure(project)
        self._logic.configure(project)
        self._last_samples = {name: self._last_samples.get(name, _UNKNOWN) for name in project.tags}

    async def leave_safe(self) -> None:
        """For an orderly stop: the converters need not wait for their watchdog. A stopped plant stays stopped."""
        operation, links = self._operation, self._writable_links()
        is_stopped = operation.is_stopped or operation.last_setpoints.pv_limit_kw == 0
        orders = Orders(manual=operation.manual, export_limit_kw=self._export_limit_kw)
        decision = self._controller.stop() if is_stopped else self._controller.go_safe(orders)
        await asyncio.gather(*(link.read() for link in links))
        outputs = self._outputs(self._with_setpoints(self._last_samples, decision), is_stop=True)
        await asyncio.gather(*(link.write(_values_of(outputs)) for link in links))

    async def _read(self) -> _Samples:
        readings = await asyncio.gather(*(link.read() for link in self.links))
        return {name: sample for reading in readings for name, sample in reading.items()}

    def _check(self, tick: Tick, readings: _Samples) -> Assessment:
        self._second_controller.update(tick.elapsed_s, readings)
        self._operation.advance(tick.time_s, tick.elapsed_s, self._second_controller.is_present)
        self._logic.forces.advance(tick.elapsed_s)
        forced = self._logic.forces.samples
        checked = self._health.assess(tick.time_s, tick.elapsed_s, {**readings, **forced}, forced.keys())
        return checked._replace(seen=self._controller.estimate(checked.seen)) if checked.seen else checked

    def _tags_for_logic(self, tick: Tick, checked: Assessment) -> _Samples:
        """This scan's inputs, and the last scan's value of what is yet to be decided."""
        derived = self._derived.update(tick.time_s, checked.samples, self.project)
        return {**self._last_samples, **self.status(), **checked.samples, **derived}

    @property
    def _export_limit_kw(self) -> float:
        return min(self._operation.remote_limit_kw, self._logic.interlocks.export_limit_kw)

    def _orders(self, checked: Assessment) -> Orders:
        operation, interlocks = self._operation, self._logic.interlocks
        most_kw = checked.most_kw + interlocks.unit_limits_kw()
        orders = Orders(
            is_stop=operation.is_stopped or interlocks.stops_plant,
            manual=operation.manual,
            export_limit_kw=self._export_limit_kw,
            no_charge=checked.unusable_units | {index for index, charge_kw, _ in most_kw if not charge_kw},
            no_discharge=checked.unusable_units | {index for index, _, discharge_kw in most_kw if not discharge_kw},
            is_meter_substituted=checked.is_meter_substituted,
            most_kw=most_kw,
            left_out=checked.left_out,
        )
        return orders._replace(manual=safe_setpoints(self.project, orders)) if operation.is_leaving else orders

    def _links_to_write(self, tick: Tick, orders: Orders) -> list[Link]:
        is_waiting = self._controller.observer.is_falling_safe(tick.time_s) and not orders.is_stop
        return [] if is_waiting else self._writable_links()

    def _writable_links(self) -> list[Link]:
        if self._operation.mode is Mode.MONITOR:
            return []
        in_doubt = self._second_controller.servers_in_doubt
        return [link for link in self.links if not link.failure and link.name not in in_doubt]

    async def _control(self, seen: Measurement | None, orders: Orders, is_driving: bool) -> Decision:
        if seen and (work := self._planning.observe(seen, orders)):
            await self.clock.allow_for(work)
        if seen and not is_driving:
            return self._controller.stand_by(seen, orders)
        if orders.is_stop:
            return self._controller.stop()
        if seen and (orders.manual or not self._strategy_has_failed):
            try:
                return self._controller.decide(seen, self._scheduler.step(seen), orders)
            except StrategyError as error:
                _log.error("The strategy failed: %s. The plant stays safe until its tuning is changed.", error)
                self._strategy_has_failed = True
        return self._controller.go_safe(orders)

    def _with_setpoints(self, samples: _Samples, decision: Decision | None) -> dict[str, Sample]:
        """Adds the setpoints, and the tags that are made from them. With no decision, nothing will be written."""
        known = {**samples, **dict.fromkeys(self._setpoint_tags, _NOT_WRITTEN)}
        if decision:
            known |= zip(self._setpoint_tags, map(Sample, decision.setpoints.tag_values()), strict=True)
        return known | self._logic.calculated.follow(known)

    def _outputs(self, samples: _Samples, is_stop: bool) -> dict[str, Sample]:
        return {name: samples[name] for name in self._setpoint_tags} | self._logic.calculated.outputs(samples, is_stop)

    async def _write(self, links: list[Link], outputs: dict[str, Sample]) -> dict[str, Sample]:
        """The heartbeat travels with the setpoints, so it advances only for a completed scan. It is never zero."""
        self._heartbeat = self._heartbeat % (HEARTBEAT_WRAP - 2) + 1
        outputs |= dict.fromkeys(self._heartbeat_tags, Sample(self._heartbeat))
        values = _values_of(outputs)
        await asyncio.gather(*(link.write(values) for link in links))
        for link in links:
            self._second_controller.wrote(link.name, self._heartbeat)
        written = {name: outputs[name] for link in links if not link.failure for name in link.output_tags}
        for name, carriers in self.project.setpoint_carriers.items():
            if carriers and not any(written.get(carrier, _NOT_WRITTEN).quality for carrier in carriers):
                written[name] = outputs[name]
        self._health.asked(_values_of(written))
        return written

    def _record(
        self, tick: Tick, seen: Measurement | None, samples: _Samples, decision: Decision, written: _Samples
    ) -> ScanRecord:
        project, controller = self.project, self._controller
        self._operation.last_setpoints = decision.setpoints
        self._last_samples = {
            **samples,
            **unit_tags(project, seen, controller, samples),
            **loop_tags(controller),
            **dispatch_tags(project, self._scheduler.dispatcher, tick.time_s, seen),
            **dict.fromkeys((*project.tags_of("output"), *project.setpoint_carriers), _NOT_WRITTEN),
            **written,
            "status.output_bad": Sample(any(sample.quality for sample in written.values())),
            **{name: Sample(value) for name, value in self._own_tags(tick, decision).items()},
        }
        return ScanRecord(tick.time_s, self._last_samples)

    def _own_tags(self, tick: Tick, decision: Decision) -> dict[str, float]:
        return {
            "scan.unmet_kw": decision.unmet_kw,
            "scan.bound": int(decision.bound),
            "scan.duration_ms": 1000 * (time.perf_counter() - tick.began_at),
            "scan.missed": self.clock.missed_scans,
            "status.mode": int(self._operation.mode),
            "status.emergency_stop": self._operation.is_stopped,
            "status.mode_not_resumed": self._operation.awaits_mode,
            "status.link_lost": any(link.failure for link in self.links),
            "status.write_refused": any(link.refusal for link in self.links),
            "status.second_controller": self._second_controller.is_present,
            "status.clock_jumped": self.clock.has_jumped,
            "status.strategy_failed": self._strategy_has_failed,
            "status.plan_failed": self._scheduler.last_failure is not None,
            "status.listener_failed": bool(self.listeners.failing or self.alarm_listeners.failing),
        }


def _values_of(samples: _Samples) -> dict[str, float]:
    return {name: sample.value for name, sample in samples.items()}
