"""The tags that every project has."""

from collections.abc import Iterable
from typing import Any

from plcconfig.tables.tags import HEARTBEAT, HEARTBEAT_WRAP


def _analog(direction: str, unit: str, low: float | str, high: float | str, description: str) -> dict[str, Any]:
    return {"direction": direction, "unit": unit, "min": low, "max": high, "description": description}


def _flag(description: str) -> dict[str, Any]:
    return {"type": "BOOL", **_analog("internal", "", 0, 1, description)}


def standard_tags(unit_names: Iterable[str], interlock_names: Iterable[str] = ()) -> dict[str, dict[str, Any]]:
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
            f"{name}.share_kw": _analog("internal", "kW", f"-1 * {rating}", rating, "Its planned share of the demand"),
            f"{name}.lost": _flag("Its signals are bad or missing"),
            f"{name}.not_following": _flag("It does not deliver its setpoint"),
            f"{name}.falls_short": _flag("It has lately given less than it was asked for, and is trusted that far"),
            f"{name}.setpoint_kw": _analog("output", "kW", f"-1 * {rating}", rating, "Requested AC power"),
        }
    rows |= {f"interlock.{name}": _flag("The interlock acts") for name in interlock_names}
    return rows | {
        HEARTBEAT: {"type": "INT", **_analog("output", "", 0, HEARTBEAT_WRAP - 1, "Counts completed scans")},
        "pcc.s_kva": _analog("internal", "kVA", 0, f"3 * {grid}", "Apparent power at the PCC"),
        "pcc.ramp_kw": _analog("internal", "kW", 0, f"3 * {grid}", "Range of PCC power over the ramp window"),
        "pcc.imbalance_kw": _analog("internal", "kW", 0, f"3 * {grid}", "Disagreement of meters that no load explains"),
        "dispatch.active": _flag("A demand is in force, and the strategy is one that follows it"),
        "dispatch.demand_kw": _analog("internal", "kW", f"-3 * {grid}", f"3 * {grid}", "The demand on storage"),
        "dispatch.delivered_kw": _analog("internal", "kW", f"-3 * {grid}", f"3 * {grid}", "All units' power together"),
        "dispatch.shortfall_kw": _analog("internal", "kW", 0, f"6 * {grid}", "How far that is from the demand's band"),
        "scan.duration_ms": _analog("internal", "ms", 0, 60_000, "From the start of the read to the end of the write"),
        "scan.missed": _analog("internal", "", 0, 1e9, "Scans missed since the start"),
        "scan.unmet_kw": _analog("internal", "kW", f"-3 * {grid}", f"3 * {grid}", "Need that storage could not meet"),
        "scan.bound": {"type": "INT", **_analog("internal", "", 0, 9, "The limit that bound this scan")},
        "scan.curtailment": {"type": "INT", **_analog("internal", "", 0, 99, "Why PV stands at its limit; 0 if not")},
        "loop.dead_time_s": _analog("internal", "s", 0, 999, "Identified: from a storage setpoint to the meter"),
        "loop.lag_s": _analog("internal", "s", 0, 999, "Identified: the lag that follows the dead time"),
        "loop.doubt_s": _analog("internal", "s", 0, 999, "How far the sum of dead time and lag may be off"),
        "loop.gain": _analog("internal", "", 0, 1, "Below 1 while the loop has backed off from an oscillation"),
        "loop.error_kw": _analog("internal", "kW", 0, f"3 * {grid}", "The worst recent error of the loop's prediction"),
        "loop.site_load_kw": _analog(
            "internal", "kW", f"-3 * {grid}", f"3 * {grid}", "Load and losses behind the meter"
        ),
        "status.mode": {"type": "INT", **_analog("internal", "", 0, 3, "0 Off, 1 Monitor, 2 Manual, 3 Auto")},
        "status.emergency_stop": _flag("The emergency stop is latched"),
        "status.forced_tags": {"type": "DINT", **_analog("internal", "", 0, 1e6, "How many tags are forced")},
        "status.mode_not_resumed": _flag("A restart has changed the mode, and nobody has chosen one since"),
        "status.link_lost": _flag("A server does not answer"),
        "status.device_stopped": _flag("A server answers, but the program behind it has stopped"),
        "status.link_insecure": _flag("A link, or the operator interface, is set to go unencrypted"),
        "status.write_refused": _flag("A server refuses a setpoint"),
        "status.output_bad": _flag("An output's expression is not good, so it is sent its safe value"),
        "status.meter_lost": _flag("The PCC meter is bad or frozen"),
        "status.pv_signal_lost": _flag("The PV power signal is bad or frozen"),
        "status.pv_not_following": _flag("PV power is above its limit"),
        "status.oscillating": _flag("A setpoint swings to and fro with nothing to drive it"),
        "status.curtailed_without_cause": _flag("PV is held down, and no limit explains it"),
        "status.listener_failed": _flag("A part that is handed each scan has raised an error"),
        "status.second_controller": _flag("Another controller is writing the heartbeat"),
        "status.clock_jumped": _flag("This computer's clock has just jumped"),
        "status.certificate_days": _analog("internal", "d", -1e5, 1e5, "Days until the first certificate expires"),
        "status.inputs_bad": _flag("An input that control needs is bad or stale"),
        "status.plan_failed": _flag("The last attempt to plan failed"),
        "status.forecast_refused": _flag("The forecast folder, or its newest file, cannot be used"),
        "status.forecast_old": _flag("The forecast folder's last good file is too old or has run out"),
        "status.strategy_failed": _flag("The strategy raised an error"),
        "status.historian_failed": _flag("The historian cannot write"),
        "status.notification_failed": _flag("A recipient's address is missing, or does not take its messages"),
        "status.not_saved": _flag("An order or the controller's state is in force, but its file cannot take it"),
        "status.file_damaged": _flag("The data folder holds a file that was found damaged and set aside"),
    }
