"""What truly happened in the plant, whatever its instruments said."""

from array import array
from math import ceil, isnan
from typing import Any

import numpy as np

from opcua_server.simulation.faulty_plant import FaultyPlant
from plcconfig.project import Project
from plcconfig.signals import Sample
from sunkeel.runtime.derived_tags import DerivedTags
from sunkeel.series.series import Array
from sunkeel.studies.scores import score
from sunkeel.studies.trace import Trace, trace_of, traced_tags
from sunkeel.training.debrief import Figures

_CURVE_POINTS = 1200
_VOLTAGE_SLACK_PU, _SOC_SLACK = 0.002, 0.01  # control may rest on a limit


class Record:
    def __init__(self, project: Project) -> None:
        self._project, self._derived = project, DerivedTags(project)
        self._tags = traced_tags(project)
        self._rows = array("d")

    def add(self, plant: FaultyPlant) -> dict[str, float]:
        """Returns the true values of the scan just run, by tag."""
        values = plant.true_values
        self._rows.fromlist([values.get(tag, np.nan) for tag in self._tags])
        samples = {tag: Sample(value) for tag, value in values.items()}
        derived = self._derived.update(plant.truth.time_s, samples, self._project)
        return values | {tag: derived[tag].value for tag in ("pcc.s_kva", "pcc.ramp_kw")}

    def figures(self, **responses: Any) -> Figures:
        """The first scans come before any setpoint can act, so they are held against nobody."""
        trace, grid = self._trace(self._project.simulation.delay_scans), self._project.grid
        scores, columns = score(trace), trace.columns
        socs = [(columns[f"{name}_soc"], unit) for name, unit in self._project.storage.items()]
        beyond = [(soc < unit.soc_min - _SOC_SLACK) | (soc > unit.soc_max + _SOC_SLACK) for soc, unit in socs]
        return Figures(
            ramp_compliance=scores["ramp_compliance"],
            worst_swing_kw=None if isnan(scores["worst_swing_kw"]) else scores["worst_swing_kw"],
            broken_scans=int(scores["broken_scans"]),
            lost_kwh=scores["lost_kwh"],
            export_breach_s=self._seconds(np.hypot(columns["pcc_p_kw"], columns["pcc_q_kvar"]) > grid.rating_kva),
            voltage_breach_s=self._seconds(abs(columns["pcc_v_pu"] - 1) > grid.voltage_band_pu + _VOLTAGE_SLACK_PU),
            storage_breach_s=self._seconds(np.any(beyond, axis=0)),
            **responses,
        )

    def curves(self) -> tuple[list[float], dict[str, list[float]]]:
        trace = self._trace()
        every = ceil(len(trace.times_s) / _CURVE_POINTS)
        names = ["pv_available_kw", "pcc_p_kw", "pcc_v_pu", *(f"{name}_soc" for name in self._project.storage)]

        def thinned(values: Array) -> list[float]:
            return list(values[::every].round(5).tolist())

        return thinned(trace.times_s), {name: thinned(trace.columns[name]) for name in names}

    def _trace(self, first: int = 0) -> Trace:
        rows = np.array(self._rows, dtype=np.float64).reshape(-1, len(self._tags))
        times_s = np.arange(len(rows), dtype=np.float64) * self._project.control.scan_s
        first = min(first, len(rows) - 1)
        return trace_of(self._project, times_s[first:], rows[first:].T)

    def _seconds(self, scans: Any) -> float:
        return int(np.count_nonzero(scans)) * self._project.control.scan_s
