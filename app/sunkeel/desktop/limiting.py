"""One line that says what limits the plant right now, and why. No Qt here."""

from sunkeel.control.strategy import Bound
from sunkeel.desktop.dispatch_text import following_text, is_short
from sunkeel.desktop.value_text import good_value, mode_of, number_text, reading_text
from sunkeel.runtime.modes import Mode
from sunkeel.runtime.operator_client import Snapshot

_NOTICEABLE_SHARE = 0.01  # of a rating


def limiting_text(snapshot: Snapshot) -> str:
    if snapshot.time_s is None:
        return "Waiting for the plant's first scan."
    if (bound := good_value(snapshot, "scan.bound")) is None:
        return "No link to the controller: nothing here is live."
    if mode_of(snapshot) is Mode.MONITOR:
        return "Monitoring only: the controller writes nothing to the plant."
    if snapshot.link_troubles and good_value(snapshot, "pcc.p_kw") is None:
        return f"No link: {'; '.join(f'{name}: {why}' for name, why in snapshot.link_troubles.items())}."
    curtailed_kw = (good_value(snapshot, "pv.available_kw") or 0) - (good_value(snapshot, "pv.p_kw") or 0)
    is_curtailed = curtailed_kw > _NOTICEABLE_SHARE * snapshot.project.pv.rating_kw
    note = f" {number_text(snapshot.project, 'pv.p_kw', curtailed_kw)} of PV is curtailed." if is_curtailed else ""
    return _reason(snapshot, Bound(int(bound)), is_curtailed) + note


def acting_interlocks(snapshot: Snapshot, unit: str) -> list[str]:
    """An empty `unit` means the whole plant."""
    rows = snapshot.project.interlocks.items()
    return [name for name, row in rows if row.unit in (unit, "") and good_value(snapshot, f"interlock.{name}")]


def _reason(snapshot: Snapshot, bound: Bound, is_curtailed: bool) -> str:
    mode = mode_of(snapshot)
    if bound is Bound.STOP:
        is_latched = good_value(snapshot, "status.emergency_stop")
        return (
            "Stopped by the emergency stop."
            if is_latched
            else f"Stopped by interlock {', '.join(acting_interlocks(snapshot, ''))}."
        )
    if bound is Bound.EQUIPMENT:
        return _storage_reason(snapshot)
    if bound <= Bound.RAMP and mode is not Mode.AUTO:
        return "Off: output is led to zero and held there." if mode is Mode.OFF else "Following the manual setpoints."
    if bound <= Bound.RAMP and good_value(snapshot, "dispatch.active"):
        return _dispatch_reason(snapshot, bound)
    if bound is Bound.RAMP:
        return _ramp_reason(snapshot, is_curtailed)
    return {
        Bound.NONE: "Nothing limits the plant.",
        Bound.SCHEDULE: "Following the day plan.",
        Bound.EXPORT: f"Holding the export limit, at {reading_text(snapshot, 'pcc.s_kva')}.",
        Bound.FREQUENCY: f"Responding to the grid's frequency of {reading_text(snapshot, 'pcc.f_hz')}.",
        Bound.VOLTAGE: f"Holding output down for PCC voltage, which is {reading_text(snapshot, 'pcc.v_pu')}.",
        Bound.SAFE_STATE: "In the safe state: the strategy has failed, or the inputs that it needs are bad.",
    }[bound]


def _dispatch_reason(snapshot: Snapshot, bound: Bound) -> str:
    if bound is Bound.RAMP:
        return f"Taking over: output is led to the demand of {reading_text(snapshot, 'dispatch.demand_kw')}."
    if not is_short(snapshot):
        return following_text(snapshot)
    is_discharging = (good_value(snapshot, "dispatch.demand_kw") or 0) >= 0
    return f"{following_text(snapshot).removesuffix('.')}; {_unit_states(snapshot, is_discharging)}."


def _ramp_reason(snapshot: Snapshot, is_curtailed: bool) -> str:
    control = snapshot.project.control
    limit = f"{number_text(snapshot.project, 'pcc.ramp_kw', control.ramp_limit_kw)} in {control.ramp_window_s:g} s"
    if is_curtailed and (good_value(snapshot, "pcc.ramp_kw") or 0) < control.ramp_limit_kw / 4:
        return "Holding output down: the sky is variable, and storage could not ride a cloud from any higher."
    is_falling = (good_value(snapshot, "pcc.p_kw") or 0) > (good_value(snapshot, "pv.p_kw") or 0)
    return f"Holding the ramp limit of {limit}: PV has {'fallen' if is_falling else 'risen'} faster than that."


def _storage_reason(snapshot: Snapshot) -> str:
    is_discharging = (good_value(snapshot, "scan.unmet_kw") or 0) >= 0
    states = _unit_states(snapshot, is_discharging)
    return f"Storage cannot {'discharge' if is_discharging else 'charge'} as asked: {states}."


def _unit_states(snapshot: Snapshot, is_discharging: bool) -> str:
    way, causes = "discharge" if is_discharging else "charge", []
    is_planned = good_value(snapshot, "scan.bound") == Bound.SCHEDULE
    for name, unit in snapshot.project.storage.items():
        can_kw = good_value(snapshot, f"{name}.can_{way}_kw") or 0
        if interlocks := acting_interlocks(snapshot, name):
            causes.append(f"{name} is held by interlock {', '.join(interlocks)}")
        elif good_value(snapshot, f"{name}.soc_used") is None or good_value(snapshot, f"{name}.not_following"):
            causes.append(f"{name} is out of use")
        elif can_kw < (1 - _NOTICEABLE_SHARE) * unit.power_kw:
            causes.append(f"{name} is near {'empty' if way == 'discharge' else 'full'}")
        elif is_planned and abs(good_value(snapshot, f"{name}.setpoint_kw") or 0) < (1 - _NOTICEABLE_SHARE) * can_kw:
            causes.append(f"{name} is spared for later")
        else:
            causes.append(f"{name} is at its rating")
    return "; ".join(causes) or "there is none"
