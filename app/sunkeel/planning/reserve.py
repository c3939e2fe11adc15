"""The charge that a rolling plan keeps back for ramps."""

import numpy as np

from plcconfig.project import Project
from plcconfig.sections.storage import Storage
from sunkeel.control.laws import ride_energy_kwh


def reserve_soc(project: Project, unit: Storage) -> float:
    """Enough energy to ride full export down to nothing, and a rest voltage at which discharge has not yet tapered."""
    slope_kw_per_s = project.predictive.slope_share * project.control.ramp_kw_per_s
    needed_kwh = ride_energy_kwh(min(project.export_capacity_kw, project.pv.rating_kw), slope_kw_per_s)
    stored_kwh = sum(other.energy_kwh * other.efficiency for other in project.units)
    socs = np.linspace(0, 1, 101)
    untapered_v = unit.voltage_min_v * project.control.voltage_threshold_low
    untapered_soc = np.interp(untapered_v, [unit.rest_voltage_at(soc) for soc in socs], socs)
    return max(unit.soc_min + needed_kwh / stored_kwh, float(untapered_soc))
