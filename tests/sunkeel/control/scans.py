"""Drives a controller by hand, one scan at a time."""

from plcconfig.signals import Measurement, UnitReading
from sunkeel.control.strategy import PlanStep


def seen(project, pv_kw, pcc_kw=None, socs=None, **fields):
    """A plant whose units rest at their starting SOC, unless `socs` says otherwise."""
    socs = socs or [unit.soc_initial for unit in project.units]
    units = tuple(
        UnitReading(0.0, soc, unit.rest_voltage_at(soc)) for unit, soc in zip(project.units, socs, strict=True)
    )
    pcc_kw = pv_kw if pcc_kw is None else pcc_kw
    v_pu, f_hz = project.grid.voltage_pu(pcc_kw, 0), project.grid.frequency_hz
    return Measurement(0.0, pv_kw, pv_kw, pcc_kw, 0.0, v_pu, f_hz, units)._replace(**fields)


def planned(project, *units_kw, **fields):
    idle = project.idle_setpoints
    return PlanStep(units_kw or idle.units_kw, 0.0, idle.pv_limit_kw)._replace(**fields)
