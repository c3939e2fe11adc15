"""Level 2 as a whole: a strategy, held to the units' and the grid's limits. Live runs and offline studies share it."""

from collections import deque
from collections.abc import Mapping
from math import inf
from operator import sub
from typing import NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints
from sunkeel.control.capacity import CapacityTracker
from sunkeel.control.curtailment import BY_GRID_LIMIT, Curtailment, CurtailmentWatch
from sunkeel.control.grid_limits import OPEN_ENVELOPE, GridLimits
from sunkeel.control.laws import within_capacity_kw
from sunkeel.control.limit_chain import LimitChain
from sunkeel.control.observer import Observer
from sunkeel.control.ramp_loop import LoopStrategy, RampLoop, Wish
from sunkeel.control.reactive import ReactiveLoop
from sunkeel.control.soc_filter import SocFilter
from sunkeel.control.soc_steps import SocInterpolator
from sunkeel.control.strategies import BUILT_IN
from sunkeel.control.strategy import Bound, Capacity, Decision, Planning, PlanStep, Situation, Strategy


class Orders(NamedTuple):
    """What operators, interlocks and the checks on signals impose on one scan. Units are given by their index."""

    is_stop: bool = False
    manual: Setpoints | None = None  # takes the strategy's place, and passes through the same limits
    export_limit_kw: float = inf
    no_charge: frozenset[int] = frozenset()
    no_discharge: frozenset[int] = frozenset()
    is_meter_substituted: bool = False
    most_kw: tuple[tuple[int, float, float], ...] = ()  # a unit, and the most that it may charge and discharge
    left_out: frozenset[int] = frozenset()  # units that run by themselves, whatever their setpoint


NO_ORDERS = Orders()


def safe_setpoints(project: Project, orders: Orders) -> Setpoints:
    """The safe state. It never raises a limit that an operator has set."""
    safe, ordered_kw = project.safe_setpoints, project.grid_support.export_limit_kw
    limit_kw = min(safe.pv_limit_kw, orders.export_limit_kw, (orders.manual or safe).pv_limit_kw)
    return safe._replace(pv_limit_kw=limit_kw if ordered_kw is None else min(limit_kw, ordered_kw))


class StrategyError(Exception):
    """The strategy raised, or answered nonsense. It may be a third party's."""


