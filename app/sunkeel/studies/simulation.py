"""Both levels against the simulated plant, offline."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.planning.sharing.demand import Demand
from sunkeel.planning.sharing.dispatcher import Dispatcher
from sunkeel.plant_controller import OfflineControl
from sunkeel.series.series import Series
from sunkeel.studies.scores import score
from sunkeel.studies.site_load import load_during
from sunkeel.studies.sunshine import at_scan_rate, each_value, modelled_day
from sunkeel.studies.trace import Trace, trace_of

_PROGRESS_SCANS = 2048


@dataclass(frozen=True, eq=False)
class SimulationResult:
    trace: Trace
    scores: dict[str, float]


def simulate(
    project: Project,
    pv: Series | None = None,
    *,
    forecast: Series | None = None,
    demand: Series | None = None,
    load: Series | None = None,
    start_socs: Sequence[float] | None = None,
    progress: Callable[[float], None] | None = None,
    metered: bool = False,
) -> SimulationResult:
    """Runs the project's strategy under `pv`, or under a day of the weather model.

    Without `forecast`, the planner uses its own, which never sees the future. `progress` is given the share done.
    The units start at `start_socs`, or else at their `soc_initial`. `demand` is for strategy `dispatch` to follow.
    `load` is the site's, in kW behind the PCC meter, and must cover `pv`. With `metered`, the trace holds what the
    meters showed, as a live run's historian does. The scores are always those of what truly happened.
    """
    if not project.simulation.soc_signal and any(unit.soc_source == "device" for unit in project.units):
        remedy = 'Set soc_source to "estimate" for every unit.'
        raise InputError(Problem("simulation.soc_signal", "control would have no SOC", remedy))
    sunshine = at_scan_rate(pv or modelled_day(project), project)
    load_kw = each_value(load_during(sunshine, load, project)) if load else None
    plant = SimulatedPlant(project, sunshine.start_s, each_value(sunshine), start_socs, load_kw=load_kw)
    control = OfflineControl(project, forecast, project.simulation.profile.has_ideal_devices)
    if demand:
        _give_demand(control.scheduler.dispatcher, demand, sunshine)

    scans, setpoints = len(sunshine.values), project.idle_setpoints
    true_rows, metered_rows = array("d"), array("d")
    for scan in range(scans):
        truth = plant.step(setpoints)
        seen = plant.measure(truth)
        setpoints, bound, unmet_kw, _ = control.decide(seen)
        decided = [*setpoints.tag_values(), unmet_kw, bound]
        true_rows.fromlist(truth.tag_values() + decided)
        if metered:
            metered_rows.fromlist(seen.tag_values() + decided)
        if progress and not scan % _PROGRESS_SCANS:
            progress(scan / scans)

    def traced(rows: "array[float]") -> Trace:
        return trace_of(project, sunshine.times_s, np.frombuffer(rows).reshape(scans, -1).T)

    return SimulationResult(traced(metered_rows if metered else true_rows), score(traced(true_rows)))


def _give_demand(dispatcher: Dispatcher, demand: Series, sunshine: Series) -> None:
    if not dispatcher.is_on:
        raise InputError(Problem("demand", "this strategy follows none", "Choose strategy dispatch."))
    if demand.end_s <= sunshine.start_s or sunshine.end_s <= demand.start_s:
        raise InputError(Problem("demand", "it has no time in common with the PV series", "Give both for one span."))
    dispatcher.follow(Demand((demand,)))
