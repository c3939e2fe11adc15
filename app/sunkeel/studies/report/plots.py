"""A trace as an SVG drawing that can stand inside an HTML page."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sunkeel.series.series import Array
from sunkeel.studies.ramp_rule import RampRule
from sunkeel.studies.report.svg import AMBER, BLUE, RED, UNIT_COLOURS, as_dates, legends_above, svg_of, time_axis
from sunkeel.studies.trace import Trace

_BUCKETS = 600


def draw(trace: Trace) -> str:
    return svg_of(lambda figure: _fill(figure, trace), 10.5)


def decimated(times_s: Array, values: Array, buckets: int = _BUCKETS) -> tuple[Array, Array]:
    """The lowest and the highest point of each bucket, in their order, so that no spike is lost."""
    size = ceil(len(values) / buckets)
    rows = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    starts, is_missing = np.arange(len(rows)) * size, np.isnan(rows)
    lowest, highest = np.where(is_missing, np.inf, rows).argmin(1), np.where(is_missing, -np.inf, rows).argmax(1)
    kept = np.unique(np.concatenate([[0, len(values) - 1], starts + lowest, starts + highest]))
    return times_s[kept], values[kept]


def _fill(figure: Figure, trace: Trace) -> None:
    project, columns, rule = trace.project, trace.columns, RampRule.of(trace.project)
    figure.subplots_adjust(left=0.07, right=0.98, top=0.97, bottom=0.05, hspace=0.3)
    panels = figure.subplots(5 if project.storage else 4, sharex=True)
    power, ramp, apparent, voltage = panels[:4]

    def curve(axes: Axes, values: Array, colour: str = BLUE, label: str | None = None) -> None:
        times_s, kept = decimated(trace.times_s, values)
        axes.plot(as_dates(times_s), kept, color=colour, label=label)

    power.set_title("Active power, kW")
    curve(power, columns["pv_available_kw"], AMBER, "PV available")
    curve(power, columns["pcc_p_kw"], BLUE, "PCC")
    ramp.set_title(f"Ramp: range of PCC power over {rule.window_s:g} s, kW")
    curve(ramp, rule.swing_kw(trace))
    _limits(ramp, "Limit", rule.limit_kw)
    apparent.set_title("Apparent power at the PCC, kVA")
    curve(apparent, np.hypot(columns["pcc_p_kw"], columns["pcc_q_kvar"]))
    _limits(apparent, "Rating", project.grid.rating_kva)
    voltage.set_title("PCC voltage, pu")
    curve(voltage, columns["pcc_v_pu"])
    _limits(voltage, "Band", 1 - project.grid.voltage_band_pu, 1 + project.grid.voltage_band_pu)
    for at, name in enumerate(project.storage):
        panels[4].set(title="State of charge, %", ylim=(-2, 102))
        curve(panels[4], 100 * columns[f"{name}_soc"], UNIT_COLOURS[at % len(UNIT_COLOURS)], name)

    legends_above(*panels)
    time_axis(panels[-1], project.site.zone, trace.times_s[0], trace.times_s[-1] + project.control.scan_s)


def _limits(axes: Axes, label: str, *levels: float) -> None:
    lines = [axes.axhline(level, color=RED, linestyle="--") for level in levels]
    lines[0].set_label(label)
    axes.autoscale(axis="y")
