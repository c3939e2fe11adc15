"""Changes to parameters, their history, and their preview."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from opcua_server.security.access import Account, AuditEvent
from plcconfig.days import iso_time
from plcconfig.errors import OperationError, Problem
from plcconfig.toml_file.render import toml_value
from sunkeel.historian.changes import latest_changes
from sunkeel.historian.recorder import Recorder
from sunkeel.historian.store import ParameterChange
from sunkeel.planning.scheduler import Scheduler
from sunkeel.processes.background_tasks import BackgroundTasks
from sunkeel.processes.children import project_arguments
from sunkeel.processes.jobs import output_of
from sunkeel.protocol.messages import Nothing, Plain
from sunkeel.protocol.tuning import (
    CHANGES,
    PREVIEW,
    START_PREVIEW,
    TUNE,
    Change,
    Changes,
    JobView,
    PreviewRequest,
    TuningRequest,
)
from sunkeel.runtime.persistence import Persistence
from sunkeel.runtime.scanner import Scanner
from sunkeel.runtime.tuning import Tuning
from sunkeel.serving.history_reader import HistoryReader
from sunkeel.serving.publisher import Publisher
from sunkeel.serving.routes import Route, route

_CHANGES_SHOWN = 200


@dataclass
class TuningCalls:
    """One preview runs at a time. A client starts it with one call, and polls with another."""

    tuning: Tuning
    scanner: Scanner
    scheduler: Scheduler
    recorder: Recorder
    persistence: Persistence
    publisher: Publisher
    history: HistoryReader
    background: BackgroundTasks
    _job: JobView = field(default_factory=JobView)

    def routes(self) -> list[Route]:
        return [
            route(TUNE, self._tune),
            route(CHANGES, self._changes),
            route(START_PREVIEW, self._start_preview),
            route(PREVIEW, self._preview),
        ]

    async def change(self, account: Account, changes: Mapping[str, Any]) -> None:
        now_s, project = self.scanner.clock.now_s, await self.tuning.change(changes, account)
        before = self.scanner.project.parameters
        self.scanner.configure(project)
        for key in changes:
            if (old := before[key].value) != (new := project.parameters[key].value):
                self.recorder.record(ParameterChange(now_s, key, old, new, account.name))
                self.recorder.record(AuditEvent.now(account.name, "change", key, old, new))
                if project.parameters[key].spec.replans:
                    self.scheduler.replan()
        await self.publisher.show_documents()
        await self.persistence.save_tuned_orders()
        await self.recorder.flushed()

    async def _tune(self, account: Account, asked: TuningRequest) -> Plain:
        await self.change(account, asked.changes)
        return Plain()

    async def _changes(self, _account: Account, _request: Nothing) -> Changes:
        found = await self.history.read(lambda path: latest_changes(path, _CHANGES_SHOWN))
        return Changes(changes=[Change(**change._asdict()) for change in found])

    async def _start_preview(self, _account: Account, asked: PreviewRequest) -> JobView:
        file, from_s = self.tuning.file, self.scanner.clock.now_s - asked.span_s
        proposed = await self.tuning.check(asked.changes)
        await self.recorder.flushed()
        if self._job.is_running:
            raise OperationError(Problem("preview", "another is under way", "Try again in a moment."))
        options = {"data": self.tuning.workspace.data, "from": iso_time(from_s, proposed.site.zone)}
        values = (f"--change={key}={toml_value(proposed.parameters[key].value)}" for key in asked.changes)
        self._job = JobView(number=self._job.number + 1, is_running=True)
        self.background.start(self._run_preview(*project_arguments(file, **options), *values))
        return self._job

    async def _run_preview(self, *arguments: str) -> None:
        try:
            self._job = JobView(number=self._job.number, result=await output_of("preview", *arguments))
        except (OperationError, OSError) as error:
            self._job = JobView(number=self._job.number, failure=str(error))

    async def _preview(self, _account: Account, _request: Nothing) -> JobView:
        return self._job
