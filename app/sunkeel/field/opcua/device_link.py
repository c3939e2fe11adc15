"""The link to one real device's server. However that server behaves, the scan waits only briefly for it."""

import asyncio
import contextlib
from collections.abc import Coroutine, Mapping
from pathlib import Path
from typing import Any, TypeVar

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from plcconfig.tables.tags import is_heartbeat
from sunkeel.field.link import Link, LinkError
from sunkeel.field.opcua.bound_tags import refusal_text
from sunkeel.field.opcua.rebinding import RebindingTags
from sunkeel.field.opcua.reconnection import Reconnection

_PATIENCE_SHARE = 0.6  # of a scan

_Result = TypeVar("_Result")


class DeviceLink(Link):
    """A late read or write runs on until it times out, and no other of its kind is sent meanwhile."""

    def __init__(self, project: Project, name: str, data: Path) -> None:
        super().__init__(project, name)
        self._project, self._timeout_s = project, project.servers[name].timeout_s
        self._patience_s = _PATIENCE_SHARE * project.control.scan_s
        self._reconnection = Reconnection(project, name, data)
        self._bound: RebindingTags | None = None
        self._broken = asyncio.Event()
        self._reading: asyncio.Task[dict[str, Sample] | None] | None = None
        self._writing: asyncio.Task[None] | None = None
        self._was_read = False
        self._tried = asyncio.Event()
        self._connecting = asyncio.create_task(self._keep_connected())

    async def first_attempt(self) -> None:
        await self._tried.wait()

    async def read(self) -> dict[str, Sample]:
        samples = None
        if (bound := self._bound) and _is_over(self._reading):
            self._reading = asyncio.create_task(self._watched(bound, bound.read(), self._timeout_s))
            if (await asyncio.wait([self._reading], timeout=self._patience_s))[0]:
                samples = self._reading.result()
        self._was_read = samples is not None
        if samples is None:
            return self.nothing(Quality.STALE if self._bound else Quality.NO_LINK)
        self._reconnection.has_worked()
        return samples

    async def write(self, values: Mapping[str, float]) -> None:
        if (bound := self._bound) and self._was_read and _is_over(self._writing):
            self._was_read = False
            self._writing = asyncio.create_task(self._watched(bound, self._write(bound, self.outputs_in(values))))
            if (await asyncio.wait([self._writing], timeout=self._patience_s))[0]:
                self._writing.result()

    async def aclose(self) -> None:
        for task in filter(None, (self._reading, self._writing, self._connecting)):
            await _cancel(task)

    async def _write(self, bound: RebindingTags, values: Mapping[str, float]) -> None:
        """One Write has no order. So the heartbeat has one of its own, and vouches only for accepted setpoints."""
        heartbeats = {name: value for name, value in values.items() if is_heartbeat(name)}
        for part in ({name: value for name, value in values.items() if name not in heartbeats}, heartbeats):
            async with asyncio.timeout(self._timeout_s):
                if refusals := await bound.write(part):
                    break
        self.refusal = refusal_text(refusals)

    async def _watched(
        self, bound: RebindingTags, work: Coroutine[Any, Any, _Result], timeout_s: float | None = None
    ) -> _Result | None:
        """Its failure drops the link, unless that has a newer session by then."""
        try:
            async with asyncio.timeout(timeout_s):
                return await work
        except (LinkError, TimeoutError) as error:
            if bound is self._bound:
                self._bound, self.failure = None, str(error) or "no answer in time"
                self._broken.set()
            return None

    async def _keep_connected(self) -> None:
        while True:
            try:
                await self._hold_one_session()
            except LinkError as error:
                self.failure = str(error)
                self._tried.set()
                await self._reconnection.pause_after(error)

    async def _hold_one_session(self) -> None:
        """Raises LinkError when it is over."""
        async with contextlib.aclosing(await self._reconnection.open()) as session:
            bound = RebindingTags(session, self._project, self.read_tags, self.output_tags)
            if not await bound.bind():  # it may still be loading its address space
                raise LinkError("none of its tags' nodes was found; `sunkeel iocheck` says more")
            self._bound, self.failure, self.refusal, self._was_read = bound, None, None, False
            self._broken.clear()
            self._tried.set()
            rebinding = asyncio.create_task(self._watched(bound, bound.keep_bound()))
            try:
                await self._broken.wait()
            finally:
                await _cancel(rebinding)
        raise LinkError(self.failure or "")


def _is_over(task: "asyncio.Task[Any] | None") -> bool:
    return task is None or task.done()


async def _cancel(task: "asyncio.Task[Any]") -> None:
    while not task.done():  # asyncua can swallow a cancellation
        task.cancel()
        await asyncio.wait([task], timeout=1)
