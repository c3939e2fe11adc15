"""The grid-support curves. Each reads like the grid code that it comes from."""

from math import acos, inf, tan

from plcconfig.sections.grid_support import GridSupport
from sunkeel.control.laws import clamp


def along(value: float, start: float, end: float) -> float:
    """How far `value` has come from `start` to `end`, from 0 to 1."""
    return clamp((value - start) / (end - start), 0.0, 1.0)


def volt_var_kvar(v_pu: float, settings: GridSupport, rating_kw: float) -> float:
    delivering = along(v_pu, settings.volt_var_v2_pu, settings.volt_var_v1_pu)
    absorbing = along(v_pu, settings.volt_var_v3_pu, settings.volt_var_v4_pu)
    return (delivering - absorbing) * settings.volt_var_share * rating_kw


def volt_watt_kw(v_pu: float, settings: GridSupport, rating_kw: float) -> float:
    cut = along(v_pu, settings.volt_watt_start_pu, settings.volt_watt_end_pu)
    return (1 - cut) * rating_kw if cut else inf


def power_factor_kvar(p_kw: float, settings: GridSupport) -> float:
    return abs(p_kw) * tan(acos(settings.power_factor)) * (-1 if settings.power_factor_absorbs else 1)


def droop_kw(f_hz: float, nominal_hz: float, deadband_hz: float, droop: float, rating_kw: float) -> float:
    """The change in output that the frequency asks for; zero inside the dead band."""
    beyond_hz = f_hz - clamp(f_hz, nominal_hz - deadband_hz, nominal_hz + deadband_hz)
    return -beyond_hz / (droop * nominal_hz) * rating_kw
