"""Picks up forecasts from the project's folder. Each file is read in a process of its own, so that no scan waits."""

import asyncio
import logging
import os
import time
from fnmatch import fnmatch
from math import inf
from pathlib import Path
from typing import NamedTuple

from plcconfig.days import HOUR_S, iso_time
from plcconfig.errors import OperationError, Problem, reason
from plcconfig.signals import Sample, ScanRecord
from sunkeel.forecasts.delivery import Delivery, continued
from sunkeel.listeners import Listeners
from sunkeel.processes.jobs import output_of
from sunkeel.series.series import Series
from sunkeel.series_file import SeriesFile, options_in
from sunkeel.workspace import Workspace

_NEWEST_FILES = 8
_UNFINISHED = (".*", "~*", "*~", "*.tmp", "*.part", "*.partial", "*.filepart", "*.crdownload", "thumbs.db", "*.ini")
_CLOCK_CHANGE_S = HOUR_S

_log = logging.getLogger(__name__)


class _Entry(NamedTuple):
    """A file that is written again is another entry."""

    modified_s: float
    name: str
    size: int


class _Good(NamedTuple):
    entry: _Entry
    delivery: Delivery
    written_s: float  # in plant time
    series: Series


class FolderWatch:
    """Its listeners get the new forecast, or None if only `text` has changed."""

    def __init__(self, workspace: Workspace) -> None:
        self._project = project = workspace.file.project
        self._settings, self.listeners = project.forecast, Listeners[Series | None]()
        self._folder = (workspace.tuning_path.parent / project.forecast.folder).absolute()
        self.now_s = -inf  # plant time
        self._good: _Good | None = None
        self._refusal = self._folder_fault = ""
        self._has_looked = False

    @property
    def text(self) -> str:
        last_good = f"The forecast folder's last good file is {self._good.entry.name}. " if self._good else ""
        fault = self._folder_fault or self._refusal
        text = (last_good + (fault and f"Refused: {fault}")).strip()
        return text.encode(errors="replace").decode()  # a file's name may hold bytes that no client can be sent

    def follow_time(self, record: ScanRecord) -> None:
        self.now_s = record.time_s

    def status(self) -> dict[str, Sample]:
        """Nothing is reported until the files that were there at the start have all been read."""
        good, is_refused = self._good, bool(self._folder_fault or self._refusal)
        is_old = not good or self.now_s > min(good.written_s + self._settings.max_age_s, good.delivery.end_s)
        return {
            "status.forecast_refused": Sample(self._has_looked and is_refused),
            "status.forecast_old": Sample(self._has_looked and is_old),
        }

    async def run(self) -> None:
        before: list[_Entry] | None = None
        judged: set[_Entry] = set()
        while self._settings.folder:
            good, text, entries = self._good, self.text, await self._listing()
            if before is not None and self.now_s > -inf:
                for entry in entries:
                    if entry in before and entry not in judged and await self._judge(entry):
                        judged.add(entry)
                judged &= set(entries)
                self._has_looked = True
            if self._good is not good or self.text != text:
                _log.warning("%s", self.text or "The forecast folder can be read again.")
                await self.listeners.tell(self._good.series if self._good and self._good is not good else None)
            before = entries
            await asyncio.sleep(self._settings.settle_s)

    async def _listing(self) -> list[_Entry]:
        """The newest files, oldest first: each is judged against the good one before it, after a restart too."""
        try:
            entries = await asyncio.to_thread(_files_in, self._folder, self._settings.pattern)
        except OSError as error:
            self._folder_fault = str(Problem(str(self._folder), reason(error), "Check forecast.folder."))
            return []
        self._folder_fault = ""
        return sorted(entries)[-_NEWEST_FILES:]

    async def _judge(self, entry: _Entry) -> bool:
        """False if the file changed while it was being read."""
        last, path = self._good, self._folder / entry.name
        if last and (entry == last.entry or entry.modified_s < last.entry.modified_s <= time.time()):
            return True
        written_s = self.now_s - max(time.time() - entry.modified_s, 0)
        try:
            delivery = await self._read(path)
            self._check_is_whole(path, delivery, written_s)
        except (OperationError, OSError) as error:
            self._refusal = str(error)
            return True
        if entry not in await self._listing():
            return False
        series = delivery.forecast.series
        assert series, "a delivery has values"
        self._good = _Good(entry, delivery, written_s, continued(last and last.series, series, self.now_s))
        self._refusal = ""
        for warning in delivery.warnings:
            _log.warning("%s: %s", path, warning)
        return True

    async def _read(self, path: Path) -> Delivery:
        site = {"zone": self._project.site.timezone, "rating-kw": self._project.pv.rating_kw, "now-s": self.now_s}
        flags = site | SeriesFile(path, options_in(self._settings)).flags()
        arguments = (f"--{name}={value}" for name, value in flags.items())
        return Delivery.model_validate(await output_of("read-forecast", str(path), *arguments))

    def _check_is_whole(self, path: Path, new: Delivery, written_s: float) -> None:
        """A file that was cut at a line's end is still well formed. Only its reach gives it away."""
        zone, due_s = self._project.site.zone, written_s + self._settings.reach_s
        if self._good and (last := self._good.delivery).end_s > self.now_s:
            due_s = max(due_s, last.end_s)
            if new.end_s > last.end_s:  # a new issue, not an update of the hours that are left
                due_s = max(due_s, new.start_s + last.end_s - last.start_s - _CLOCK_CHANGE_S)
            if last.ends_in_line_end and new.ends_in_line_end is False:
                cause = "it stops within a line, unlike the last good file, so it may be cut short"
                raise OperationError(Problem(str(path), cause, "Send it again, with a line end after its last row."))
        if new.end_s < due_s:
            cause = f"it ends at {iso_time(new.end_s, zone)} but should reach {iso_time(round(due_s), zone)}"
            remedy = "If it was cut short, send it again. If it is whole, load it on the Plan page."
            raise OperationError(Problem(str(path), cause, remedy))


def _files_in(folder: Path, pattern: str) -> list[_Entry]:
    found = []
    with os.scandir(folder) as listing:
        for file in listing:
            name = file.name.lower()
            if fnmatch(name, pattern.lower()) and not any(fnmatch(name, other) for other in _UNFINISHED):
                try:
                    if file.is_file():
                        found.append(_Entry((facts := file.stat()).st_mtime, file.name, facts.st_size))
                except FileNotFoundError:  # renamed since it was listed
                    continue
    return found
