"""One line that says what limits the plant right now, and why. No Qt here."""

from sunkeel.control.curtailment import Curtailment
from sunkeel.control.strategy import Bound
from sunkeel.desktop.dispatch_text import following_text, is_short
from sunkeel.desktop.value_text import good_value, mode_of, number_text, reading_text
from sunkeel.field.devices.own_limits import own_limits_kw
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.modes import Mode

_NOTICEABLE_SHARE = 0.01  # of a rating
_CAUSES = {
    Curtailment.STRATEGY: " by the strategy or its plan",
    Curtailment.RAMP: ", as output may rise no faster and storage can take no more",
    Curtailment.EXPORT: " for the export limit",
    Curtailment.FREQUENCY: " for the grid's frequency",
    Curtailment.VOLTAGE: " for PCC voltage",
    Curtailment.CLOUD_RESERVE: ", as storage could not ride a cloud down from any higher",
    Curtailment.SAFE_STATE: " in the safe state",
    Curtailment.STOP: " by the stop",
    Curtailment.RELEASE: " while the limit is raised step by step",
    Curtailment.OPERATOR: " on the operator's order",
}


def limiting_text(snapshot: Snapshot) -> str:
    if snapshot.time_s is None:
        return "Waiting for the plant's first scan."
    if (bound := good_value(snapshot, "scan.bound")) is None:
        return "No link to the controller: nothing here is live."
    if mode_of(snapshot) is Mode.MONITOR:
        return "Monitoring only: the controller writes nothing to the plant."
    if snapshot.link_troubles and good_value(snapshot, "pcc.p_kw") is None:
        return f"No link: {'; '.join(f'{name}: {why}' for name, why in snapshot.link_troubles.items())}."
    cause = Curtailment(int(good_value(snapshot, "scan.curtailment") or 0))
    return " ".join(filter(None, (_reason(snapshot, Bound(int(bound)), cause), _curtailment_text(snapshot, cause))))


def acting_interlocks(snapshot: Snapshot, unit: str, *actions: str) -> list[str]:
    """An empty `unit` means the whole plant. With no `actions`, any will do."""
    rows = ((name, row) for name, row in snapshot.project.interlocks.items() if not actions or row.action in actions)
    return [name for name, row in rows if row.unit in (unit, "") and good_value(snapshot, f"interlock.{name}")]


def _reason(snapshot: Snapshot, bound: Bound, cause: Curtailment) -> str:
    mode = mode_of(snapshot)
    if bound is Bound.STOP:
        is_latched = good_value(snapshot, "status.emergency_stop")
        return (
            "Stopped by the emergency stop."
            if is_latched
            else f"Stopped by interlock {', '.join(acting_interlocks(snapshot, '', 'stop-plant'))}."
        )
    if bound is Bound.EQUIPMENT:
        return _storage_reason(snapshot)
    if bound <= Bound.RAMP and mode is not Mode.AUTO:
        return "Off: output ramps to zero and stays there." if mode is Mode.OFF else "Following the manual setpoints."
    if bound <= Bound.RAMP and good_value(snapshot, "dispatch.active"):
        return _dispatch_reason(snapshot, bound)
    if bound is Bound.EXPORT and (limiting := acting_interlocks(snapshot, "", "limit-export")):
        return f"Holding export at {reading_text(snapshot, 'pcc.p_kw')}. Interlock {', '.join(limiting)} limits it."
    if bound is Bound.RAMP:
        return _ramp_reason(snapshot, cause)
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
        return f"Taking over: output ramps to the demand of {reading_text(snapshot, 'dispatch.demand_kw')}."
    if not is_short(snapshot):
        return following_text(snapshot)
    is_discharging = (good_value(snapshot, "dispatch.demand_kw") or 0) >= 0
    return f"{following_text(snapshot).removesuffix('.')}; {_unit_states(snapshot, is_discharging)}."


def _ramp_reason(snapshot: Snapshot, cause: Curtailment) -> str:
    if cause is Curtailment.CLOUD_RESERVE:
        return "Holding output down: the sky is variable."
    control = snapshot.project.control
    limit = f"{number_text(snapshot.project, 'pcc.ramp_kw', control.ramp_limit_kw)} in {control.ramp_window_s:g} s"
    storage_kw = sum(good_value(snapshot, f"{name}.setpoint_kw") or 0 for name in snapshot.project.storage)
    if cause or not storage_kw:
        return f"Holding the ramp limit of {limit}."
    return f"Holding the ramp limit of {limit}: storage {'makes up for' if storage_kw > 0 else 'absorbs'} PV."


def _curtailment_text(snapshot: Snapshot, cause: Curtailment) -> str:
    """The cause is the controller's own. Available power is only an estimate, so it gives no more than the amount."""
    if good_value(snapshot, "status.curtailed_without_cause"):
        return "PV is held down, and no limit explains it."
    if not cause:
        return ""
    available_kw, pv_kw = good_value(snapshot, "pv.available_kw"), good_value(snapshot, "pv.p_kw")
    if available_kw is None or pv_kw is None:
        return f"PV stands at its limit{_CAUSES[cause]}."
    if (curtailed_kw := available_kw - pv_kw) <= _NOTICEABLE_SHARE * snapshot.project.pv.rating_kw:
        return ""
    return f"{number_text(snapshot.project, 'pv.p_kw', curtailed_kw)} of PV is curtailed{_CAUSES[cause]}."


def _storage_reason(snapshot: Snapshot) -> str:
    is_discharging = (good_value(snapshot, "scan.unmet_kw") or 0) >= 0
    states = _unit_states(snapshot, is_discharging)
    return f"Storage cannot {'discharge' if is_discharging else 'charge'} as asked: {states}."


def _unit_states(snapshot: Snapshot, is_discharging: bool) -> str:
    way, causes = "discharge" if is_discharging else "charge", []
    is_planned = good_value(snapshot, "scan.bound") == Bound.SCHEDULE
    for name, unit in snapshot.project.storage.items():
        can_kw = good_value(snapshot, f"{name}.can_{way}_kw") or 0
        if interlocks := acting_interlocks(snapshot, name, "stop-plant", "stop-unit", f"block-{way}", f"limit-{way}"):
            causes.append(f"{name} is held by interlock {', '.join(interlocks)}")
        elif good_value(snapshot, f"{name}.soc_used") is None or good_value(snapshot, f"{name}.not_following"):
            causes.append(f"{name} is out of use")
        elif _is_at_own_limit(snapshot, name, is_discharging, can_kw):
            causes.append(f"{name} is at the limit that it states")
        elif good_value(snapshot, f"{name}.falls_short"):
            causes.append(f"{name} is derated")
        elif can_kw < (1 - _NOTICEABLE_SHARE) * unit.power_kw:
            causes.append(f"{name} is near {'empty' if way == 'discharge' else 'full'}")
        elif is_planned and abs(good_value(snapshot, f"{name}.setpoint_kw") or 0) < (1 - _NOTICEABLE_SHARE) * can_kw:
            causes.append(f"{name} is spared for later")
        else:
            causes.append(f"{name} is at its rating")
    return "; ".join(causes) or "there is none"


def _is_at_own_limit(snapshot: Snapshot, name: str, is_discharging: bool, can_kw: float) -> bool:
    unit = snapshot.project.storage[name]
    inputs = {tag: good_value(snapshot, tag) or 0.0 for tag in (f"{name}.v", *unit.limit_tags.values())}
    most_kw = own_limits_kw(snapshot.project, name, inputs)[is_discharging]
    return most_kw < unit.power_kw and can_kw >= (1 - _NOTICEABLE_SHARE) * most_kw
