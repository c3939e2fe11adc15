"""The driver of `opc.tcp` endpoints."""

from collections.abc import AsyncIterator, Sequence
from contextlib import aclosing, asynccontextmanager
from pathlib import Path

from plcconfig.project import Project
from sunkeel.field.driver import Driver, Inspect
from sunkeel.field.io_report import TagCheck
from sunkeel.field.listing import Listing
from sunkeel.field.opcua.addressing import resolve
from sunkeel.field.opcua.browse import attributes_of, listing_of
from sunkeel.field.opcua.device_link import DeviceLink
from sunkeel.field.opcua.inspection import judge
from sunkeel.field.opcua.login import login_for
from sunkeel.field.opcua.session import Session


class OpcUaDriver(Driver):
    def __init__(self, project: Project, name: str, data: Path) -> None:
        super().__init__(project, name, data)
        self._server, self._login = project.servers[name], login_for(project, name, data)

    def link(self) -> DeviceLink:
        return DeviceLink(self.project, self.name, self._login)

    async def browse(self, path: str, depth: int, most: int) -> Listing:
        async with aclosing(await self._session()) as session:
            return await listing_of(session, self.name, path, depth, most)

    @asynccontextmanager
    async def inspection(self) -> AsyncIterator[Inspect]:
        async def inspect(checks: Sequence[TagCheck]) -> None:
            values = await session.read(list(ids.values()))
            said = {tag: each._replace(value=value) for tag, each, value in zip(ids, attributes, values, strict=True)}
            for check in checks:
                judge(self.project, check, said.get(check.name))

        tags = self.project.tags_on(self.name, "input") + self.project.tags_on(self.name, "output")
        async with aclosing(await self._session()) as session:
            resolved = await resolve(session, self.project, tags, self._server.namespace)
            ids = {tag: node_id for tag, node_id in resolved.items() if node_id}
            attributes = await attributes_of(session, list(ids.values()))
            yield inspect

    async def _session(self) -> Session:
        return await Session.open(self._server.endpoint, self._login, self._server.timeout_s)
