"""What the cursor tells."""

from collections.abc import Mapping, Sequence

from plcconfig.project import Project
from sunkeel.desktop.trends.buffer import HIGH, LOW, MEAN, Trace
from sunkeel.desktop.trends.layouts import Pane
from sunkeel.desktop.value_text import number_text, time_text
from sunkeel.historian.logbook import Mark

MOMENT = "%a %d %b %Y %H:%M:%S %Z"

_NO_DATA = "no data"
_MOST_MARKS = 5


def reading_at(project: Project, tag: str, trace: Trace | None, time_s: float) -> tuple[str, bool]:
    """The mean, and whether there is one."""
    row = trace.at(time_s) if trace else None
    return (_NO_DATA, False) if row is None else (number_text(project, tag, row[MEAN]), True)


def readout_lines(
    project: Project, pane: Pane, traces: Mapping[str, Trace], time_s: float, marks: Sequence[Mark]
) -> list[str]:
    lines = [time_text(project, time_s, MOMENT)]
    for line in pane.chart.lines:
        if (row := traces[line.tag].at(time_s) if line.tag in traces else None) is None:
            lines.append(f"{line.label}: {_NO_DATA}")
            continue
        mean, low, high = (number_text(project, line.tag, row[part]) for part in (MEAN, LOW, HIGH))
        lines.append(f"{line.label}: {mean}" if low == high else f"{line.label}: mean {mean}, from {low} to {high}")
    for name, levels in (("Limits", {value for value, _ in pane.chart.limits}), ("Alarms at", pane.alarm_limits)):
        if texts := [number_text(project, pane.chart.lines[0].tag, level) for level in sorted(levels)]:
            lines.append(f"{name}: {'; '.join(texts)}")
    for mark in marks[:_MOST_MARKS]:
        more = f", and {mark.events - 1:,} more" if mark.events > 1 else ""
        lines.append(f"{time_text(project, mark.time_s)} {mark.kind}{more}: {' '.join(mark.text.split())}")
    return lines
