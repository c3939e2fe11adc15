"""What operators have ordered: the mode, the emergency stop, and setpoints that expire."""

from collections.abc import Mapping
from math import inf

from plcconfig.errors import OperationError, Problem
from plcconfig.project import Project
from plcconfig.signals import Setpoints, setpoint_tags
from sunkeel.control.laws import clamp
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.nodes import MANUAL, REMOTE_LIMIT


class Operation:
    def __init__(self, project: Project, mode: Mode, is_stopped: bool) -> None:
        self.project, self.mode, self.is_stopped = project, mode, is_stopped
        self.values: dict[str, float] = {}  # by node name
        self.last_setpoints = project.safe_setpoints
        self._manual_nodes = [MANUAL + tag for tag in setpoint_tags(project.storage)]
        self._expires_s: dict[str, float] = {}
        self._elapsed_s = 0.0
        self._has_second_controller = False
        self._start_manual_from_here()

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

    def advance(self, elapsed_s: float, has_second_controller: bool) -> None:
        """An expired power setpoint fades to zero within the ramp limit. An expired PV limit is left in place."""
        if not self._elapsed_s:
            self._expires_s = {node: elapsed_s + left_s for node, left_s in self._expires_s.items()}
        self._elapsed_s, self._has_second_controller = elapsed_s, has_second_controller
        if has_second_controller:
            self.mode = Mode.MONITOR
        if elapsed_s >= self._expires_s.get(REMOTE_LIMIT, inf):
            del self.values[REMOTE_LIMIT], self._expires_s[REMOTE_LIMIT]
        control, fading = self.project.control, self._manual_nodes[1:]
        step = control.ramp_kw_per_s * control.scan_s / len(fading)
        for node in fading:
            if elapsed_s >= self._expires_s[node]:
                self.values[node] -= clamp(self.values[node], -step, step)

    def _start_manual_from_here(self) -> None:
        self.values |= dict(zip(self._manual_nodes, self.last_setpoints.tag_values(), strict=True))
        self._expires_s |= dict.fromkeys(
            self._manual_nodes, self._elapsed_s + self.project.operation.setpoint_lifetime_s
        )
