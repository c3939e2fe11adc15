"""The scan loop."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from plcconfig.errors import OperationError, Problem
from plcconfig.signals import ScanRecord
from sunkeel.runtime.station import Station

_FIRST_CONTACT_S = 60.0


@dataclass(slots=True)
class RunSummary:
    scans: int = 0
    first_s: float = 0.0
    last_s: float = 0.0
    scanning_s: float = 0.0  # wall time from the first scan to the last


async def scan_for(
    station: Station,
    duration_s: float | None,
    summary: RunSummary,
    on_scan: Callable[[ScanRecord], None],
    on_silence: Callable[[], None],
) -> None:
    """Scans for `duration_s` of plant time, or until the plant ends. `summary` stays true if this is cancelled."""
    started_at = time.monotonic()
    while (record := await station.scan()) is None:
        on_silence()
        if time.monotonic() - started_at > _FIRST_CONTACT_S:
            raise OperationError(Problem("plant", str(station.link_failure), "Check that it is running."))
    summary.first_s, started_at = record.time_s, time.monotonic()
    last_due_s = summary.first_s + (duration_s or inf) - 1.5 * station.project.control.scan_s
    while record:
        if station.clock.is_guessing:
            on_silence()
        else:
            summary.scans += 1
            summary.last_s, summary.scanning_s = record.time_s, time.monotonic() - started_at
        on_scan(record)
        if record.time_s >= last_due_s or station.clock.has_ended:
            return
        record = await station.scan()
