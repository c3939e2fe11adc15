"""What the view shows, as CSV."""

import csv
from collections.abc import Mapping
from pathlib import Path

from plcconfig.days import iso_time
from plcconfig.files import replacing
from plcconfig.project import Project
from plcconfig.sheets.spreadsheet_text import inert
from sunkeel.desktop.trends.buffer import Trace

_HEADER = ("time", "tag", "unit", "kind", "width_s", "mean", "min", "max")


def write_csv(path: Path, project: Project, traces: Mapping[str, Trace], from_s: float, to_s: float) -> int:
    """Returns the number of rows. Each says whether it is one sample, or a bucket of several."""
    rows = [(row, tag) for tag, trace in traces.items() for row in trace.between(from_s, to_s).tolist()]
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow(_HEADER)
        for (time_s, low, high, mean, width_s), tag in sorted(rows, key=lambda each: (each[0][0], each[1])):
            is_sample = width_s <= project.control.scan_s * 1.001 and low == high
            kind = ("sample", "") if is_sample else ("bucket", f"{width_s:g}")
            names = map(inert, (tag, project.tags[tag].unit))
            writer.writerow((iso_time(time_s, project.site.zone), *names, *kind, mean, low, high))
    return len(rows)
