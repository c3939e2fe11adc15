"""The alarm table. Every alarm watches one tag."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import ValidationInfo, field_validator

from plcconfig.errors import suggest
from plcconfig.logic.formula import Formula
from plcconfig.parameters import Invalid, Section, Spec

Priority = Literal["low", "medium", "high", "critical"]


class Alarm(Section):
    """Alarms. One rises when its tag has been past the limit for delay_s, and clears once back by the deadband."""

    tag: Annotated[str, Spec("The tag to watch.")]
    when: Annotated[Literal["above", "below"], Spec("Which side of the limit is abnormal.")] = "above"
    limit: Annotated[Formula, Spec("A number or a formula. The default suits a BOOL tag.")] = 0.5
    deadband: Annotated[Formula, Spec("How far back the tag must come: a number or a formula.", "", 0, 1e9)] = 0.0
    delay_s: Annotated[float, Spec("How long the tag must stay past the limit.", "s", 0, 86_400)] = 0.0
    priority: Annotated[Priority, Spec("How urgently the operator must act.")] = "medium"
    message: Annotated[str, Spec("What the operator reads. Empty: the alarm's name.")] = ""
    off_delay_s: Annotated[float, Spec("How long the tag must stay back before it clears.", "s", 0, 86_400)] = 0.0
    latching: Annotated[bool, Spec("True keeps it active until an operator resets it.")] = False
    suppressed_by: Annotated[str, Spec("Alarms or BOOL tags, with commas between, any of which holds it back.")] = ""
    cause: Annotated[str, Spec("Why it may have risen. Empty: the standard text, if there is one.")] = ""
    consequence: Annotated[str, Spec("What follows if nobody acts. Empty: likewise.")] = ""
    action: Annotated[str, Spec("What the operator should do. Empty: likewise.")] = ""
    enabled: Annotated[bool, Spec("False switches the alarm off.")] = True

    @property
    def suppressors(self) -> list[str]:
        return [name for part in self.suppressed_by.split(",") if (name := part.strip())]

    @field_validator("tag")
    @classmethod
    def _is_in_the_tag_table(cls, name: str, info: ValidationInfo) -> str:
        if info.context and name not in info.context.tag_types:
            raise Invalid(f"there is no tag '{name}'", suggest(name, info.context.tag_types))
        return name


_LEVELS = (
    ("high_high", "above", "high", "far too high"),
    ("high", "above", "medium", "high"),
    ("low", "below", "medium", "low"),
    ("low_low", "below", "high", "far too low"),
)


def _row(
    tag: str, when: str, limit: float | str, deadband: float | str, delay_s: float, priority: str, message: str
) -> dict[str, Any]:
    return dict(zip(Alarm.model_fields, (tag, when, limit, deadband, delay_s, priority, message), strict=False))


def _four_levels(
    tag: str, subject: str, limits: tuple[str, str, str, str], deadband: float | str, delay_s: float
) -> dict[str, dict[str, Any]]:
    rows = {
        f"{tag}.{level}": _row(
            tag, when, limit, deadband, 2 if priority == "high" else delay_s, priority, f"{subject} is {words}"
        )
        for (level, when, priority, words), limit in zip(_LEVELS, limits, strict=True)
    }
    _suppress(rows, [f"{tag}.high"], f"{tag}.high_high")
    _suppress(rows, [f"{tag}.low"], f"{tag}.low_low")
    return rows


def _suppress(rows: dict[str, dict[str, Any]], names: Iterable[str], by: str) -> None:
    for name in names:
        rows[name]["suppressed_by"] = ", ".join(filter(None, (rows[name].get("suppressed_by"), by)))


def _status(tag: str, priority: str, message: str) -> dict[str, Any]:
    return _row(f"status.{tag}", "above", 0.5, 0, 0, priority, message)


def standard_alarms(unit_names: Iterable[str], interlock_names: Iterable[str] = ()) -> dict[str, dict[str, Any]]:
    """The rows that every project has. Control may rest on a limit, so the alarms lie just beyond it."""
    rows: dict[str, dict[str, Any]] = {}
    for name in unit_names:
        full, empty = f"storage.{name}.soc_max", f"storage.{name}.soc_min"
        top, bottom = f"storage.{name}.voltage_max_v", f"storage.{name}.voltage_min_v"
        soc_limits = (f"{full} + 0.03", f"{full} + 0.01", f"{empty} - 0.01", f"{empty} - 0.05")
        voltage_limits = (f"1.03 * {top}", f"1.005 * {top}", f"0.995 * {bottom}", f"0.97 * {bottom}")
        for row_name, row in _four_levels(f"{name}.soc", f"State of charge of {name}", soc_limits, 0.005, 5).items():
            rows[row_name] = row | {"tag": f"{name}.soc_used"}
        rows |= _four_levels(f"{name}.v", f"Voltage of {name}", voltage_limits, f"0.004 * {bottom}", 5)
        rows[f"{name}.lost"] = _row(f"{name}.lost", "above", 0.5, 0, 0, "high", f"No good signals from {name}")
        rows[f"{name}.not_following"] = _row(
            f"{name}.not_following", "above", 0.5, 0, 0, "high", f"{name} does not deliver its setpoint"
        )
        # A unit that is switched off reads no voltage, but a high voltage is never just an effect of its loss.
        effects = [*(f"soc.{level[0]}" for level in _LEVELS), "v.low", "v.low_low", "not_following"]
        _suppress(rows, [f"{name}.{effect}" for effect in effects], f"{name}.lost")
    for name in interlock_names:
        rows[f"interlock.{name}"] = _row(f"interlock.{name}", "above", 0.5, 0, 0, "high", f"Interlock {name} acts")
    band = "grid.voltage_band_pu"
    pcc_limits = (f"{band} + 1.04", f"{band} + 1.015", f"-1 * {band} + 0.985", f"-1 * {band} + 0.96")
    ramp, rating = "control.ramp_limit_kw", "grid.rating_kva"
    rows |= _four_levels("pcc.v_pu", "PCC voltage", pcc_limits, 0.01, 60) | {
        "export_limit": _row(
            "pcc.s_kva", "above", rating, f"0.1 * {rating}", 60, "high", "Export is above the grid's rating"
        ),
        "ramp_violation": _row(
            "pcc.ramp_kw", "above", f"1.5 * {ramp}", f"0.5 * {ramp}", 90, "low", "The ramp limit is not being held"
        ),
        "power_balance": _row(
            "pcc.imbalance_kw", "above", "0.05 * pv.rating_kw", "0.02 * pv.rating_kw", 30, "medium",
            "The meter and the devices disagree: check signs and scales",
        ),
        "demand_not_met": _row(
            "dispatch.shortfall_kw", "above", f"0.01 * {rating}", f"0.005 * {rating}", 30, "high",
            "The grid operator's demand is not being met",
        ),
        "certificate_expiring": _row(
            "status.certificate_days", "below", 30, 0, 0, "low", "A certificate expires within 30 days"
        ),
        "emergency_stop": _status("emergency_stop", "critical", "The emergency stop is latched"),
        "tag_forced": _status("forced_tags", "medium", "A tag is forced"),
        "mode_not_resumed": _status("mode_not_resumed", "high", "A restart has left the plant in Monitor or Off"),
        "link_lost": _status("link_lost", "critical", "A link to the plant is lost"),
        "device_stopped": _status("device_stopped", "critical", "A device answers, but its program has stopped"),
        "write_refused": _status("write_refused", "high", "A device refuses a setpoint"),
        "output_bad": _row(  # the delay outlasts a first scan, in which what a scan produces is not yet good
            "status.output_bad", "above", 0.5, 0, 3, "high", "An output cannot be worked out: it is sent its safe value"
        ),
        "meter_lost": _status("meter_lost", "high", "The PCC meter is lost: control uses the devices' sum"),
        "pv_signal_lost": _status("pv_signal_lost", "high", "The PV signal is lost: control derives it from the meter"),
        "pv_not_following": _status("pv_not_following", "high", "PV does not keep to its limit"),
        "oscillation": _status("oscillating", "high", "Control oscillates"),
        "curtailed_without_cause": _row(
            "status.curtailed_without_cause", "above", 0.5, 0, 60, "medium", "PV is curtailed with no cause"
        ),
        "listener_failed": _status("listener_failed", "high", "A part of the controller has failed: control goes on"),
        "second_controller": _status("second_controller", "critical", "Another controller drives this plant"),
        "clock_jumped": _status("clock_jumped", "low", "This computer's clock jumped"),
        "inputs_bad": _status("inputs_bad", "critical", "Bad inputs: the plant is held in its safe state"),
        "plan_failed": _status("plan_failed", "medium", "Planning failed: the last plan or a simple rule is in use"),
        "forecast_refused": _status("forecast_refused", "low", "A forecast file was refused"),
        "forecast_old": _status("forecast_old", "medium", "There is no recent forecast"),
        "strategy_failed": _status("strategy_failed", "critical", "The strategy failed: the plant is held safe"),
        "historian_failed": _status("historian_failed", "high", "The historian cannot write"),
        "notification_failed": _status("notification_failed", "high", "Alarms cannot be sent to a recipient"),
        "not_saved": _status("not_saved", "high", "Orders or alarm states cannot be saved"),
        "file_damaged": _status("file_damaged", "high", "A damaged file was set aside at the start"),
    }  # fmt: skip
    _suppress(rows, ["meter_lost", "pv_signal_lost"], "inputs_bad")
    _suppress(rows, ["ramp_violation", "power_balance"], "link_lost, meter_lost")
    _suppress(rows, ["curtailed_without_cause"], "link_lost, pv_signal_lost")
    _suppress(rows, ["output_bad"], "link_lost, device_stopped")
    _suppress(rows, ["ramp_violation"], "dispatch.active")
    return rows
