"""The daily report."""

import asyncio
import tempfile
from datetime import date
from pathlib import Path

from opcua_server.security.access import Account
from plcconfig.days import day_around, iso_time, moment_s
from plcconfig.errors import InputError, OperationError, Problem, SunkeelError
from plcconfig.files import read_text
from sunkeel.historian.recorder import Recorder
from sunkeel.processes.children import project_arguments
from sunkeel.processes.jobs import output_of
from sunkeel.protocol.history import REPORT, START_REPORT, Day, ReportState
from sunkeel.protocol.messages import Nothing
from sunkeel.runtime.tuning import Tuning
from sunkeel.serving.routes import Route, route

_LARGEST_REPORT_BYTES = 8 * 2**20


class ReportCalls:
    """One report is made at a time, and only the last is kept."""

    def __init__(self, tuning: Tuning, recorder: Recorder) -> None:
        self._tuning, self._recorder = tuning, recorder
        self._day: date | None = None
        self._making: asyncio.Task[ReportState] | None = None

    def routes(self) -> list[Route]:
        return [route(START_REPORT, self._start), route(REPORT, self._state)]

    async def _start(self, _account: Account, asked: Day) -> Nothing:
        if self._making is None or self._making.done():
            self._day, self._making = asked.day, asyncio.create_task(self._make(asked.day))
        elif asked.day != self._day:
            raise OperationError(Problem("daily report", f"that of {self._day} is being made", "Try again shortly."))
        return Nothing()

    async def _state(self, _account: Account, asked: Day) -> ReportState:
        if self._making is None or asked.day != self._day:
            raise InputError(Problem("daily report", f"the controller holds none of {asked.day}", "Make it again."))
        return self._making.result() if self._making.done() else ReportState()

    async def _make(self, day: date) -> ReportState:
        file = self._tuning.file
        zone = file.project.site.zone
        since, until = (iso_time(edge_s, zone) for edge_s in day_around(moment_s(day, zone), zone))
        options = {"data": self._tuning.workspace.data, "from": since, "to": until}
        await self._recorder.flushed()
        try:
            with tempfile.TemporaryDirectory(prefix="sunkeel-report-", ignore_cleanup_errors=True) as folder:
                path = Path(folder, "report.html")
                result = await output_of("history", *project_arguments(file, **options, report=path))
                page = await asyncio.to_thread(read_text, path, _LARGEST_REPORT_BYTES)
        except (SunkeelError, OSError) as error:
            return ReportState(failure=str(error))
        scores = {key: value for key, value in result.items() if isinstance(value, float) or key == "broken_scans"}
        return ReportState(is_ready=True, scores=scores, page=page)
