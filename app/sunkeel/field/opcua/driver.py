"""The driver of `opc.tcp` endpoints."""

from collections.abc import AsyncIterator, Sequence
from contextlib import aclosing, asynccontextmanager
from pathlib import Path

from plcconfig.project import Project
from sunkeel.field.driver import Driver, Inspect
from sunkeel.field.io_report import TagCheck
from sunkeel.field.listing import Listing
from sunkeel.field.opcua.addressing import locate
from sunkeel.field.opcua.attributes import attributes_of
from sunkeel.field.opcua.browse import listing_of
from sunkeel.field.opcua.device_link import DeviceLink
from sunkeel.field.opcua.inspection import judge
from sunkeel.field.opcua.login import login_for
from sunkeel.field.opcua.session import Session


class OpcUaDriver(Driver):
    def __init__(self, project: Project, name: str, data: Path) -> None:
        super().__init__(project, name, data)
        self._server, self._login = project.servers[name], login_for(project, name, data)

    def link(self) -> DeviceLink:
        return DeviceLink(self.project, self.name, self.data)

    async def browse(self, path: str, depth: int, most: int) -> Listing:
        async with aclosing(await self._session()) as session:
            return await listing_of(session, self.name, path, depth, most)

    @asynccontextmanager
    async def inspection(self) -> AsyncIterator[Inspect]:
        async def inspect(checks: Sequence[TagCheck]) -> None:
            found = [check.name for check in checks if check.name in targets]
            values = await session.read([targets[tag] for tag in found])
            said = {tag: attributes[tag]._replace(value=value) for tag, value in zip(found, values, strict=True)}
            for check in checks:
                judge(self.project, check, said.get(check.name))

        tags = self.project.tags_on(self.name, "input") + self.project.tags_on(self.name, "output")
        async with aclosing(await self._session()) as session:
            targets = {tag: location.target for tag, location in (await locate(session, self.project, tags)).items()}
            attributes = dict(zip(targets, await attributes_of(session, list(targets.values())), strict=True))
            yield inspect

    async def _session(self) -> Session:
        return await Session.open(self._server.endpoint, self._login, self._server.handshake_s)