class Controller:
    """At each scan, pass the measurement through `estimate`, then call `decide`, `stand_by`, `go_safe` or `stop`."""

    def __init__(
        self, project: Project, strategies: Mapping[str, type[Strategy]] = BUILT_IN, observer: Observer | None = None
    ) -> None:
        self.capacities: list[Capacity] = []
        self.observer, self.curtailment = observer or Observer(project), CurtailmentWatch()
        self._project, self._strategies = project, strategies
        self._trackers = [CapacityTracker(unit, project.control) for unit in project.units]
        self._soc_estimators = [
            (SocFilter if unit.soc_source == "estimate" else SocInterpolator)(unit, project.control.scan_s)
            for unit in project.units
        ]
        self._loop, self._reactive = RampLoop(project, self.observer), ReactiveLoop(project)
        self._grid = GridLimits(project)
        self._recent_pcc_kw: deque[float] = deque()
        self._strategy: Strategy | None = None  # made at its first decision, from what is then seen
        self._is_driving = self._is_manual = self._is_transferring = False
        self.configure(project)

    @property
    def planning(self) -> Planning:
        return self._kind.planning

    @property
    def is_open_loop(self) -> bool:
        """Neither the strategy nor grid support needs what the observer finds."""
        return self._grid.is_idle and not self._kind.holds_grid_limits

    @property
    def is_oscillating(self) -> bool:
        is_swinging = self.observer.oscillation.is_oscillating or self._reactive.oscillation.is_oscillating
        return is_swinging and self._is_driving

    @property
    def is_transferring(self) -> bool:
        """It is on its way to what its last decision asked for."""
        return self._is_driving and (self._is_transferring or self._reactive.is_transferring)

    def configure(self, project: Project) -> None:
        """Takes up new tuning, or another strategy, between two scans."""
        if project.control.strategy != self._project.control.strategy:
            self._retire_strategy()
        self._project, self._kind = project, self._strategies[project.control.strategy]
        for part in (self.observer, self._grid, self._loop, self._reactive, self._strategy):
            if part:
                part.configure(project)
        for tracker, unit in zip(self._trackers, project.units, strict=True):
            tracker.configure(unit, project.control)
        self._limits = LimitChain(project)
        self._recent_pcc_kw = deque(self._recent_pcc_kw, maxlen=project.control.window_scans)

    def estimate(self, seen: Measurement) -> Measurement:
        """The measurement with an estimate in place of each SOC that is coarse, or not to be trusted."""
        for index, estimator in enumerate(self._soc_estimators):
            if (soc := estimator.update(unit := seen.units[index])) != unit.soc:
                seen = seen._replace(units=(*seen.units[:index], unit._replace(soc=soc), *seen.units[index + 1 :]))
        return seen

    def decide(self, seen: Measurement, plan: PlanStep, orders: Orders = NO_ORDERS) -> Decision:
        """Raises StrategyError."""
        self._observe(seen, orders)
        capacities, manual, reactive = self._update_capacities(seen, orders), orders.manual, self._reactive
        holds_limits = self._kind.holds_grid_limits or manual is not None
        envelope, q_kvar = self._grid.update(seen, holds_limits, orders.export_limit_kw, manual, reactive.site_kvar)
        now = Situation(seen, plan, capacities, self._recent_pcc_kw, envelope)
        decision = self._asked(now, manual, q_kvar)
        decision, cause = self._held_to_limits(now, decision, Curtailment.OPERATOR if manual else Curtailment.STRATEGY)
        self.curtailment.update(self._project, seen, cause, self.observer.is_pv_limited)
        self.observer.commanded(decision.setpoints)
        reactive.commanded(decision.setpoints.q_kvar)
        return decision

    def decide_unobserved(self, seen: Measurement, plan: PlanStep) -> Decision:
        """As `decide`, but four times as fast. It serves only while `is_open_loop`, on ideal devices with no orders."""
        self._recent_pcc_kw.append(seen.pcc_p_kw)
        capacities = list(map(CapacityTracker.update, self._trackers, seen.units))
        return self._asked(Situation(seen, plan, capacities, self._recent_pcc_kw, OPEN_ENVELOPE), None, None)

    def stand_by(self, seen: Measurement, orders: Orders) -> Decision:
        """For a scan that writes nothing. Its setpoints describe the plant as it is, and control later starts there."""
        self._let_go(Curtailment.NONE)
        self.observer.watch(seen)
        self._update_capacities(seen, orders)
        q_kvar = seen.pcc_q_kvar - self._reactive.site_kvar
        return Decision(Setpoints(max(seen.pv_kw, 0.0), q_kvar, tuple(unit.p_kw for unit in seen.units)))

    def go_safe(self, orders: Orders = NO_ORDERS) -> Decision:
        """For a scan without usable inputs."""
        self._let_go(Curtailment.SAFE_STATE)
        self.observer.forget_setpoints()
        return Decision(safe_setpoints(self._project, orders), Bound.SAFE_STATE)

    def stop(self) -> Decision:
        """Everything to zero at once."""
        self._let_go(Curtailment.STOP)
        self.observer.forget_setpoints()
        return Decision(self._project.idle_setpoints._replace(pv_limit_kw=0.0), Bound.STOP)

    def take_over(self) -> None:
        """Ramps the plant from wherever it is to what the next decisions ask for."""
        self._is_transferring = True
        self._reactive.take_over()

    def _observe(self, seen: Measurement, orders: Orders) -> None:
        self._is_driving = True
        is_broken_off = self.observer.observe(seen, orders.is_meter_substituted, orders.left_out)
        self._reactive.observe(seen, is_broken_off, orders.is_meter_substituted)
        if is_broken_off:
            self._retire_strategy()
            self._recent_pcc_kw.clear()
        self._recent_pcc_kw.append(seen.pcc_p_kw)
        if self._is_manual != (orders.manual is not None):
            self._is_manual = not self._is_manual
            self._retire_strategy()

    def _asked(self, now: Situation, manual: Setpoints | None, q_kvar: float | None) -> Decision:
        """What the operator or the strategy asks for, within the equipment's limits. `q_kvar` overrides theirs."""
        try:
            decision = Decision(manual) if manual else self._strategy_in_use().decide(now)
            q_kvar = self._reactive.ramped_kvar(now.seen, decision.setpoints.q_kvar if q_kvar is None else q_kvar)
            return self._limits.within_equipment(decision.with_reactive(q_kvar), now.capacities)
        except Exception as error:
            raise StrategyError(f"{type(error).__name__}: {error}") from error

    def _strategy_in_use(self) -> Strategy:
        if self._strategy is None:
            kind = self._kind
            self._strategy = kind(self._project, self._loop) if issubclass(kind, LoopStrategy) else kind(self._project)
        return self._strategy

    def _held_to_limits(self, now: Situation, asked: Decision, cause: Curtailment) -> tuple[Decision, Curtailment]:
        """Also returns what has set the PV limit. `cause` is that of the limit that is asked for."""
        if self._loop.has_decided:
            self._is_transferring = False
            return asked, self._loop.cause
        observer, seen = self.observer, now.seen
        pv_kw = observer.unlimited_pv_kw(seen) if asked.pv_kw is None else asked.pv_kw
        held = self._limits.within_envelope(asked, now.envelope, pv_kw, observer.site_kw, now.capacities)
        if held.setpoints.pv_limit_kw < asked.setpoints.pv_limit_kw:
            cause = BY_GRID_LIMIT[now.envelope.high_bound]
        self._is_transferring = self._is_transferring and not self._loop.is_near(held.setpoints)
        if not self._is_transferring:
            return held, cause
        limit_kw, q_kvar, units_kw = held.setpoints
        base_kw = within_capacity_kw(units_kw, now.capacities, self._project.control.mu)
        most_kw = limit_kw + sum(units_kw) + observer.site_kw
        wish = Wish(base_kw, list(map(sub, units_kw, base_kw)), most_kw, limit_kw, cause)
        return self._loop.decide(now, wish).with_reactive(q_kvar), self._loop.cause

    def _update_capacities(self, seen: Measurement, orders: Orders) -> list[Capacity]:
        for index in orders.no_charge & orders.no_discharge:  # a unit that is out of use returns with a clean record
            self.observer.storage.deratings[index].forget()
        self.capacities = capacities = list(map(CapacityTracker.update, self._trackers, seen.units))
        for index, derating in enumerate(self.observer.storage.deratings):
            capacities[index] = derating.narrowed(capacities[index])
        for index, charge_kw, discharge_kw in orders.most_kw:
            own = capacities[index]
            capacities[index] = own._replace(
                charge_kw=min(own.charge_kw, charge_kw), discharge_kw=min(own.discharge_kw, discharge_kw)
            )
        for index in orders.no_charge:
            capacities[index] = capacities[index]._replace(charge_kw=0.0)
        for index in orders.no_discharge:
            capacities[index] = capacities[index]._replace(discharge_kw=0.0)
        return capacities

    def _retire_strategy(self) -> None:
        self._strategy = None
        if self._recent_pcc_kw:  # at the very start there is nothing to transfer from
            self.take_over()

    def _let_go(self, cause: Curtailment) -> None:
        self.take_over()
        self.capacities, self.curtailment, self._is_driving = [], CurtailmentWatch(cause), False
