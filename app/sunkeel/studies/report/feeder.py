"""The report of a feeder study."""

from importlib.resources import files
from itertools import cycle, product
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.feeder.result import PERIOD_H, PERIOD_S, BatteryResult, FeederResult
from sunkeel.studies.report.svg import AMBER, BLUE, RED, UNIT_COLOURS, as_dates, legends_above, svg_of, time_axis
from sunkeel.studies.report.template import write_page
from sunkeel.studies.wording import moment_text

_DAY = round(24 / PERIOD_H)
_MOST_DETAILED_DAYS = 7
_MOST_NAMED_BUSES = 60
_GREY = "#9aa1aa"
_BANDS = ("#8fb6dc", "#cfe0f0", "#f1f2f4", "#f8e3bd", "#eebb66")


def write_feeder_report(path: Path, project: Project, result: FeederResult) -> None:
    drawings = _Drawings(result, project.site.zone)
    is_long = len(result.times_s) > _MOST_DETAILED_DAYS * _DAY
    detail = _hardest_day(result) if is_long else slice(0, len(result.times_s))
    write_page(
        path,
        files(__package__) / "feeder.html",
        {"moment": drawings.moment, "whole": lambda value: f"{value:z,.0f}"},
        project=project,
        result=result,
        summary=result.summary(),
        diagrams=svg_of(drawings.diagrams, 9),
        overview=svg_of(drawings.overview, 7.5 if result.batteries else 3) if is_long else None,
        detail_s=result.times_s[detail.start],
        detail=svg_of(lambda figure: drawings.detail(figure, detail), 11.5 if result.batteries else 6),
    )


def _hardest_day(result: FeederResult) -> slice:
    """The day on which voltage without storage comes nearest to a limit, or goes furthest past one."""
    (low, high), voltages_pu = result.limits_pu, result.baseline_voltages_pu
    day = int(np.maximum(low - voltages_pu.min(1), voltages_pu.max(1) - high).argmax()) // _DAY
    return slice(day * _DAY, (day + 1) * _DAY)


