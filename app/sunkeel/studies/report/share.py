"""The report on a share: its figures beside an equal split's, its shortfalls, and plots."""

from datetime import datetime
from importlib.resources import files
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.report.plots import decimated
from sunkeel.studies.report.svg import AMBER, BLUE, RED, UNIT_COLOURS, svg_of
from sunkeel.studies.report.template import write_page
from sunkeel.studies.share import ShareResult
from sunkeel.studies.wording import describe


def write_share_report(path: Path, project: Project, result: ShareResult) -> None:
    equal = result.figures(result.equal)
    rows = [
        (*describe(key, value), describe(key, equal[key])[1]) for key, value in result.figures(result.share).items()
    ]
    filters = {
        "moment": lambda time_s: f"{datetime.fromtimestamp(time_s, project.site.zone):%Y-%m-%d %H:%M:%S}",
        "amount": lambda value: describe("", value)[1],
    }
    write_page(
        path,
        files(__package__) / "share.html",
        filters,
        project=project,
        result=result,
        summary=result.summary(),
        rows=rows,
        drawing=svg_of(lambda figure: _fill(figure, result), 8),
    )


def _fill(figure: Figure, result: ShareResult) -> None:
    share, zone = result.share, result.request.project.site.zone
    demand = share.demand
    figure.subplots_adjust(left=0.07, right=0.97, top=0.96, bottom=0.07, hspace=0.25)
    total, powers, socs = panels = figure.subplots(3, sharex=True)
    edges_ms = 1000 * np.append(demand.times_s, demand.end_s)

    def curve(axes: Axes, values: Array, colour: str, label: str, style: str = "steps-post") -> None:
        """`values` has one entry for each edge of the steps, or lacks the last."""
        at_ms, kept = decimated(edges_ms, np.pad(values, (0, len(edges_ms) - len(values)), "edge"))
        axes.plot(at_ms.astype("datetime64[ms]"), kept, color=colour, label=label, drawstyle=style)

    total.set_title("Demand and total power, kW; positive discharges")
    curve(total, demand.values, AMBER, "Demand")
    curve(total, share.total_kw, BLUE, "Batteries")
    for at, shortfall in enumerate(share.shortfalls):
        span = (1000 * np.array([shortfall.from_s, shortfall.to_s])).astype("datetime64[ms]")
        total.axvspan(*span, color=RED, alpha=0.15, linewidth=0, label=None if at else "Shortfall")
    powers.set_title("Power of each battery, kW")
    socs.set(title="State of charge and its limits, %", ylim=(-2, 102), xlabel="Time at the site")
    for (i, unit), colour in zip(result.request.batteries.items(), cycle(UNIT_COLOURS)):
        curve(powers, share.units_kw[i], colour, share.unit_names[i])
        curve(socs, 100 * np.append(result.request.socs[i], share.socs[i]), colour, share.unit_names[i], "default")
        for limit in (unit.soc_min, unit.soc_max):
            socs.axhline(100 * limit, color=colour, linestyle=":")
    for axes in panels:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, borderaxespad=0)
    ticks = AutoDateLocator(tz=zone)  # type: ignore[no-untyped-call]
    labels = ConciseDateFormatter(ticks, zone, show_offset=False)  # type: ignore[no-untyped-call]
    socs.xaxis.set(major_locator=ticks, major_formatter=labels)
