"""Level 2 as a whole: a strategy, held to the units' and the grid's limits. Live runs and offline studies share it."""

from collections import deque
from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints
from sunkeel.control.capacity import CapacityTracker
from sunkeel.control.grid_limits import GridLimits
from sunkeel.control.handover import Handover
from sunkeel.control.limit_chain import LimitChain
from sunkeel.control.soc_filter import SocFilter
from sunkeel.control.strategies import BUILT_IN
from sunkeel.control.strategy import Bound, Capacity, Decision, Planning, PlanStep, Situation, Strategy


class Orders(NamedTuple):
    """What operators and interlocks impose on one scan. Units are given by their index."""

    is_stop: bool = False
    manual: Setpoints | None = None  # takes the strategy's place, and passes through the same limits
    export_limit_kw: float = inf
    no_charge: frozenset[int] = frozenset()
    no_discharge: frozenset[int] = frozenset()


NO_ORDERS = Orders()


class StrategyError(Exception):
    """The strategy raised, or answered nonsense. It may be a third party's."""


class Controller:
    """At each scan, pass the measurement through `estimate`, then call `decide`, `stand_by`, `go_safe` or `stop`."""

    def __init__(self, project: Project, strategies: Mapping[str, type[Strategy]] = BUILT_IN) -> None:
        self.capacities: list[Capacity] = []
        self._project, self._strategies = project, strategies
        self._trackers = [CapacityTracker(unit, project.control) for unit in project.units]
        self._filters = {
            index: SocFilter(unit, project.control.scan_s)
            for index, unit in enumerate(project.units)
            if unit.soc_source == "estimate"
        }
        self._grid = GridLimits(project)
        self._recent_pcc_kw: deque[float] = deque()
        self._strategy: Strategy | None = None  # made at its first decision, from what is then seen
        self._handover: Handover | None = None
        self._manual: Setpoints | None = None
        self._is_taking_over = False
        self.configure(project)

    @property
    def planning(self) -> Planning:
        return self._kind.planning

    def configure(self, project: Project) -> None:
        """Takes up new tuning, or another strategy, between two scans."""
        if project.control.strategy != self._project.control.strategy:
            self._retire_strategy()
        self._project, self._kind = project, self._strategies[project.control.strategy]
        if self._strategy:
            self._strategy.configure(project)
        for tracker, unit in zip(self._trackers, project.units, strict=True):
            tracker.configure(unit, project.control)
        self._grid.configure(project)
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

    def decide(self, seen: Measurement, plan: PlanStep, orders: Orders = NO_ORDERS) -> Decision:
        """Raises StrategyError."""
        self._recent_pcc_kw.append(seen.pcc_p_kw)
        capacities, manual = self._update_capacities(seen, orders), orders.manual
        holds_limits = self._kind.holds_grid_limits or manual is not None
        envelope, q_kvar = self._grid.update(seen, holds_limits, orders.export_limit_kw, manual)
        if manual or self._manual:
            self._note_manual(manual)
        try:
            if manual:
                decision = Decision(manual)
            else:
                self._strategy = self._strategy or self._kind(self._project)
                decision = self._strategy.decide(Situation(seen, plan, capacities, self._recent_pcc_kw, envelope))
            decision = self._limits.within_equipment(
                decision if q_kvar is None else decision.with_reactive(q_kvar), capacities
            )
        except Exception as error:
            raise StrategyError(f"{type(error).__name__}: {error}") from error

        pv_kw = seen.unlimited_pv_kw if decision.pv_kw is None else decision.pv_kw
        if self._is_taking_over:
            self._handover, self._is_taking_over = Handover(self._project, seen), False
        if self._handover:
            limit_kw, asked_kvar, units_kw = decision.setpoints
            envelope, led_kvar = self._handover.step(seen, envelope, min(pv_kw, limit_kw) + sum(units_kw), asked_kvar)
            decision = self._limits.within_equipment(decision.with_reactive(led_kvar), capacities)
            self._handover = None if self._handover.is_complete else self._handover
        return self._limits.within_envelope(decision, envelope, pv_kw, capacities)

    def stand_by(self, seen: Measurement, orders: Orders) -> Decision:
        """For a scan that writes nothing. Its setpoints describe the plant as it is, and control later starts there."""
        self._let_go()
        self._update_capacities(seen, orders)
        as_found = Setpoints(max(seen.pv_kw, 0.0), seen.pcc_q_kvar, tuple(unit.p_kw for unit in seen.units))
        return Decision(as_found)

    def go_safe(self, orders: Orders = NO_ORDERS) -> Decision:
        """For a scan without usable inputs. It never raises a limit that an operator has set."""
        self._let_go()
        safe, ordered_kw = self._project.safe_setpoints, self._project.grid_support.export_limit_kw
        limit_kw = min(safe.pv_limit_kw, orders.export_limit_kw, (orders.manual or safe).pv_limit_kw)
        return Decision(
            safe._replace(pv_limit_kw=limit_kw if ordered_kw is None else min(limit_kw, ordered_kw)), Bound.SAFE_STATE
        )

    def stop(self) -> Decision:
        """Everything to zero at once."""
        self._let_go()
        return Decision(self._project.idle_setpoints._replace(pv_limit_kw=0.0), Bound.STOP)

    def take_over(self) -> None:
        """Leads the plant from wherever it is to what the next decisions ask for."""
        self._is_taking_over = True

    def _update_capacities(self, seen: Measurement, orders: Orders) -> list[Capacity]:
        self.capacities = capacities = list(map(CapacityTracker.update, self._trackers, seen.units))
        for index in orders.no_charge:
            capacities[index] = capacities[index]._replace(charge_kw=0.0)
        for index in orders.no_discharge:
            capacities[index] = capacities[index]._replace(discharge_kw=0.0)
        return capacities

    def _note_manual(self, manual: Setpoints | None) -> None:
        if (manual is None) != (self._manual is None):
            self._retire_strategy()
        self._manual = manual

    def _retire_strategy(self) -> None:
        self._strategy, self._is_taking_over = None, self._is_taking_over or bool(self._recent_pcc_kw)

    def _let_go(self) -> None:
        self._recent_pcc_kw.clear()
        self._strategy, self._is_taking_over, self.capacities = None, True, []
