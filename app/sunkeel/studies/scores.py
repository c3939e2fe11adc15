"""Scores of a trace. All come from delivered power, never from what was planned or asked for."""

import numpy as np
import pandas as pd

from plcconfig.equipment import HOUR_S
from sunkeel.series.series import Array
from sunkeel.studies.trace import Trace

_RAMP_TOLERANCE = 0.01
_DAYLIGHT_SHARE = 0.01
_QUARTER_HOUR_S = 900


def score(trace: Trace) -> dict[str, float]:
    project, columns = trace.project, trace.columns
    limit_kw, scan_s = project.control.ramp_limit_kw, project.control.scan_s
    available_kw, pcc_kw = columns["pv_available_kw"], columns["pcc_p_kw"]

    def energy_kwh(power_kw: Array) -> float:
        return float(np.nansum(power_kw)) * scan_s / HOUR_S

    swing_kw = ramp_swing_kw(trace)
    judged_kw = swing_kw[(available_kw > _DAYLIGHT_SHARE * project.pv.rating_kw) & ~np.isnan(swing_kw)]
    apparent_kva = pd.Series(np.hypot(pcc_kw, columns["pcc_q_kvar"]))
    quarters = (trace.times_s - trace.times_s[0]) // _QUARTER_HOUR_S
    banked_kwh = sum(_change(columns[f"{name}_soc"]) * unit.energy_kwh for name, unit in project.storage.items())
    scores = {
        "ramp_compliance": np.mean(judged_kw <= (1 + _RAMP_TOLERANCE) * limit_kw) if len(judged_kw) else 1.0,
        "ramp_excess_kwh": energy_kwh(np.maximum(swing_kw - limit_kw, 0)),
        "available_kwh": energy_kwh(available_kw),
        "curtailed_kwh": energy_kwh(available_kw - columns["pv_kw"]),
        "lost_kwh": energy_kwh(available_kw - pcc_kw) - banked_kwh,
        "peak_kva": apparent_kva.max(),
        "peak_15min_kva": apparent_kva.groupby(quarters).mean().max(),
        "voltage_max_pu": pd.Series(columns["pcc_v_pu"]).max(),
    }
    for name in project.storage:
        scores[f"{name}_discharged_kwh"] = energy_kwh(np.maximum(columns[f"{name}_p_kw"], 0))
    return {name: round(float(value), 5) for name, value in scores.items()}


def ramp_swing_kw(trace: Trace) -> Array:
    """PCC power's range over the trailing window; NaN where a scan of that window is missing."""
    control = trace.project.control
    scans = control.window_scans
    window = pd.Series(trace.columns["pcc_p_kw"]).rolling(scans + 1)
    is_unbroken = pd.Series(trace.times_s).diff(scans) < (scans + 0.5) * control.scan_s
    return np.asarray((window.max() - window.min()).where(is_unbroken), dtype=np.float64)


def _change(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known[-1] - known[0]) if len(known) else 0.0
