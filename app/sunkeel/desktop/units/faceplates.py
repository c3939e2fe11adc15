"""One device's state, and its manual controls."""

from functools import partial
from math import floor, log10

from PySide6.QtWidgets import QDoubleSpinBox, QGroupBox, QSizePolicy, QVBoxLayout, QWidget

from plcconfig.project import Project
from plcconfig.tables.interlocks import Interlock
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.drawing.charts import GREY, INK, ZERO_LINE, Chart, Line
from sunkeel.desktop.drawing.gauge import Gauge, Reading
from sunkeel.desktop.drawing.plots import TrendGrid
from sunkeel.desktop.limiting import acting_interlocks
from sunkeel.desktop.value_text import good_value, mode_of, number_text, reading_text
from sunkeel.desktop.widgets import button, confirmed, label, row
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.logic import RESET_INTERLOCK, InterlockName
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.nodes import MANUAL
from sunkeel.protocol.totals import Totals

_TREND_S = 300

_Range = tuple[float, float]


class ManualControl(QWidget):
    def __init__(self, connection: Connection, project: Project, tag: str, name: str, limits: _Range) -> None:
        super().__init__()
        self._connection, self._project, self.tag, self._name = connection, project, tag, name
        self.value = QDoubleSpinBox(suffix=f" {project.tags[tag].unit}")
        self.value.setAccessibleName(name)
        self.value.setDecimals(max(3 - floor(log10(limits[1] or 1)), 0))
        self.value.setRange(*limits)
        self.value.setSingleStep(10 ** (floor(log10(limits[1] or 1)) - 1))
        self.send = button("Send…", self._send)
        self.setLayout(layout := row(label(name), None, self.value, self.send))
        layout.setContentsMargins(0, 0, 0, 0)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Outside Manual it tracks the setpoint, so that it starts from there."""
        self.setEnabled(is_manual := mode_of(snapshot) is Mode.MANUAL)
        if not is_manual:
            self.value.setValue(good_value(snapshot, self.tag) or 0.0)

    def _send(self) -> None:
        value = self.value.value()
        if confirmed(self, f"Set {self.tag} to {number_text(self._project, self.tag, value)}?", "Send"):
            self._connection.ask(lambda client: client.write({MANUAL + self.tag: value}))


class Faceplate(QGroupBox):
    def __init__(
        self,
        connection: Connection,
        title: str,
        latching: list[str],
        gauges: dict[str, str],
        controls: list[ManualControl],
    ) -> None:
        """`gauges` maps tags to their names. The first gauge and the first control are also trended."""
        super().__init__()
        self.gauges = {tag: Gauge(name) for tag, name in gauges.items()}
        self.controls, self.facts = controls, label(wrap=True)
        self.resets = {name: button(f"Reset {name}…", partial(self._reset, connection, name)) for name in latching}
        layout, heading = QVBoxLayout(self), label(title, bold=True, scale=1.15)
        for widget in (heading, *self.gauges.values(), *controls, self.facts, *self.resets.values()):
            layout.addWidget(widget)
        lines = (Line(controls[0].tag, "asked", GREY), Line(next(iter(gauges)), "delivered", INK))
        self._chart, self._trend = Chart("kW", lines, ZERO_LINE), TrendGrid(connection)
        self._trend.setMinimumHeight(7 * self.fontMetrics().height())
        self._trend.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)  # it takes what is left
        layout.addWidget(self._trend, 1)
        self.setMinimumWidth(20 * self.fontMetrics().height())

    def show_snapshot(self, snapshot: Snapshot, totals: Totals | None) -> None:
        for control in self.controls:
            control.show_snapshot(snapshot)
        for name, reset in self.resets.items():
            reset.setVisible(bool(good_value(snapshot, f"interlock.{name}")))
        if snapshot.time_s:
            self._trend.follow(snapshot.project, [self._chart], snapshot.time_s, _TREND_S)

    def _reset(self, connection: Connection, name: str) -> None:
        if confirmed(self, f"Reset the interlock {name}? What it holds back then moves again.", "Reset"):
            connection.ask(lambda client: client.call(RESET_INTERLOCK, InterlockName(interlock=name)))

    def _show(self, snapshot: Snapshot, tag: str, scale: _Range, normal: _Range, band: str, asked: str = "") -> None:
        """`asked` is the tag of the setpoint, if there is one."""
        low, high = (number_text(snapshot.project, tag, limit) for limit in normal)
        note = f"{band} {low} to {high}" + (f"; asked {reading_text(snapshot, asked)}" if asked else "")
        target = good_value(snapshot, asked) if asked else None
        reading = Reading(good_value(snapshot, tag), scale, normal, max(scale[0], 0), target)
        self.gauges[tag].show_reading(reading, reading_text(snapshot, tag), note)


class PvFaceplate(Faceplate):
    def __init__(self, connection: Connection, project: Project) -> None:
        most_kvar = project.pv.reactive_limit_kvar
        controls = [
            ManualControl(connection, project, "pv.limit_kw", "Power limit", (0, project.pv.rating_kw)),
            ManualControl(connection, project, "pv.q_setpoint_kvar", "Reactive power", (-most_kvar, most_kvar)),
        ]
        gauges = {"pv.p_kw": "Power", "pcc.q_kvar": "Reactive power", "pcc.v_pu": "PCC voltage"}
        super().__init__(connection, "PV", _latching(project, ""), gauges, controls)

    def show_snapshot(self, snapshot: Snapshot, totals: Totals | None) -> None:
        super().show_snapshot(snapshot, totals)
        pv, band = snapshot.project.pv, snapshot.project.grid.voltage_band_pu
        available_kw, most_kvar = good_value(snapshot, "pv.available_kw"), pv.reactive_limit_kvar
        power_band = ("Rated", pv.rating_kw) if available_kw is None else ("Available", available_kw)
        self._show(snapshot, "pv.p_kw", (0, pv.rating_kw), (0, power_band[1]), power_band[0], "pv.limit_kw")
        reach_kvar = 1.1 * most_kvar or pv.rating_kw
        self._show(
            snapshot, "pcc.q_kvar", (-reach_kvar, reach_kvar), (-most_kvar, most_kvar), "Range", "pv.q_setpoint_kvar"
        )
        self._show(snapshot, "pcc.v_pu", (1 - 3 * band, 1 + 3 * band), (1 - band, 1 + band), "Normal")
        self.facts.setText(_interlock_text(snapshot, ""))


class UnitFaceplate(Faceplate):
    def __init__(self, connection: Connection, project: Project, name: str) -> None:
        self._name, unit = name, project.storage[name]
        control = ManualControl(connection, project, f"{name}.setpoint_kw", "Setpoint", (-unit.power_kw, unit.power_kw))
        soc = "State of charge" + " (estimated)" * (unit.soc_source == "estimate")
        gauges = {f"{name}.p_kw": "Power", f"{name}.soc_used": soc, f"{name}.v": "Voltage"}
        super().__init__(connection, name, _latching(project, name), gauges, [control])

    def show_snapshot(self, snapshot: Snapshot, totals: Totals | None) -> None:
        super().show_snapshot(snapshot, totals)
        name, unit = self._name, snapshot.project.storage[self._name]
        charge_kw, discharge_kw = (good_value(snapshot, f"{name}.can_{way}_kw") or 0 for way in ("charge", "discharge"))
        rated = -unit.power_kw, unit.power_kw
        self._show(snapshot, f"{name}.p_kw", rated, (-charge_kw, discharge_kw), "Available", f"{name}.setpoint_kw")
        self._show(snapshot, f"{name}.soc_used", (0, 1), (unit.soc_min, unit.soc_max), "Normal")
        low_v, high_v = unit.voltage_min_v, unit.voltage_max_v
        margin_v = 0.15 * (high_v - low_v)
        self._show(snapshot, f"{name}.v", (low_v - margin_v, high_v + margin_v), (low_v, high_v), "Normal")
        facts = [_interlock_text(snapshot, name)]
        if totals:
            today = totals.cycles.get(name, 0.0)
            facts.insert(
                0, f"Full cycles: {today:.2f} today, {today + totals.earlier_cycles.get(name, 0.0):,.1f} in all."
            )
        if good_value(snapshot, f"{name}.not_following"):
            facts.append("It has not been delivering its setpoint.")
        elif good_value(snapshot, f"{name}.falls_short"):
            facts.append("Derated: it is used only as far as it has lately delivered.")
        self.facts.setText("\n".join(facts))


def _latching(project: Project, unit: str) -> list[str]:
    return [name for name, row in project.interlocks.items() if row.latching and row.unit == unit]


def _action_text(row: Interlock) -> str:
    limit = f" to {row.limit_kw:,g} kW" * row.action.startswith("limit-")
    return f"{row.action}{limit}{', latching,' * row.latching}"


def _interlock_text(snapshot: Snapshot, unit: str) -> str:
    acting = acting_interlocks(snapshot, unit)
    lines = [
        f"{'▲ ACTS' if name in acting else 'Clear'}: {name}, {_action_text(row)} when {row.when}"
        for name, row in snapshot.project.interlocks.items()
        if row.unit in (unit, "")
    ]
    return "\n".join(["Interlocks:", *lines]) if lines else "No interlocks."
