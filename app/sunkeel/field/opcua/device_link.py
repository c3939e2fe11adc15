"""The link to one real device's server. However that server behaves, the scan waits only briefly for it."""

import asyncio
import contextlib
from collections.abc import Coroutine, Mapping
from typing import Any, TypeVar

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from plcconfig.tables.tags import is_heartbeat
from sunkeel.field.link import Link, LinkError
from sunkeel.field.opcua.addressing import resolve
from sunkeel.field.opcua.bound_tags import BoundTags
from sunkeel.field.opcua.session import Login, Session

_RETRY_S = 0.25
_RETRY_AFTER_REFUSAL_S = 2.0
_PATIENCE_SHARE = 0.6  # of a scan

_Result = TypeVar("_Result")


class DeviceLink(Link):
    def __init__(self, project: Project, name: str, login: Login) -> None:
        super().__init__(project, name)
        self._project, self._server, self._login = project, project.servers[name], login
        self._patience_s = _PATIENCE_SHARE * project.control.scan_s
        self._bound: BoundTags | None = None
        self._broken = asyncio.Event()
        self._request: asyncio.Task[Any] | None = None
        self._was_read = False
        self._tried = asyncio.Event()
        self._connecting = asyncio.create_task(self._keep_connected())

    async def first_attempt(self) -> None:
        await self._tried.wait()

    async def read(self) -> dict[str, Sample]:
        is_free = self._request is None or self._request.done()
        reply = await self._briefly(self._bound.read(self.read_tags)) if self._bound and is_free else None
        self._was_read = reply is not None
        return reply[0] if reply else self.nothing(Quality.STALE if self._bound else Quality.NO_LINK)

    async def write(self, values: Mapping[str, float]) -> None:
        if self._bound and self._was_read:
            self._was_read = False
            await self._briefly(self._write(self._bound, values))

    async def aclose(self) -> None:
        for task in filter(None, (self._request, self._connecting)):
            while not task.done():  # asyncua can swallow a cancellation
                task.cancel()
                await asyncio.wait([task], timeout=1)

    async def _write(self, bound: BoundTags, values: Mapping[str, float]) -> None:
        """After a refusal the heartbeat is withheld, so that the device does not hold a stale setpoint for ever."""
        tags = [name for name in self.output_tags if name in values and not (self.refusal and is_heartbeat(name))]
        self.refusal = await bound.write({name: values[name] for name in tags})

    async def _briefly(self, request: Coroutine[Any, Any, _Result]) -> _Result | None:
        """A late request runs on until it times out, and no other is sent meanwhile."""
        self._request = task = asyncio.create_task(self._within_timeout(request))
        await asyncio.wait([task], timeout=self._patience_s)
        return task.result() if task.done() else None

    async def _within_timeout(self, request: Coroutine[Any, Any, _Result]) -> _Result | None:
        try:
            async with asyncio.timeout(self._server.timeout_s):
                return await request
        except (LinkError, TimeoutError) as error:
            self._bound, self.failure = None, str(error) or "no answer in time"
            self._broken.set()
            return None

    async def _keep_connected(self) -> None:
        while True:
            self._broken.clear()
            try:
                await self._hold_one_session()
            except LinkError as error:
                self.failure = str(error)
                self._tried.set()
                await asyncio.sleep(_RETRY_AFTER_REFUSAL_S if error.is_refusal else _RETRY_S)

    async def _hold_one_session(self) -> None:
        session = await Session.open(self._server.endpoint, self._login, self._server.timeout_s)
        async with contextlib.aclosing(session):
            ids = await resolve(session, self._project, {*self.read_tags, *self.output_tags}, self._server.namespace)
            if ids and not any(ids.values()):  # it may still be loading its address space
                raise LinkError("none of its tags' nodes was found; `sunkeel iocheck` says more")
            self._bound = await BoundTags.bind(session, self._project, ids)
            self.failure = self.refusal = None
            self._was_read = False
            self._tried.set()
            await self._broken.wait()
