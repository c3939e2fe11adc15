"""Brings saved alarms, interlocks and logic into a running controller, between two scans."""

import asyncio
from dataclasses import dataclass, replace

from plcconfig.errors import InputError
from plcconfig.project import Project
from plcconfig.toml_file.project_file import ProjectFile
from sunkeel.alarms.table import AlarmTable
from sunkeel.historian.recorder import Recorder
from sunkeel.runtime.scanner import Scanner
from sunkeel.runtime.tuning import Tuning
from sunkeel.serving.notifications.notifier import Notifier
from sunkeel.serving.publisher import Publisher
from sunkeel.serving.saved_project import differing_sections
from sunkeel.serving.scada import Scada

_ONLINE = {"tags", "alarms", "interlocks"}
_NOT_WIRING = {"expression", "safe_value", "description", "deadband", "node"}  # the node is compared as it is in use


@dataclass(frozen=True)
class OnlineChange:
    tuning: Tuning
    scanner: Scanner
    alarms: AlarmTable
    recorder: Recorder
    publisher: Publisher
    scada: Scada
    notifier: Notifier

    async def take_up(self, text: str) -> None:
        """Call it with the tuning lock held. If any of the differences needs a restart, all wait for that."""
        if not (file := await asyncio.to_thread(self._if_online, text)):
            return
        project, now_s = file.project, self.scanner.clock.now_s
        async with self.scanner.between_scans:
            self.recorder.declare(project)
            await self.publisher.define_tags(project)
            await self.scanner.alarm_listeners.tell(self.alarms.retire_all_but(project, now_s))
            await self.scada.define(project)
            self.tuning.file = file
            self.scanner.configure(project)
            self.notifier.configure(project)
            await self.scanner.alarm_listeners.tell([])
            await self.publisher.show_documents()

    def _if_online(self, text: str) -> ProjectFile | None:
        running, file = self.tuning.file.project, replace(self.tuning.file, text=text)
        try:
            differing = set(differing_sections(file.project, running))
        except InputError:  # it does not fit what has been tuned meanwhile
            return None
        return file if differing and differing <= _ONLINE and _wiring(file.project) == _wiring(running) else None


def _wiring(project: Project) -> dict[str, object]:
    """Links bind their tags when they start."""
    return {
        name: (project.node_of(name), tag.model_dump(exclude=_NOT_WIRING))
        for name, tag in project.tags.items()
        if tag.direction != "internal"
    }
