"""Scores of a trace. All come from delivered power, never from what was planned or asked for."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from plcconfig.days import HOUR_S, day_around
from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.cycles import depth_weighted_cycles, rainflow_cycles, turning_points
from sunkeel.studies.profit import net_profit
from sunkeel.studies.ramp_rule import RampRule
from sunkeel.studies.trace import Trace
from sunkeel.studies.wording import rounded_down

_QUARTER_HOUR_S = 900
_DIGITS = 5
_PEAKS = ("worst_swing_kw", "peak_kva", "peak_15min_kva", "voltage_max_pu")


def score(trace: Trace) -> dict[str, float]:
    scores = _ramp_scores(trace) | _energy_scores(trace) | _peak_scores(trace)
    for name in trace.project.storage:
        scores |= _unit_scores(trace, name)
    return _completed(trace.project, scores, _days(scores))


def pooled(project: Project, runs: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Several runs' scores as one: amounts add up, peaks are the highest, and shares and profit are worked out anew."""
    scores = {key: (np.fmax.reduce if key in _PEAKS else sum)([run[key] for run in runs]) for key in runs[0]}
    judged_scans = sum(round(run["daylight_h"] * HOUR_S / project.control.scan_s) for run in runs)
    scores["ramp_compliance"] = _compliance(scores["broken_scans"], judged_scans)
    scores["worst_ramp_compliance"] = min(run["ramp_compliance"] for run in runs)
    return _completed(project, scores, sum(map(_days, runs)))


def _completed(project: Project, scores: dict[str, float], days: float) -> dict[str, float]:
    """Adds the scores that follow from the others."""
    discharged_kwh = {name: scores[f"{name}_discharged_kwh"] for name in project.storage}
    fast_kwh = sum(kwh for name, kwh in discharged_kwh.items() if project.storage[name].is_supercapacitor)
    derived = {
        "lost_share": _share(scores["lost_kwh"], scores["available_kwh"]),
        "supercap_share": _share(fast_kwh, sum(discharged_kwh.values())),
        "net_profit": net_profit(project, scores, days),
    }
    rounded = {name: round(float(value), _DIGITS) + 0.0 for name, value in (scores | derived).items()}  # -0 becomes 0
    return rounded | {"broken_scans": int(scores["broken_scans"])}


def _compliance(broken_scans: float, judged_scans: int) -> float:
    return rounded_down(1 - _share(broken_scans, judged_scans), _DIGITS)


def _ramp_scores(trace: Trace) -> dict[str, float]:
    rule, scan_h = RampRule.of(trace.project), trace.project.control.scan_s / HOUR_S
    swing_kw = rule.swing_kw(trace)
    judged_kw = swing_kw[(trace.available_kw > rule.daylight_kw) & ~np.isnan(swing_kw)]
    broken_scans = int(np.count_nonzero(judged_kw > rule.tolerated_kw))
    recorded_s = trace.times_s[~np.isnan(trace.columns["pcc_p_kw"])]
    return {
        "ramp_compliance": _compliance(broken_scans, len(judged_kw)),
        "worst_swing_kw": np.fmax.reduce(swing_kw),
        "broken_scans": broken_scans,
        "ramp_excess_kwh": _energy_kwh(trace, np.maximum(swing_kw - rule.limit_kw, 0)),
        "recorded_h": len(recorded_s) * scan_h,
        "recorded_days": _local_days(trace.project, recorded_s),
        "daylight_h": len(judged_kw) * scan_h,
    }


def _local_days(project: Project, times_s: Array) -> float:
    """Each scan counts as its share of its own day, which has 23 or 25 hours when the clocks change."""
    days, first = 0.0, 0
    while first < len(times_s):
        start_s, end_s = day_around(float(times_s[first]), project.site.zone)
        scans = max(int(np.searchsorted(times_s[first:], end_s)), 1)
        days, first = days + scans * project.control.scan_s / (end_s - start_s), first + scans
    return days


def _energy_scores(trace: Trace) -> dict[str, float]:
    storage, columns = trace.project.storage, trace.columns
    available_kw, pcc_kw = trace.available_kw, columns["pcc_p_kw"]
    banked_kwh = sum(_change(columns[f"{name}_soc"]) * unit.energy_kwh for name, unit in storage.items())
    units_kw = [columns[f"{name}_p_kw"] for name in storage]
    curtailed_kwh = _energy_kwh(trace, available_kw - columns["pv_kw"])
    return {
        "available_kwh": _energy_kwh(trace, available_kw),
        "exported_kwh": _energy_kwh(trace, pcc_kw),
        "site_load_kwh": _energy_kwh(trace, sum(units_kw, columns["pv_kw"]) - pcc_kw),
        "banked_kwh": banked_kwh,
        "lost_kwh": curtailed_kwh - sum(_energy_kwh(trace, unit_kw) for unit_kw in units_kw) - banked_kwh,
        "curtailed_kwh": curtailed_kwh,
        "storage_losses_kwh": sum(_losses_kwh(trace, name) for name in storage),
    }


def _peak_scores(trace: Trace) -> dict[str, float]:
    apparent_kva = pd.Series(np.hypot(trace.columns["pcc_p_kw"], trace.columns["pcc_q_kvar"]), copy=False)
    quarters = (trace.times_s - trace.times_s[0]) // _QUARTER_HOUR_S
    return {
        "peak_kva": apparent_kva.max(),
        "peak_15min_kva": apparent_kva.groupby(quarters).mean().max(),
        "voltage_max_pu": pd.Series(trace.columns["pcc_v_pu"], copy=False).max(),
    }


def _unit_scores(trace: Trace, name: str) -> dict[str, float]:
    project, unit, power_kw = trace.project, trace.project.storage[name], trace.columns[f"{name}_p_kw"]
    points = turning_points(trace.columns[f"{name}_soc"], project.scoring.cycle_gate_soc)
    scores = {
        f"{name}_discharged_kwh": _energy_kwh(trace, np.maximum(power_kw, 0)),
        f"{name}_equivalent_cycles": _energy_kwh(trace, np.abs(power_kw)) / (2 * unit.energy_kwh),
        f"{name}_rainflow_cycles": rainflow_cycles(points),
    }
    if not unit.is_supercapacitor:
        scores[f"{name}_weighted_cycles"] = depth_weighted_cycles(points, project.economics.battery_depth_exponent)
    return scores


def _losses_kwh(trace: Trace, name: str) -> float:
    """What left the unit's store but not its terminals, or the reverse. SOC may move unseen in a gap."""
    project, columns = trace.project, trace.columns
    drawn_kw = np.diff(columns[f"{name}_soc"]) * (-project.storage[name].energy_kwh * HOUR_S / project.control.scan_s)
    drawn_kw[np.diff(trace.times_s) > 1.5 * project.control.scan_s] = np.nan
    return _energy_kwh(trace, drawn_kw - columns[f"{name}_p_kw"][1:])


def _days(scores: Mapping[str, float]) -> float:
    """A shorter run counts as a day: a record that leaves out the night must not earn in it."""
    return max(scores["recorded_days"], 1.0)


def _energy_kwh(trace: Trace, power_kw: Array) -> float:
    return float(np.nansum(power_kw)) * trace.project.control.scan_s / HOUR_S


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _change(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known[-1] - known[0]) if len(known) else 0.0
