"""What the soak did, and what it found."""

import logging
from collections import Counter
from typing import Literal, get_args

Count = Literal[
    "faults",  # all of the next seven, and the plant's own
    "pulled_cables",
    "locked_historians",
    "frozen_processes",
    "killed_planners",
    "full_disks",
    "clock_steps_of_seconds",
    "clock_steps_of_years",
    "orderly_restarts",
    "kills",
    "restarts_on_full_disk",
    "odd_requests",
    "abandoned_sessions",
    "commands",
    "orders",
    "unwritten_at_kills",  # these two count what was only in memory, and is lost without failing the soak
    "unwritten_on_full_disk",
]
Failure = Literal[
    "crashes", "limits_broken", "stops_forgotten", "orders_forgotten", "events_lost", "requests_failed", "leaks"
]

_FINDINGS_SHOWN = 20

_log = logging.getLogger(__name__)


class Tally:
    def __init__(self) -> None:
        self.counts = Counter[Count]()
        self.findings: dict[Failure, list[str]] = {failure: [] for failure in get_args(Failure)}

    def note(self, failure: Failure, *findings: str) -> None:
        for finding in findings:
            self.findings[failure].append(finding)
            if len(self.findings[failure]) <= _FINDINGS_SHOWN:
                _log.warning("soak_%s: %s", failure, finding)

    def figures(self) -> dict[str, float]:
        return {
            **{name: self.counts[name] for name in get_args(Count)},
            **{failure: len(found) for failure, found in self.findings.items()},
            "passed": not any(self.findings.values()),
        }
