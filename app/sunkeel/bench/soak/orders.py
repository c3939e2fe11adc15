"""The orders that the controller has confirmed, against what it shows and what the plant does."""

import contextlib
from collections.abc import Iterator, Mapping

from plcconfig.project import Project
from plcconfig.sections.grid_support import NO_LIMIT_KW
from plcconfig.signals import Setpoints
from sunkeel.bench.soak.tally import Tally
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.nodes import REMOTE_LIMIT

MODE, STOP, GRID_LIMIT = "status.mode", "status.emergency_stop", "grid_support.export_limit_kw"

_SCANS_IN_FLIGHT = 2  # may have been decided before a stop was confirmed
_EXPIRY_SLACK_SCANS = 120  # a restart counts the lifetime by the clock, which the soak steps by up to 30 s at a time
_SETTLING_SCANS = 300
_EXCESS_SHARE = 0.02  # of the PV rating


class StandingOrders:
    """`allowed` has what each node may show: two values while an order is on its way, and otherwise one."""

    def __init__(self, project: Project, tally: Tally) -> None:
        self.allowed: dict[str, set[float]] = {
            MODE: {Mode.AUTO},
            STOP: {False},
            REMOTE_LIMIT: {NO_LIMIT_KW},
            GRID_LIMIT: {NO_LIMIT_KW},
        }
        self._project, self._tally = project, tally
        self._remote_scans = self._stopped_scans = self._excess_scans = 0

    @contextlib.contextmanager
    def giving(self, values: Mapping[str, float]) -> Iterator[None]:
        """Around the command. Unless it raises, the controller has confirmed it."""
        self._tally.counts["orders"] += 1
        for node, value in values.items():
            self.allowed[node].add(value)
        if REMOTE_LIMIT in values:
            self._remote_scans = 0
        yield
        self.allowed |= {node: {value} for node, value in values.items()}

    def expect_restart(self) -> None:
        """Manual's setpoints were for another moment, so it returns as Off."""
        self.allowed[MODE] = {Mode.OFF if mode == Mode.MANUAL else mode for mode in self.allowed[MODE]}

    def is_kept_in(self, shown: Mapping[str, float]) -> bool:
        return all(shown[node] in allowed for node, allowed in self.allowed.items())

    def judge(self, shown: Mapping[str, float], when: str) -> None:
        """What is shown then stands, so that one lapse counts once."""
        for node, allowed in self.allowed.items():
            if shown[node] not in allowed:
                finding = f"{when}, {node} is {shown[node]:g} and not {' or '.join(f'{each:g}' for each in allowed)}"
                self._tally.note("stops_forgotten" if node == STOP else "orders_forgotten", finding)
                self.allowed[node] = {shown[node]}

    def watch_scan(self, written: Setpoints | None, export_kw: float, is_plant_sound: bool) -> None:
        """For each of the plant's scans. `written` is None if no controller has answered it."""
        project = self._project
        self._remote_scans += 1
        if self._remote_scans > project.operation.setpoint_lifetime_s / project.control.scan_s - _EXPIRY_SLACK_SCANS:
            self.allowed[REMOTE_LIMIT].add(NO_LIMIT_KW)

        if self.allowed[STOP] != {True}:
            self._stopped_scans = 0
        elif written is not None:
            self._stopped_scans += 1
            if self._stopped_scans > _SCANS_IN_FLIGHT and any(written.tag_values()):
                self._tally.note("stops_forgotten", f"under a stop, the plant was sent {written}")

        limit_kw = min(max(self.allowed[node]) for node in (REMOTE_LIMIT, GRID_LIMIT))
        is_over = export_kw > limit_kw + _EXCESS_SHARE * project.pv.rating_kw
        self._excess_scans = self._excess_scans + 1 if is_over and is_plant_sound and written is not None else 0
        if self._excess_scans == _SETTLING_SCANS:
            self._tally.note("orders_forgotten", f"the plant exports {export_kw:.0f} kW under a limit of {limit_kw:g}")
