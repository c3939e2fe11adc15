"""Variants of a project for the controller to run offline: with other storage, another scan, or no day plan."""

from typing import Any

from plcconfig.project import Project
from plcconfig.sections.storage import Storage
from sunkeel.studies.sizing.costs import step_rule
from sunkeel.studies.sizing.sizes import KINDS, Sizes, unit_of

LONGEST_SCAN_S = 60.0


def resized(project: Project, sizes: Sizes) -> Project:
    """Its units are named `battery` and `supercap`, and one of no size is left out."""
    storage, gains = {}, {}
    for kind, gain in zip(KINDS, ("k2", "k1"), strict=True):
        if sizes.has(kind):
            model = unit_of(project, kind)
            storage[kind] = unit = _scaled(model, *sizes.of(kind))
            if (given := getattr(project.control, gain)) is not None:
                gains[gain] = given * unit.power_kw / model.power_kw
    unwired: dict[str, Any] = {name: {} for name in ("servers", "tags", "alarms", "interlocks")}  # they name old units
    return _with(project, storage=storage, control=project.control.model_copy(update=gains), **unwired)


def scanning_every(project: Project, scan_s: float) -> Project:
    """The ramp keeps its rate. Its window and the plant's delay keep their seconds, to the nearest scan."""
    control, simulation, rule = project.control, project.simulation, step_rule(project, scan_s)
    window_s = scan_s * max(round(control.ramp_window_s / scan_s), 1)
    timing = {"scan_s": scan_s, "ramp_window_s": window_s, "ramp_limit_kw": control.ramp_kw_per_s * window_s}
    delay = {"delay_scans": round(simulation.delay_scans * control.scan_s / scan_s)}
    return _with(
        project,
        control=control.model_copy(update=timing),
        simulation=simulation.model_copy(update=delay),
        scoring=project.scoring.model_copy(update={"window_s": rule.window_steps * scan_s, "limit_kw": rule.limit_kw}),
    )


def without_plan(project: Project) -> Project:
    return _with(project, schedule=project.schedule.model_copy(update={"enabled": False}))


def _with(project: Project, **sections: Any) -> Project:
    """`model_copy` would carry the cached properties along."""
    return Project.model_construct(**{name: getattr(project, name) for name in Project.model_fields} | sections)


def _scaled(unit: Storage, power_kw: float, energy_kwh: float) -> Storage:
    """More energy is more of the same strings in parallel: the voltages stay, resistance falls and leakage rises."""
    strings = energy_kwh / unit.energy_kwh
    changes: dict[str, Any] = {
        "power_kw": power_kw,
        "energy_kwh": energy_kwh,
        "resistance_ohm": unit.resistance_ohm / strings,
        "leakage_kw": unit.leakage_kw * strings,
    }
    return Storage.model_construct(**{name: getattr(unit, name) for name in Storage.model_fields} | changes)
