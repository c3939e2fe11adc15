"""Values as an operator reads them. No Qt here."""

from datetime import datetime
from math import floor, log10

from plcconfig.project import Project
from plcconfig.signals import Quality
from sunkeel.control.strategy import Bound
from sunkeel.runtime.operator_client import Snapshot

_BOUNDS = {
    Bound.NONE: "Nothing limits the plant.",
    Bound.SCHEDULE: "Following the day plan.",
    Bound.RAMP: "Holding the ramp limit.",
    Bound.EXPORT: "Holding the export limit.",
    Bound.FREQUENCY: "Responding to grid frequency.",
    Bound.VOLTAGE: "Holding PCC voltage.",
    Bound.EQUIPMENT: "Storage is at its limits.",
    Bound.SAFE_STATE: "In the safe state: an input that control needs is bad.",
    Bound.STOP: "Stopped, by the emergency stop or an interlock.",
}


def number_text(project: Project, tag: str, value: float) -> str:
    """With its unit, and with about four digits of its tag's range, so that its width stays steady."""
    if tag.endswith((".soc", ".soc_used")):
        return f"{100 * value:.1f} %"
    row = project.tags[tag]
    if row.type == "BOOL":
        return "yes" if value else "no"
    span = max(map(abs, project.valid_range(tag)))
    digits = min(max(3 - floor(log10(span)), 1 if span > 1e8 else 0), 4)
    return f"{round(value, digits) + 0.0:,.{digits}f} {row.unit}".strip().replace("-", "−")


def reading_text(snapshot: Snapshot, tag: str) -> str:
    """A value that cannot be trusted says why, and shows no number."""
    value, quality = snapshot.samples[tag]
    if quality is not Quality.GOOD:
        return f"? {quality.name.lower().replace('_', ' ')}"
    return number_text(snapshot.project, tag, value)


def good_value(snapshot: Snapshot, tag: str) -> float | None:
    value, quality = snapshot.samples[tag]
    return value if quality is Quality.GOOD else None


def limiting_text(snapshot: Snapshot) -> str:
    if snapshot.time_s is None:
        return "Waiting for the plant's first scan."
    bound = good_value(snapshot, "scan.bound")
    return (
        "No link to the plant: its watchdog takes it to the safe state."
        if bound is None
        else _BOUNDS[Bound(int(bound))]
    )


def time_text(project: Project, time_s: float, pattern: str = "%H:%M:%S") -> str:
    return datetime.fromtimestamp(time_s, project.site.zone).strftime(pattern)
