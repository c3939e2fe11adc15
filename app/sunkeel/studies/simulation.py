"""Both levels against the simulated plant, offline."""

import logging
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.days import iso_time
from plcconfig.errors import InputError, OperationError, Problem
from plcconfig.project import Project
from sunkeel.control.controller import NO_ORDERS, Controller, StrategyError
from sunkeel.planning.demand import Demand
from sunkeel.planning.dispatcher import Dispatcher
from sunkeel.planning.plan import PlanRequest
from sunkeel.planning.scheduler import Scheduler
from sunkeel.planning.sharing import ShareRequest
from sunkeel.series.series import Series
from sunkeel.strategies import installed_strategies
from sunkeel.studies.scores import score
from sunkeel.studies.site_load import load_during
from sunkeel.studies.sunshine import at_scan_rate, each_value, modelled_day
from sunkeel.studies.trace import Trace, trace_of

_PROGRESS_SCANS = 2048

_log = logging.getLogger(__name__)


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
) -> SimulationResult:
    """Runs the project's strategy under `pv`, or under a day of the weather model.

    Without `forecast`, the planner uses its own, which never sees the future. `progress` is given the share done.
    The units start at `start_socs`, or else at their `soc_initial`. `demand` is for strategy `dispatch` to follow.
    `load` is the site's, in kW behind the PCC meter, and must cover `pv`.
    """
    if not project.simulation.soc_signal and any(unit.soc_source == "device" for unit in project.units):
        remedy = 'Set soc_source to "estimate" for every unit.'
        raise InputError(Problem("simulation.soc_signal", "control would have no SOC", remedy))
    sunshine = at_scan_rate(pv or modelled_day(project), project)
    load_kw = each_value(load_during(sunshine, load, project)) if load else None
    plant = SimulatedPlant(project, sunshine.start_s, each_value(sunshine), start_socs, load_kw=load_kw)
    controller = Controller(project, installed_strategies())
    scheduler = Scheduler(project, controller.planning, forecast)
    if demand:
        _give_demand(scheduler.dispatcher, demand, sunshine)

    scans, rows, setpoints = len(sunshine.values), array("d"), project.idle_setpoints
    for scan in range(scans):
        truth = plant.step(setpoints)
        seen = controller.estimate(plant.measure(truth))
        if request := scheduler.observe(seen):
            _plan_at_once(scheduler, request)
        if demand and (share_request := scheduler.dispatcher.observe(seen, NO_ORDERS)):
            _share_at_once(scheduler.dispatcher, share_request)
        try:
            setpoints, bound, unmet_kw, _ = controller.decide(seen, scheduler.step(seen))
        except StrategyError as error:
            place = f"strategy {project.control.strategy} at {iso_time(seen.time_s, project.site.zone)}"
            raise OperationError(Problem(place, str(error), "Correct the strategy, or choose another.")) from error
        rows.fromlist([*truth.tag_values(), *setpoints.tag_values(), unmet_kw, bound])
        if progress and not scan % _PROGRESS_SCANS:
            progress(scan / scans)

    trace = trace_of(project, sunshine.times_s, np.frombuffer(rows).reshape(scans, -1).T)
    return SimulationResult(trace, score(trace))


def _plan_at_once(scheduler: Scheduler, request: PlanRequest) -> None:
    from sunkeel.planning.planner import make_plan  # slow to import, and not every strategy plans

    try:
        scheduler.accept(make_plan(request))
    except OperationError as error:
        if scheduler.failure is None:
            _log.warning("%s The last good plan, then a simple rule, takes over.", error)
        scheduler.reject(str(error))


def _give_demand(dispatcher: Dispatcher, demand: Series, sunshine: Series) -> None:
    if not dispatcher.is_on:
        raise InputError(Problem("demand", "this strategy follows none", "Choose strategy dispatch."))
    if demand.end_s <= sunshine.start_s or sunshine.end_s <= demand.start_s:
        raise InputError(Problem("demand", "it has no time in common with the PV series", "Give both for one span."))
    dispatcher.follow(Demand((demand,)))


def _share_at_once(dispatcher: Dispatcher, request: ShareRequest) -> None:
    from sunkeel.planning.share_solver import make_share  # slow to import

    try:
        dispatcher.accept(make_share(request))
    except OperationError as error:
        if dispatcher.failure is None:
            _log.warning("%s The demand is split by cost of wear instead.", error)
        dispatcher.reject(str(error))
