"""Level 2 as a whole: a strategy, held to the units' and the grid's limits. Live runs and offline studies share it."""

from collections import deque
from collections.abc import Mapping

from plcconfig.project import Project
from plcconfig.signals import Measurement
from sunkeel.control.capacity import CapacityTracker
from sunkeel.control.grid_limits import GridLimits
from sunkeel.control.handover import Handover
from sunkeel.control.limit_chain import LimitChain
from sunkeel.control.soc_filter import SocFilter
from sunkeel.control.strategies import BUILT_IN
from sunkeel.control.strategy import Bound, Capacity, Decision, Planning, PlanStep, Situation, Strategy


class StrategyError(Exception):
    """The strategy raised, or answered nonsense. It may be a third party's."""


class Controller:
    """At each scan, pass the measurement through `estimate` and then to `decide`; or else call `go_safe`."""

    def __init__(self, project: Project, strategies: Mapping[str, type[Strategy]] = BUILT_IN) -> None:
        self.capacities: list[Capacity] = []
        self._strategies = strategies
        self._trackers = [CapacityTracker(unit, project.control) for unit in project.units]
        self._filters = {
            index: SocFilter(unit, project.control.scan_s)
            for index, unit in enumerate(project.units)
            if unit.soc_source == "estimate"
        }
        self._grid = GridLimits(project, holds_limits=False)
        self._recent_pcc_kw: deque[float] = deque()
        self._strategy: Strategy | None = None  # made at the next decision, from what is then seen
        self._handover: Handover | None = None
        self._project, self._is_taking_over = project, False
        self.configure(project)

    @property
    def planning(self) -> Planning:
        return self._kind.planning

    def configure(self, project: Project) -> None:
        """Takes up new tuning, or another strategy, between two scans."""
        if project.control.strategy != self._project.control.strategy:
            self._strategy, self._is_taking_over = None, bool(self._recent_pcc_kw)
        self._project, self._kind = project, self._strategies[project.control.strategy]
        if self._strategy:
            self._strategy.configure(project)
        for tracker, unit in zip(self._trackers, project.units, strict=True):
            tracker.configure(unit, project.control)
        self._grid.configure(project, self._kind.holds_grid_limits)
        self._limits = LimitChain(project)
        self._recent_pcc_kw = deque(self._recent_pcc_kw, maxlen=project.control.window_scans)

    def estimate(self, seen: Measurement) -> Measurement:
        """The measurement with an estimate in place of each SOC that is not to be trusted."""
        if not self._filters:
            return seen
        units = list(seen.units)
        for index, soc_filter in self._filters.items():
            units[index] = units[index]._replace(soc=soc_filter.update(units[index]))
        return seen._replace(units=tuple(units))

    def decide(self, seen: Measurement, plan: PlanStep) -> Decision:
        """Raises StrategyError."""
        self._recent_pcc_kw.append(seen.pcc_p_kw)
        self.capacities = capacities = list(map(CapacityTracker.update, self._trackers, seen.units))
        envelope, q_kvar = self._grid.update(seen)
        try:
            self._strategy = self._strategy or self._kind(self._project)
            decision = self._strategy.decide(Situation(seen, plan, capacities, self._recent_pcc_kw, envelope))
            if q_kvar is not None:
                decision = decision.with_reactive(q_kvar)
            decision = self._limits.within_equipment(decision, capacities)
        except Exception as error:
            raise StrategyError(f"{type(error).__name__}: {error}") from error

        pv_kw = seen.unlimited_pv_kw if decision.pv_kw is None else decision.pv_kw
        if self._is_taking_over:
            self._handover, self._is_taking_over = Handover(self._project, seen), False
        if self._handover:
            limit_kw, asked_kvar, units_kw = decision.setpoints
            asked_kw = min(pv_kw, limit_kw) + sum(units_kw)
            envelope, led_kvar = self._handover.step(seen, envelope, asked_kw, asked_kvar)
            decision = self._limits.within_equipment(decision.with_reactive(led_kvar), capacities)
            self._handover = None if self._handover.is_complete else self._handover
        return self._limits.within_envelope(decision, envelope, pv_kw, capacities)

    def go_safe(self) -> Decision:
        """For a scan without usable inputs. Control later starts afresh, and leads the plant out without a bump."""
        self._recent_pcc_kw.clear()
        self._is_taking_over |= self._strategy is not None
        self._strategy, self.capacities = None, []
        ordered_kw, safe = self._project.grid_support.export_limit_kw, self._project.safe_setpoints
        if ordered_kw is not None and ordered_kw < safe.pv_limit_kw:
            safe = safe._replace(pv_limit_kw=ordered_kw)
        return Decision(safe, Bound.SAFE_STATE)
