"""Which tags each chart shows, and against which limits. No Qt here."""

from typing import NamedTuple

from plcconfig.project import Project


class Line(NamedTuple):
    tag: str
    label: str
    colour: int  # index into the theme's curves; a unit keeps its own on every chart


class Chart(NamedTuple):
    title: str
    lines: tuple[Line, ...]
    limits: tuple[tuple[float, int], ...] = ()  # value and colour
    factor: float = 1.0


INK, GREY = 0, -1
_UNIT_COLOURS = 6  # those of a theme between its ink and its grey
ZERO_LINE = ((0, GREY),)  # it also keeps the axis from magnifying a ripple


def unit_colour(index: int) -> int:
    return 1 + index % _UNIT_COLOURS


def unit_lines(project: Project, field: str) -> tuple[Line, ...]:
    return tuple(Line(f"{name}.{field}", name, unit_colour(index)) for index, name in enumerate(project.storage))


def power_chart() -> Chart:
    lines = Line("pv.available_kw", "PV available", GREY), Line("pcc.p_kw", "PCC", INK)
    return Chart("PV and PCC power, kW", lines, ZERO_LINE)


def storage_chart(project: Project) -> Chart:
    return Chart("Storage discharge, kW", unit_lines(project, "p_kw"), ZERO_LINE)


def trend_charts(project: Project) -> list[Chart]:
    control, band = project.control, project.grid.voltage_band_pu
    socs, voltages = unit_lines(project, "soc_used"), unit_lines(project, "v")
    soc_limits = tuple(
        (soc, line.colour)
        for line, unit in zip(socs, project.units, strict=True)
        for soc in (unit.soc_min, unit.soc_max)
    )
    voltage_charts = []
    for line, unit in zip(voltages, project.units, strict=True):
        low_v, high_v = unit.voltage_min_v, unit.voltage_max_v
        levels = (low_v, low_v * control.voltage_threshold_low, high_v * control.voltage_threshold_high, high_v)
        title = f"Voltage of {line.label}, V, with its tapers"
        voltage_charts.append(Chart(title, (line,), tuple((level, GREY) for level in levels)))
    ramp_title = f"Ramp over {control.ramp_window_s:g} s against its limit, kW"
    return [
        power_chart(),
        Chart(ramp_title, (Line("pcc.ramp_kw", "ramp", INK),), ((control.ramp_limit_kw, GREY),)),
        storage_chart(project),
        Chart("State of charge, %", socs, soc_limits, factor=100),
        *voltage_charts,
        Chart("PCC voltage, pu", (Line("pcc.v_pu", "PCC", INK),), ((1 - band, GREY), (1 + band, GREY))),
    ]
