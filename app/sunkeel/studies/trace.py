"""A run's record, one row a scan: what the plant did, then what the controller asked for on seeing it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from plcconfig.project import Project
from plcconfig.signals import measurement_tags, setpoint_tags
from sunkeel.series.series import Array
from sunkeel.series.writer import write_table


@dataclass(frozen=True, eq=False)
class Trace:
    """`columns` has the names of a trace file; a missing value is NaN."""

    project: Project
    times_s: Array
    columns: Mapping[str, Array]

    @property
    def available_kw(self) -> Array:
        """Where a real plant gave no estimate, what it delivered stands in, so that its daylight is still judged."""
        signal_kw = self.columns["pv_available_kw"]
        return (
            np.where(np.isnan(signal_kw), self.columns["pv_kw"], signal_kw) if np.isnan(signal_kw).any() else signal_kw
        )

    def write_csv(self, path: str | Path) -> None:
        write_table(Path(path), self.times_s, self.columns, self.project.site.zone)


def traced_tags(project: Project) -> list[str]:
    return [*measurement_tags(project.storage), *setpoint_tags(project.storage), "scan.unmet_kw", "scan.bound"]


def trace_of(project: Project, times_s: Array, tag_columns: Iterable[Array]) -> Trace:
    """`tag_columns` come in the order of `traced_tags`."""
    names = ["pv_kw" if tag == "pv.p_kw" else tag.replace(".", "_") for tag in traced_tags(project)]
    return Trace(project, times_s, dict(zip(names, tag_columns, strict=True)))
