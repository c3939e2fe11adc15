"""The status tags of what lies outside the scan."""

import asyncio
from math import nan
from pathlib import Path

from opcua_server.security.pki import pki_in
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.forecasts.folder import FolderWatch
from sunkeel.historian.recorder import Recorder

_CERTIFICATE_INTERVAL_S = 600.0


class Status:
    def __init__(self, project: Project, data: Path, recorder: Recorder, forecasts: FolderWatch) -> None:
        self._pki, self._recorder, self._forecasts = pki_in(data), recorder, forecasts
        self._is_insecure, self._certificate_days = project.has_insecure_link, Sample(nan, Quality.BAD)

    def tags(self) -> dict[str, Sample]:
        return {
            "status.historian_failed": Sample(self._recorder.has_failed),
            "status.link_insecure": Sample(self._is_insecure),
            "status.certificate_days": self._certificate_days,
            **self._forecasts.status(),
        }

    async def watch_certificates(self) -> None:
        while True:
            days = await asyncio.to_thread(self._pki.days_left)
            self._certificate_days = Sample(nan, Quality.BAD) if days is None else Sample(days)
            await asyncio.sleep(_CERTIFICATE_INTERVAL_S)
