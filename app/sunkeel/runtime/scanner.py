"""One scan: read, check, decide, write, and freeze it all as a record."""

import asyncio
import logging
import random
import time
from collections.abc import Mapping, Sequence
from math import inf, nan

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample, ScanRecord, setpoint_tags
from plcconfig.tables.tags import HEARTBEAT_WRAP, is_heartbeat
from sunkeel.alarms.interlocks import InterlockTable
from sunkeel.control.controller import Controller, Orders, StrategyError
from sunkeel.control.strategy import Decision
from sunkeel.field.checks.health import Assessment, FieldHealth
from sunkeel.field.checks.second_controller import RivalWatch
from sunkeel.field.link import Link
from sunkeel.protocol.messages import REMOTE_LIMIT
from sunkeel.protocol.modes import Mode
from sunkeel.runtime.clock import Clock, Tick
from sunkeel.runtime.derived_tags import DerivedTags, loop_tags, unit_tags
from sunkeel.runtime.dispatch_tags import dispatch_tags
from sunkeel.runtime.live_planning import LivePlanning
from sunkeel.runtime.operation import Operation

_log = logging.getLogger(__name__)


class Scanner:
    def __init__(
        self, operation: Operation, controller: Controller, planning: LivePlanning, links: Sequence[Link], clock: Clock
    ) -> None:
        self._project = project = operation.project
        self._operation, self._controller, self._planning = operation, controller, planning
        self._links, self._clock = links, clock
        self._health, self._rival = FieldHealth(project), RivalWatch(project)
        self._interlocks, self._derived = InterlockTable(project), DerivedTags(project)
        self._setpoint_tags = setpoint_tags(project.storage)
        self._heartbeat_tags = list(filter(is_heartbeat, project.tags_of("output")))
        self._heartbeat = random.randrange(HEARTBEAT_WRAP)  # so that two controllers do not count alike
        self._samples: Mapping[str, Sample] = dict.fromkeys(project.tags, Sample(nan, Quality.BAD))
        self._strategy_has_failed = False

    def configure(self, project: Project) -> None:
        self._project = self._operation.project = project
        self._strategy_has_failed = False
        self._health.configure(project)
        self._controller.configure(project)
        self._planning.scheduler.configure(project, self._controller.planning)

    async def scan(self, status: Mapping[str, Sample]) -> ScanRecord | None:
        """`status` has the tags that only the caller knows. Returns None while the clock has no time."""
        if (tick := await self._clock.next_tick()) is None:
            return None
        self._rival.update(tick.elapsed_s, tick.samples)
        self._operation.advance(tick.elapsed_s, self._rival.is_present)
        health = self._health.assess(tick.time_s, tick.elapsed_s, tick.samples)
        samples, seen = health.samples, health.seen
        seen = seen and self._controller.estimate(seen)
        samples = {**self._samples, **status, **samples, **self._derived.update(tick.time_s, samples, self._project)}
        acting = self._interlocks.update(tick.elapsed_s, samples)

        orders = self._orders(acting, health)
        is_waiting = not orders.is_stop and self._controller.observer.is_falling_safe(tick.time_s)
        links = [] if is_waiting else self._writable_links()
        decision = await self._decide(seen, orders, bool(links))
        written = await self._write(links, decision)

        samples |= unit_tags(self._project, seen, self._controller, samples) | loop_tags(self._controller)
        samples |= dispatch_tags(self._project, self._planning.scheduler.dispatcher, tick.time_s, seen)
        samples |= dict.fromkeys(self._project.tags_of("output"), Sample(nan, Quality.NOT_WRITTEN))
        own = written | self._own_tags(tick, decision) | {f"interlock.{name}": acts for name, acts in acting.items()}
        self._samples = samples | {name: Sample(value) for name, value in own.items()}
        return ScanRecord(tick.time_s, self._samples)

    async def leave_safe(self) -> None:
        """For an orderly stop: the converters need not wait for their watchdog. A stopped plant stays stopped."""
        operation, links = self._operation, self._writable_links()
        is_stopped = operation.is_stopped or operation.last_setpoints.pv_limit_kw == 0
        decision = self._controller.stop() if is_stopped else self._controller.go_safe()
        values = dict(zip(self._setpoint_tags, decision.setpoints.tag_values(), strict=True))
        await asyncio.gather(*(link.read() for link in links))
        await asyncio.gather(*(link.write(values) for link in links))

    def _writable_links(self) -> list[Link]:
        if self._operation.mode is Mode.MONITOR:
            return []
        return [link for link in self._links if not link.failure and link.name not in self._rival.servers_in_doubt]

    def _orders(self, acting: Mapping[str, bool], health: Assessment) -> Orders:
        operation, names = self._operation, list(self._project.storage)
        rows = [self._project.interlocks[name] for name, acts in acting.items() if acts]

        def units_under(action: str) -> frozenset[int]:
            held = {names.index(row.unit) for row in rows if row.action in (action, "stop-unit")}
            return health.unusable_units | held

        return Orders(
            is_stop=operation.is_stopped or any(row.action == "stop-plant" for row in rows),
            manual=operation.manual,
            export_limit_kw=operation.values.get(REMOTE_LIMIT, inf),
            no_charge=units_under("block-charge"),
            no_discharge=units_under("block-discharge"),
            is_meter_substituted=health.is_meter_substituted,
        )

    async def _decide(self, seen: Measurement | None, orders: Orders, is_driving: bool) -> Decision:
        if seen and (work := self._planning.observe(seen, orders)):
            await self._clock.allow_for(work)
        if seen and not is_driving:
            return self._controller.stand_by(seen, orders)
        if orders.is_stop:
            return self._controller.stop()
        if seen and (orders.manual or not self._strategy_has_failed):
            try:
                return self._controller.decide(seen, self._planning.scheduler.step(seen), orders)
            except StrategyError as error:
                _log.error("The strategy failed: %s. The plant stays safe until its tuning is changed.", error)
                self._strategy_has_failed = True
        return self._controller.go_safe(orders)

    async def _write(self, links: list[Link], decision: Decision) -> dict[str, float]:
        """The heartbeat travels with the setpoints, so it advances only for a completed scan. It is never zero."""
        self._heartbeat = self._heartbeat % (HEARTBEAT_WRAP - 2) + 1
        values = dict(zip(self._setpoint_tags, decision.setpoints.tag_values(), strict=True))
        values |= dict.fromkeys(self._heartbeat_tags, self._heartbeat)
        await asyncio.gather(*(link.write(values) for link in links))
        for link in links:
            self._rival.wrote(link.name, self._heartbeat)
        written = {name: values[name] for link in links if not link.failure for name in link.output_tags}
        self._health.asked(written)
        self._operation.last_setpoints = decision.setpoints
        return written

    def _own_tags(self, tick: Tick, decision: Decision) -> dict[str, float]:
        return {
            "scan.unmet_kw": decision.unmet_kw,
            "scan.bound": int(decision.bound),
            "scan.duration_ms": 1000 * (time.perf_counter() - tick.read_began_at),
            "scan.missed": self._clock.missed_scans,
            "status.mode": int(self._operation.mode),
            "status.emergency_stop": self._operation.is_stopped,
            "status.link_lost": any(link.failure for link in self._links),
            "status.write_refused": any(link.refusal for link in self._links),
            "status.second_controller": self._rival.is_present,
            "status.clock_jumped": self._clock.has_jumped,
            "status.strategy_failed": self._strategy_has_failed,
            "status.plan_failed": self._planning.scheduler.last_failure is not None,
        }