class _Drawings:
    def __init__(self, result: FeederResult, zone: ZoneInfo) -> None:
        self._result, self._zone = result, zone
        self._runs = {"Without storage": result.baseline_voltages_pu, "With storage": result.voltages_pu}
        looks = cycle(product(("-", "--", ":"), (BLUE, AMBER, *UNIT_COLOURS)))
        self._batteries: list[tuple[BatteryResult, dict[str, Any]]] = [
            (battery, {"label": battery.name, "linestyle": line, "color": colour, "linewidth": 1.2})
            for battery, (line, colour) in zip(result.batteries, looks, strict=False)
        ]

    def moment(self, time_s: float) -> str:
        return moment_text(time_s, self._zone, "minutes")

    def diagrams(self, figure: Figure) -> None:
        figure.subplots_adjust(left=0.01, right=0.9, top=0.97, bottom=0.01)
        low, high = self._result.limits_pu
        # A voltage exactly at the upper limit is inside it.
        edges_pu = np.linspace(low, np.nextafter(high, np.inf), len(_BANDS) + 1)
        colours = ListedColormap([BLUE, *_BANDS, RED])
        scale = ScalarMappable(BoundaryNorm(edges_pu, colours.N, extend="both"), colours)
        panels = figure.subplots(4)
        worst = product((("highest", np.argmax), ("lowest", np.argmin)), self._runs.items())
        for axes, ((extreme, find), (run, voltages_pu)) in zip(panels, worst, strict=True):
            period, bus = divmod(int(find(voltages_pu)), voltages_pu.shape[1])
            where = f"bus {self._result.bus_names[bus]}, {self.moment(self._result.times_s[period])}"
            axes.set_title(f"{run}, {extreme} voltage: {voltages_pu[period, bus]:.4f} pu at {where}")
            self._diagram(axes, voltages_pu[period], scale)
        figure.colorbar(scale, figure.add_axes((0.91, 0.3, 0.015, 0.4)), label="Voltage, pu", format="%.3f")

    def overview(self, figure: Figure) -> None:
        result = self._result
        days = np.arange(0, len(result.times_s), _DAY)
        edges_s = np.append(result.times_s[days], result.times_s[-1] + PERIOD_S)
        voltage, *storage = self._panels(figure, 3 if result.batteries else 1, edges_s)
        voltage.set_title("Each day's range of voltage over all buses, pu")
        self._envelope(voltage, edges_s, slice(None), _DAY)
        for battery, look in self._batteries:
            storage[0].set_title("Life left, %")
            _hold(storage[0], edges_s, 100 * np.minimum.reduceat(battery.life, days), look)
            storage[1].set_title("Throughput so far, MWh")
            _hold(storage[1], edges_s, np.add.reduceat(np.abs(battery.p_kw), days).cumsum() * PERIOD_H / 1000, look)
        legends_above(voltage, *storage[:1], columns=5)

    def detail(self, figure: Figure, span: slice) -> None:
        result = self._result
        edges_s = np.append(result.times_s[span], result.times_s[span][-1] + PERIOD_S)
        voltage, grid, *storage, price = self._panels(figure, 6 if result.batteries else 3, edges_s)
        voltage.set_title("Range of voltage over all buses, pu")
        self._envelope(voltage, edges_s, span, 1)
        grid.set_title("Export at the source, kW")
        for run, grid_kw, colour in zip(
            self._runs, (result.baseline_grid_kw, result.grid_kw), (_GREY, BLUE), strict=True
        ):
            _hold(grid, edges_s, grid_kw[span], {"label": run, "color": colour, "linewidth": 1.2})
        for battery, look in self._batteries:
            storage[0].set_title("Battery discharge, kW")
            _hold(storage[0], edges_s, battery.p_kw[span], look)
            storage[1].set(title="State of charge, %", ylim=(-2, 102))
            storage[1].plot(as_dates(edges_s[1:]), 100 * battery.soc[span], **look)
            storage[2].set_title("Life left, %")
            storage[2].plot(as_dates(edges_s[1:]), 100 * battery.life[span], **look)
        price.set_title(f"Price, {result.currency}/kWh")
        _hold(price, edges_s, result.prices[span], {"color": BLUE, "linewidth": 1.2})
        legends_above(voltage, grid, *storage[:1], columns=5)

    def _diagram(self, axes: Axes, voltages_pu: Array, scale: ScalarMappable) -> None:
        result, (low, high) = self._result, self._result.limits_pu
        points = np.array(result.positions)
        is_named = len(points) <= _MOST_NAMED_BUSES
        size = 150 if is_named else 25
        axes.add_collection(LineCollection([points[list(ends)] for ends in result.branches], colors=_GREY, zorder=1))
        for units, marker, grown in ((result.pv_sites, "D", 1.5), (result.batteries, "s", 1.7)):
            x, y = points[[unit.bus for unit in units]].T
            axes.scatter(x, y, size * grown, marker=marker, facecolors="none", edgecolors="black", linewidths=0.7)
        axes.scatter(points[:, 0], points[:, 1], size, scale.to_rgba(voltages_pu), edgecolors=_GREY, linewidths=0.5)
        if is_named:
            for name, (x, y), voltage_pu in zip(result.bus_names, points, voltages_pu, strict=True):
                if len(name) <= 3:
                    colour = "black" if low <= voltage_pu <= high else "white"
                    axes.text(x, y, name, size=7, color=colour, ha="center", va="center_baseline")
                else:
                    axes.annotate(name[:12], (x, y), (0, 9), textcoords="offset points", size=6, ha="center")
        axes.margins(0.03, 0.15)
        axes.set_axis_off()

    def _panels(self, figure: Figure, count: int, edges_s: Array) -> list[Axes]:
        figure.set_layout_engine("constrained")
        panels = figure.subplots(count, sharex=True, squeeze=False, height_ratios=[1.6] + [1] * (count - 1))[:, 0]
        for axes in panels:
            axes.set_axisbelow(True)
        time_axis(panels[-1], self._zone, edges_s[0], edges_s[-1])
        return list(panels)

    def _envelope(self, axes: Axes, edges_s: Array, span: slice, periods_each: int) -> None:
        for (run, voltages_pu), colour in zip(self._runs.items(), (_GREY, BLUE), strict=True):
            starts = np.arange(0, len(voltages_pu[span]), periods_each)
            lowest = np.minimum.reduceat(voltages_pu[span].min(1), starts)
            highest = np.maximum.reduceat(voltages_pu[span].max(1), starts)
            axes.stairs(highest, as_dates(edges_s), baseline=lowest, fill=True, color=colour, alpha=0.5, label=run)
        start, end = as_dates(edges_s[[0, -1]])
        axes.hlines(self._result.limits_pu, start, end, colors=RED, linestyles="--", label="Limits")
        axes.use_sticky_edges = False


def _hold(axes: Axes, edges_s: Array, values: Array, look: dict[str, Any]) -> None:
    axes.stairs(values, as_dates(edges_s), baseline=None, **look)
