"""One line that follows a running plant in the terminal."""

import shutil
import sys
import time
from datetime import datetime
from typing import Self

from plcconfig.signals import ScanRecord
from sunkeel.alarms.table import AlarmTable
from sunkeel.field.link import failures_of
from sunkeel.protocol.modes import Mode
from sunkeel.runtime.scanner import Scanner

_TERMINAL_INTERVAL_S = 0.2
_LOG_INTERVAL_S = 5.0


class StatusLine:
    """A terminal gets one line that is rewritten; a log gets a new line now and then."""

    def __init__(self, scanner: Scanner, alarms: AlarmTable) -> None:
        self._scanner, self._alarms = scanner, alarms
        self._is_terminal = sys.stderr.isatty()
        self._due_at = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_terminal and self._due_at:
            print(file=sys.stderr)

    def show(self, record: ScanRecord) -> None:
        if time.monotonic() < self._due_at:
            return
        self._due_at = time.monotonic() + (_TERMINAL_INTERVAL_S if self._is_terminal else _LOG_INTERVAL_S)
        if self._is_terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{self._text(record):<{width}.{width}}", end="", file=sys.stderr, flush=True)
        else:
            print(self._text(record), file=sys.stderr, flush=True)

    def _text(self, record: ScanRecord) -> str:
        project, samples = self._scanner.project, record.samples
        clock = f"{datetime.fromtimestamp(record.time_s, project.site.zone):%H:%M:%S}"
        if failure := failures_of(self._scanner.links):
            return f"{clock}  no link to {failure}"
        digits = 0 if project.pv.rating_kw >= 100 else 2
        powers = [f"{label} {samples[f'{label.lower()}.p_kw'].value:5.{digits}f} kW" for label in ("PV", "PCC")]
        socs = [f"{name} {samples[f'{name}.soc_used'].value:.0%}" for name in project.storage]
        active = sum(state.is_active for state in self._alarms.states.values())
        mode = Mode(int(samples["status.mode"].value))
        return "  ".join([clock, mode.name.title(), *powers, *socs, f"alarms {active}"])
