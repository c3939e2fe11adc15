"""Both levels in the caller's thread, for a plant model that waits while they plan."""

import logging
from collections.abc import Callable
from math import isfinite

from plcconfig.days import iso_time
from plcconfig.errors import InputError, OperationError, Problem
from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints
from sunkeel.control.controller import NO_ORDERS, Controller, StrategyError
from sunkeel.control.foresight import Foresight
from sunkeel.control.strategy import Decision, PlanStep
from sunkeel.planning.plan import PlanRequest
from sunkeel.planning.scheduler import Scheduler
from sunkeel.planning.sharing.share import ShareRequest
from sunkeel.series.series import Series
from sunkeel.strategies import installed_strategies

_log = logging.getLogger(__name__)


class PlantController:
    """Sunkeel's controller, to drive a plant model of your own. It starts in Auto from whatever it first sees.

    Without `forecast`, the planner uses its own.
    """

    def __init__(self, project: Project, *, forecast: Series | None = None) -> None:
        self._project, self._control = project, OfflineControl(project, forecast)
        self._is_soc_needed = [unit.soc_source == "device" for unit in project.units]

    def step(self, seen: Measurement) -> Setpoints:
        """One scan. A reading that control needs and that is not a number brings the safe state for that scan."""
        if len(seen.units) != len(self._is_soc_needed):
            cause = f"it has {len(seen.units)} units, and the project has {len(self._is_soc_needed)}"
            raise InputError(Problem("Measurement.units", cause, "Give one UnitReading for each, in their order."))
        if not isfinite(seen.time_s):
            raise InputError(Problem("Measurement.time_s", "is not a number", "Give UTC seconds since 1970."))
        needed = [seen.pv_kw, seen.pcc_p_kw, seen.pcc_q_kvar, seen.pcc_v_pu]
        for (p_kw, soc, v), is_soc_needed in zip(seen.units, self._is_soc_needed, strict=True):
            needed += (p_kw, v, soc) if is_soc_needed else (p_kw, v)
        if not isfinite(sum(needed)):
            return self._control.controller.go_safe().setpoints
        if seen.pv_available_kw is not None and not isfinite(seen.pv_available_kw):
            seen = seen._replace(pv_available_kw=None)
        if not isfinite(seen.pcc_f_hz):
            seen = seen._replace(pcc_f_hz=self._project.grid.frequency_hz)
        return self._control.decide(seen).setpoints


class OfflineControl:
    """What `PlantController` and `simulate` share. The live scan takes the same steps, but waits for no plan."""

    def __init__(self, project: Project, forecast: Series | None, has_ideal_devices: bool = False) -> None:
        observer = Foresight(project) if has_ideal_devices and project.simulation.delay_scans == 0 else None
        self._project, self.controller = project, Controller(project, installed_strategies(), observer)
        self.scheduler = Scheduler(project, self.controller.planning, forecast)
        needs_no_observer = has_ideal_devices and self.controller.is_open_loop
        self._decide: Callable[[Measurement, PlanStep], Decision] = (
            self.controller.decide_unobserved if needs_no_observer else self.controller.decide
        )

    def decide(self, seen: Measurement) -> Decision:
        controller, scheduler = self.controller, self.scheduler
        seen = controller.estimate(seen)
        if request := scheduler.observe(seen):
            self._plan(request)
        if share_request := scheduler.dispatcher.observe(seen, NO_ORDERS):
            self._share(share_request)
        try:
            return self._decide(seen, scheduler.step(seen))
        except StrategyError as error:
            place = f"strategy {self._project.control.strategy} at {iso_time(seen.time_s, self._project.site.zone)}"
            raise OperationError(Problem(place, str(error), "Correct the strategy, or choose another.")) from error

    def _plan(self, request: PlanRequest) -> None:
        from sunkeel.planning.planner import make_plan  # slow to import, and not every strategy plans

        try:
            self.scheduler.accept(make_plan(request))
        except OperationError as error:
            if self.scheduler.failure is None:
                _log.warning("%s The last good plan, then a simple rule, takes over.", error)
            self.scheduler.reject(str(error))

    def _share(self, request: ShareRequest) -> None:
        from sunkeel.planning.sharing.solver import make_share  # slow to import

        dispatcher = self.scheduler.dispatcher
        try:
            dispatcher.accept(make_share(request))
        except OperationError as error:
            if dispatcher.failure is None:
                _log.warning("%s The demand is split by cost of wear instead.", error)
            dispatcher.reject(str(error))
