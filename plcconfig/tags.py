"""The tag table: every signal between the controller and the plant, and those that the controller derives."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import field_validator

from plcconfig.formula import Formula
from plcconfig.parameters import Invalid, Section, Spec

HEARTBEAT = "controller.heartbeat"
HEARTBEAT_WRAP = 32_768
INT_RANGE = (-32_768, 32_767)


class Tag(Section):
    """Signals. The value in engineering units is raw * scale + offset; outside min to max it is implausible."""

    type: Annotated[Literal["BOOL", "INT", "REAL", "LREAL"], Spec("The device's data type.")] = "LREAL"
    direction: Annotated[
        Literal["input", "output", "internal"], Spec("Read from the plant, written to it, or derived.")
    ] = "input"
    unit: Annotated[str, Spec("Engineering unit.")] = ""
    scale: Annotated[float, Spec("Multiplies the raw value; negative inverts its sign.")] = 1.0
    offset: Annotated[float, Spec("Added after scaling.")] = 0.0
    min: Annotated[Formula, Spec("Lowest plausible value: a number or a formula.")] = -1e9
    max: Annotated[Formula, Spec("Highest plausible value: a number or a formula.", above="min")] = 1e9
    node: Annotated[str, Spec("Node id on the plant's server. Empty: the tag's name.")] = ""
    description: Annotated[str, Spec("Shown to OPC UA clients and in the historian.")] = ""

    @field_validator("scale")
    @classmethod
    def _can_be_inverted(cls, scale: float) -> float:
        if not 1e-12 <= abs(scale) <= 1e12:
            raise Invalid(f"{scale:g} cannot scale a value", "Use 1 for a value that needs no scaling.")
        return scale

    def from_raw(self, raw: float) -> float:
        return raw * self.scale + self.offset

    def to_raw(self, value: float) -> bool | int | float:
        """An INT saturates, as a wrapped setpoint would change its sign."""
        raw = (value - self.offset) / self.scale
        if self.type == "INT":
            return min(max(round(raw), INT_RANGE[0]), INT_RANGE[1])
        return bool(raw) if self.type == "BOOL" else raw


def _analog(direction: str, unit: str, low: float | str, high: float | str, description: str) -> dict[str, Any]:
    return {"direction": direction, "unit": unit, "min": low, "max": high, "description": description}


def _flag(description: str) -> dict[str, Any]:
    return {"type": "BOOL", **_analog("internal", "", 0, 1, description)}


def standard_tags(unit_names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The rows that every project has. Its file may amend them and add others."""
    pv, grid = "pv.rating_kw", "grid.rating_kva"
    rows = {
        "pv.available_kw": _analog("input", "kW", f"-0.1 * {pv}", f"1.5 * {pv}", "PV power if it were not limited"),
        "pv.p_kw": _analog("input", "kW", f"-0.1 * {pv}", f"1.5 * {pv}", "PV power"),
        "pcc.p_kw": _analog("input", "kW", f"-3 * {grid}", f"3 * {grid}", "Active power at the PCC"),
        "pcc.q_kvar": _analog("input", "kvar", f"-3 * {grid}", f"3 * {grid}", "Reactive power at the PCC"),
        "pcc.v_pu": _analog("input", "pu", 0, 1.5, "Voltage at the PCC"),
        "pcc.f_hz": _analog("input", "Hz", 40, 70, "Grid frequency"),
        "pv.limit_kw": _analog("output", "kW", 0, pv, "PV power limit"),
        "pv.q_setpoint_kvar": _analog("output", "kvar", f"-1 * {pv}", pv, "Reactive power setpoint"),
    }
    for name in unit_names:
        rating, top = f"storage.{name}.power_kw", f"storage.{name}.voltage_max_v"
        rows |= {
            f"{name}.p_kw": _analog("input", "kW", f"-1.5 * {rating}", f"1.5 * {rating}", "Delivered AC power"),
            f"{name}.soc": _analog("input", "", 0, 1, "State of charge"),
            f"{name}.v": _analog("input", "V", 0, f"2 * {top}", "Terminal voltage"),
            f"{name}.soc_used": _analog("internal", "", 0, 1, "The SOC that control uses: reported or estimated"),
            f"{name}.can_charge_kw": _analog("internal", "kW", 0, rating, "What it can safely take now"),
            f"{name}.can_discharge_kw": _analog("internal", "kW", 0, rating, "What it can safely give now"),
            f"{name}.setpoint_kw": _analog("output", "kW", f"-1 * {rating}", rating, "Requested AC power"),
        }
    return rows | {
        HEARTBEAT: {"type": "INT", **_analog("output", "", 0, HEARTBEAT_WRAP - 1, "Counts completed scans")},
        "pcc.s_kva": _analog("internal", "kVA", 0, f"3 * {grid}", "Apparent power at the PCC"),
        "pcc.ramp_kw": _analog("internal", "kW", 0, f"3 * {grid}", "Range of PCC power over the ramp window"),
        "scan.unmet_kw": _analog("internal", "kW", f"-3 * {grid}", f"3 * {grid}", "Need that storage could not meet"),
        "scan.bound": {"type": "INT", **_analog("internal", "", 0, 9, "The limit that bound this scan")},
        "status.link_lost": _flag("The plant does not answer"),
        "status.inputs_bad": _flag("An input that control needs is bad or stale"),
        "status.plan_failed": _flag("The last attempt to plan failed"),
        "status.strategy_failed": _flag("The strategy raised an error"),
        "status.historian_failed": _flag("The historian cannot write"),
    }
