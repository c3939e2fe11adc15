"""The scan loop."""

import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from math import inf

from plcconfig.errors import OperationError, Problem
from plcconfig.project import Project
from sunkeel.field.link import failures_of
from sunkeel.runtime.scanner import Scanner

_FIRST_CONTACT_S = 60.0


@dataclass(slots=True)
class RunSummary:
    project: Project  # as it was last tuned
    scans: int = 0
    first_s: float = 0.0
    last_s: float = 0.0
    scanning_s: float = 0.0  # wall time from the first scan to the last


async def scans(scanner: Scanner, duration_s: float | None, summary: RunSummary) -> AsyncIterator[None]:
    """Scans for `duration_s` of plant time, or until the plant ends. It yields after each attempt."""
    started_at = time.monotonic()
    while (record := await scanner.scan()) is None:
        yield
        if time.monotonic() - started_at > _FIRST_CONTACT_S:
            raise OperationError(Problem("plant", failures_of(scanner.links), "Check that it is running."))
    summary.first_s, started_at = record.time_s, time.monotonic()
    last_due_s = summary.first_s + (duration_s or inf) - 1.5 * scanner.project.control.scan_s
    while record:
        if not scanner.clock.is_guessing:
            summary.project, summary.scans = scanner.project, summary.scans + 1
            summary.last_s, summary.scanning_s = record.time_s, time.monotonic() - started_at
        yield
        if record.time_s >= last_due_s or scanner.clock.has_ended:
            return
        record = await scanner.scan()
