"""The status tags of what lies outside the scan."""

import asyncio
from math import nan
from pathlib import Path

from opcua_server.security.pki import pki_in
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.forecasts.folder import FolderWatch
from sunkeel.historian.recorder import Recorder
from sunkeel.runtime.damaged_files import set_aside_in
from sunkeel.runtime.persistence import Persistence
from sunkeel.serving.notifications.notifier import Notifier

_FILES_INTERVAL_S = 10.0
_TURNS_PER_CERTIFICATE_CHECK = 60


class Status:
    def __init__(
        self,
        project: Project,
        data: Path,
        recorder: Recorder,
        persistence: Persistence,
        forecasts: FolderWatch,
        notifier: Notifier,
    ) -> None:
        self._data, self._recorder, self._persistence, self._forecasts = data, recorder, persistence, forecasts
        self._is_insecure, self._certificate_days = project.has_insecure_link, Sample(nan, Quality.BAD)
        self._notifier, self._damaged = notifier, set_aside_in(data)

    def tags(self) -> dict[str, Sample]:
        return {
            "status.historian_failed": Sample(self._recorder.has_failed),
            "status.not_saved": Sample(self._persistence.has_failed),
            "status.file_damaged": Sample(bool(self._damaged)),
            "status.notification_failed": Sample(self._notifier.has_failed),
            "status.link_insecure": Sample(self._is_insecure),
            "status.certificate_days": self._certificate_days,
            **self._forecasts.status(),
        }

    async def watch_files(self) -> None:
        while True:
            days = await asyncio.to_thread(pki_in(self._data).days_left)
            self._certificate_days = Sample(nan, Quality.BAD) if days is None else Sample(days)
            for _ in range(_TURNS_PER_CERTIFICATE_CHECK):
                await asyncio.sleep(_FILES_INTERVAL_S)
                if self._damaged:  # files are set aside only at a start
                    self._damaged = await asyncio.to_thread(set_aside_in, self._data)
