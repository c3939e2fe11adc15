"""Ends the scanning without a step at the PCC: the plant is first ramped to its safe state."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Callable

from plcconfig.project import Project
from plcconfig.signals import Quality
from sunkeel.protocol.modes import Mode
from sunkeel.runtime.scanner import Scanner
from sunkeel.runtime.state import State

_ECHO_S = 1.0  # a wrapper may pass on a signal that this process has had already
_TIME_SHARE = 0.8  # of the time that is left is planned for; the rest covers devices that lag

_log = logging.getLogger(__name__)


class PlannedStop:
    """`within_s` is by this computer's clock, as that is what a service manager counts."""

    def __init__(self, within_s: float, on_begin: Callable[[], None]) -> None:
        self._within_s, self._on_begin = within_s, on_begin
        self._ramp: _Ramp | None = None
        self._deadline = asyncio.Timeout(None)
        self._began_at: float | None = None
        self._has_ended = False

    @property
    def has_begun(self) -> bool:
        return self._began_at is not None

    def request(self) -> bool:
        """Returns whether the scanning will end by itself. A second request cuts the ramp short."""
        if not (self._ramp and self._within_s):
            return False
        now = asyncio.get_running_loop().time()
        if self._has_ended or self._deadline.expired():
            return True
        if self._began_at is None:
            self._began_at = now
            self._deadline.reschedule(now + self._within_s if self._ramp.is_possible else now)
            self._on_begin()
        elif now - self._began_at > _ECHO_S:
            self._deadline.reschedule(now)
        return True

    @contextlib.asynccontextmanager
    async def after(self, scanner: Scanner, state: State) -> AsyncIterator[None]:
        """Scan inside it until `has_begun`, or for as long as is wanted. The ramp follows."""
        try:
            async with self._deadline:
                self._ramp = ramp = _Ramp(scanner, state)
                yield
                if (self.has_begun or self.request()) and ramp.is_possible:
                    _log.info("The plant is ramped to its safe state, within %g s.", self._within_s)
                    await ramp.run(self._deadline)
        except TimeoutError:
            if not self._deadline.expired():
                raise
        finally:
            self._has_ended = True


class _Ramp:
    """A bumpless transfer to the safe state. It is steeper than the ramp limit only if time is too short for that."""

    def __init__(self, scanner: Scanner, state: State) -> None:
        self._scanner, self._operation, self._controller = scanner, state.operation, state.controller

    @property
    def is_possible(self) -> bool:
        clock, has_link = self._scanner.clock, any(not link.failure for link in self._scanner.links)
        return has_link and self._operation.mode is not Mode.MONITOR and bool(clock.speed) and not clock.has_ended

    async def run(self, deadline: asyncio.Timeout) -> None:
        scanner, controller = self._scanner, self._controller
        self._operation.is_leaving = True
        controller.take_over()
        while self.is_possible and not deadline.expired() and (record := await scanner.scan()):
            if record.samples["pv.limit_kw"].quality is not Quality.GOOD:  # it was not written
                continue
            if not controller.is_transferring:
                return
            left_s = ((deadline.when() or 0.0) - asyncio.get_running_loop().time()) * scanner.clock.speed
            controller.configure(_with_slope(scanner.project, self._distance_kw(), left_s))

    def _distance_kw(self) -> float:
        observer, project = self._controller.observer, self._scanner.project
        most_pv_kw = min(project.safe_pv_limit_kw, (self._operation.manual or project.safe_setpoints).pv_limit_kw)
        return observer.net_kw - observer.net_under_kw(most_pv_kw) + abs(observer.storage_kw)


def _with_slope(project: Project, distance_kw: float, left_s: float) -> Project:
    control = project.control
    needed_kw_per_s = distance_kw / max(_TIME_SHARE * left_s, control.scan_s) / project.predictive.slope_share
    if needed_kw_per_s <= control.ramp_kw_per_s:
        return project
    steeper = control.model_copy(update={"ramp_limit_kw": needed_kw_per_s * control.ramp_window_s})
    return project.model_copy(update={"control": steeper})
