"""What operators have ordered: the mode, the emergency stop, and setpoints that expire."""

from collections.abc import Mapping
from math import inf

from plcconfig.days import DAY_S
from plcconfig.errors import OperationError, Problem
from plcconfig.project import Project
from plcconfig.signals import Setpoints, setpoint_tags
from sunkeel.control.laws import clamp
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.nodes import MANUAL, REMOTE_LIMIT
from sunkeel.runtime.saved_orders import SavedOrders

_DOUBTFUL_OUTAGE_S = 30 * DAY_S  # a wrong clock is likelier than so long an outage


def starting_orders(project: Project, last: SavedOrders | None) -> SavedOrders:
    """The orders with which a controller starts, after one that ended with `last`."""
    first_mode = Mode.AUTO if project.is_simulated else Mode.MONITOR
    if last is None:
        return SavedOrders(mode=first_mode, is_stopped=False)
    # Manual's setpoints were for another moment. A latched stop must keep writing its zeros.
    last_mode = Mode.OFF if last.mode is Mode.MANUAL else last.mode
    mode = last_mode if project.operation.resume_mode or last.is_stopped or last.awaits_mode else first_mode
    awaits_mode = last.awaits_mode or mode not in (last.mode, Mode.AUTO)
    return last.model_copy(update={"mode": mode, "awaits_mode": awaits_mode})


class Operation:
    def __init__(self, project: Project, orders: SavedOrders) -> None:
        self.project, self.mode, self.is_stopped = project, orders.mode, orders.is_stopped
        self.awaits_mode = orders.awaits_mode
        self.is_leaving = False  # the controller is about to end, and ramps to the safe state
        self.unsaved_grid_support = dict(orders.grid_support)  # in force, and not yet in the project's file
        self.values: dict[str, float] = {}  # by node name
        self.last_setpoints = project.safe_setpoints
        self._manual_nodes = [MANUAL + tag for tag in setpoint_tags(project.storage)]
        self._expires_s: dict[str, float] = {}
        self._elapsed_s = 0.0
        self._time_s: float | None = None  # until the first scan
        self._resumed_until_s = orders.remote_limit_until_s
        self._has_second_controller = False
        self._start_manual_from_here()
        if orders.remote_limit_kw is not None:
            self.values[REMOTE_LIMIT] = orders.remote_limit_kw

    @property
    def remote_limit_kw(self) -> float:
        return self.values.get(REMOTE_LIMIT, inf)

    @property
    def manual(self) -> Setpoints | None:
        """What stands in for the strategy, if anything does."""
        if self.mode is Mode.OFF:
            return self.project.idle_setpoints._replace(pv_limit_kw=0.0)
        if self.mode is Mode.MANUAL:
            return Setpoints.from_tag_values([self.values[node] for node in self._manual_nodes])
        return None

    def set_mode(self, mode: Mode) -> None:
        if self.is_stopped:
            raise OperationError(Problem("mode", "the emergency stop is latched", "Reset it first."))
        if self._has_second_controller and mode is not Mode.MONITOR:
            raise OperationError(Problem("mode", "another controller drives this plant", "Stop that one first."))
        self.awaits_mode = False
        if mode is not self.mode:
            self.mode = mode
            self._start_manual_from_here()

    def reset(self) -> None:
        """Resetting never restarts the plant: that takes a second, deliberate command."""
        if self.is_stopped and self.mode is not Mode.MONITOR:
            self.mode = Mode.OFF
        self.is_stopped = False

    def order(self, values: Mapping[str, float]) -> None:
        if any(node.startswith(MANUAL) for node in values) and (self.mode is not Mode.MANUAL or self.is_stopped):
            raise OperationError(
                Problem("manual setpoint", "the plant is not running in Manual", "Change the mode first.")
            )
        self.values |= values
        self._expires_s |= dict.fromkeys(values, self._elapsed_s + self.project.operation.setpoint_lifetime_s)

    def saved(self) -> SavedOrders:
        until_s = self._resumed_until_s
        if REMOTE_LIMIT in self._expires_s:
            # One that is given before there is a time is saved with none, which a restart doubts, and so holds.
            until_s = (self._time_s or 0.0) + self._expires_s[REMOTE_LIMIT] - self._elapsed_s
        return SavedOrders(
            mode=self.mode,
            is_stopped=self.is_stopped,
            awaits_mode=self.awaits_mode,
            remote_limit_kw=self.values.get(REMOTE_LIMIT),
            remote_limit_until_s=round(until_s, 3) if REMOTE_LIMIT in self.values else 0.0,
            grid_support=self.unsaved_grid_support,
        )

    def advance(self, time_s: float, elapsed_s: float, has_second_controller: bool) -> None:
        """An expired power setpoint fades to zero within the ramp limit. An expired PV limit is left in place."""
        if self._time_s is None:
            if REMOTE_LIMIT in self.values:
                self._expires_s.setdefault(REMOTE_LIMIT, self._resumed_limit_left_s(time_s))
            self._expires_s = {node: elapsed_s + left_s for node, left_s in self._expires_s.items()}
        self._time_s, self._elapsed_s, self._has_second_controller = time_s, elapsed_s, has_second_controller
        if has_second_controller:
            self.mode = Mode.MONITOR
        if elapsed_s >= self._expires_s.get(REMOTE_LIMIT, inf):
            del self.values[REMOTE_LIMIT], self._expires_s[REMOTE_LIMIT]
        control, fading = self.project.control, self._manual_nodes[1:]
        step = control.ramp_kw_per_s * control.scan_s / len(fading)
        for node in fading:
            if elapsed_s >= self._expires_s[node]:
                self.values[node] -= clamp(self.values[node], -step, step)

    def _resumed_limit_left_s(self, time_s: float) -> float:
        """Where the clock is in doubt, the limit holds for one more lifetime."""
        left_s, lifetime_s = self._resumed_until_s - time_s, self.project.operation.setpoint_lifetime_s
        return lifetime_s if left_s < -_DOUBTFUL_OUTAGE_S else min(left_s, lifetime_s)

    def _start_manual_from_here(self) -> None:
        self.values |= dict(zip(self._manual_nodes, self.last_setpoints.tag_values(), strict=True))
        self._expires_s |= dict.fromkeys(
            self._manual_nodes, self._elapsed_s + self.project.operation.setpoint_lifetime_s
        )
