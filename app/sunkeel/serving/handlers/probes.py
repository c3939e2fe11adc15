"""Browses the saved project's servers and checks its I/O, in the background."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable

from opcua_server.security.access import Account
from plcconfig.errors import InputError, OperationError, Problem, SunkeelError
from plcconfig.project import Project
from sunkeel.field.browse import browse
from sunkeel.field.io_check import check_io
from sunkeel.protocol.messages import Nothing
from sunkeel.protocol.probes import BROWSE, CHECK_IO, FINDINGS, MOST_CHILDREN, BrowseRequest, Findings, Ticket
from sunkeel.serving.routes import Route, route
from sunkeel.serving.saved_project import project_of, saved_text
from sunkeel.workspace import Workspace

_TIME_LIMIT_S = 30.0
_MOST_RUNNING = 3
_MOST_KEPT = 16


_Probe = Callable[[Project], Awaitable[Findings]]


class ProbeCalls:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._tasks: dict[tuple[str, str], asyncio.Task[Findings]] = {}  # by account and ticket, oldest first

    def routes(self) -> list[Route]:
        return [route(BROWSE, self.browse), route(CHECK_IO, self.check_io), route(FINDINGS, self.findings)]

    async def browse(self, account: Account, request: BrowseRequest) -> Ticket:
        async def probe(project: Project) -> Findings:
            data = self._workspace.data
            return Findings(listing=await browse(project, data, request.server, request.path, 1, MOST_CHILDREN))

        return self._start(account, probe)

    async def check_io(self, account: Account, _request: Nothing) -> Ticket:
        async def probe(project: Project) -> Findings:
            return Findings(report=await check_io(project, self._workspace.data))

        return self._start(account, probe)

    async def findings(self, account: Account, ticket: Ticket) -> Findings:
        if (task := self._tasks.get((account.name, ticket.id))) is None:
            raise InputError(Problem("ticket", "the controller has no such probe", "Start it again."))
        return task.result() if task.done() else Findings(is_ready=False)

    def _start(self, account: Account, probe: _Probe) -> Ticket:
        finished = [key for key, task in self._tasks.items() if task.done()]
        if len(self._tasks) - len(finished) >= _MOST_RUNNING:
            raise OperationError(Problem("servers", "earlier requests still wait for them", "Try again shortly."))
        for key in finished[:-_MOST_KEPT]:
            del self._tasks[key]
        ticket = Ticket(id=secrets.token_hex(16))
        self._tasks[account.name, ticket.id] = asyncio.create_task(self._run(probe))
        return ticket

    async def _run(self, probe: _Probe) -> Findings:
        try:
            project = await asyncio.to_thread(lambda: project_of(saved_text(self._workspace), self._workspace))
            async with asyncio.timeout(_TIME_LIMIT_S):
                return await probe(project)
        except TimeoutError:
            remedy = "Check the network, or use `sunkeel browse` or `sunkeel iocheck`, which wait longer."
            return Findings(failure=str(Problem("servers", f"no result within {_TIME_LIMIT_S:g} s", remedy)))
        except SunkeelError as error:
            return Findings(failure=str(error))
