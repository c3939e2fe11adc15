"""Values as an operator reads them. No Qt here."""

from datetime import datetime
from math import floor, log10
from textwrap import wrap

from plcconfig.project import Project
from plcconfig.signals import Quality
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.modes import Mode


def is_soc(tag: str) -> bool:
    """It is stored as a fraction, and shown in per cent."""
    return tag.endswith((".soc", ".soc_used"))


def number_text(project: Project, tag: str, value: float) -> str:
    """With its unit, and with about four digits of its tag's range, so that its width stays steady."""
    if is_soc(tag):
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
    return number_text(snapshot.project, tag, value) + " FORCED" * (_reading_behind(tag) in snapshot.forced)


def _reading_behind(tag: str) -> str:
    """The screens show the SOC in use, and it is the reading that can be forced."""
    return tag.removesuffix("_used") if is_soc(tag) else tag


def good_value(snapshot: Snapshot, tag: str) -> float | None:
    value, quality = snapshot.samples[tag]
    return value if quality is Quality.GOOD else None


def mode_of(snapshot: Snapshot) -> Mode | None:
    number = good_value(snapshot, "status.mode")
    return None if number is None else Mode(int(number))


def link_text(snapshot: Snapshot) -> str:
    troubles, links = snapshot.link_troubles, len(snapshot.project.servers) or 1
    if troubles:
        return f"Plant link DOWN: {', '.join(troubles)}"
    return "Plant link up" if links == 1 else f"{links} plant links up"


def fingerprint_text(fingerprint: str) -> str:
    return " ".join(wrap(fingerprint, 8))


def time_text(project: Project, time_s: float, pattern: str = "%H:%M:%S") -> str:
    return datetime.fromtimestamp(time_s, project.site.zone).strftime(pattern)
