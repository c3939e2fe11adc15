"""The report on a share: its figures beside an equal split's, its shortfalls, and plots."""

from functools import partial
from importlib.resources import files
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.report.plots import decimated
from sunkeel.studies.report.svg import AMBER, BLUE, RED, UNIT_COLOURS, as_dates, legends_above, svg_of, time_axis
from sunkeel.studies.report.template import write_page
from sunkeel.studies.share import ShareResult
from sunkeel.studies.wording import describe, moment_text


def write_share_report(path: Path, project: Project, result: ShareResult) -> None:
    equal = result.figures(result.equal)
    rows = [
        (*describe(key, value), describe(key, equal[key])[1]) for key, value in result.figures(result.share).items()
    ]
    write_page(
        path,
        files(__package__) / "share.html",
        {"moment": partial(moment_text, zone=project.site.zone), "amount": lambda value: describe("", value)[1]},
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
    edges = as_dates(np.append(demand.times_s, demand.end_s))

    def curve(axes: Axes, values: Array, colour: str, label: str, style: str = "steps-post") -> None:
        """`values` has one entry for each edge of the steps, or lacks the last."""
        dates, kept = decimated(edges, np.pad(values, (0, len(edges) - len(values)), "edge"))
        axes.plot(dates, kept, color=colour, label=label, drawstyle=style)

    total.set_title("Demand and total power, kW; positive discharges")
    curve(total, demand.values, AMBER, "Demand")
    curve(total, share.total_kw, BLUE, "Batteries")
    for at, shortfall in enumerate(share.shortfalls):
        span = as_dates(np.array([shortfall.from_s, shortfall.to_s]))
        total.axvspan(*span, color=RED, alpha=0.15, linewidth=0, label=None if at else "Shortfall")
    powers.set_title("Power of each battery, kW")
    socs.set(title="State of charge and its limits, %", ylim=(-2, 102))
    for (i, unit), colour in zip(result.request.batteries.items(), cycle(UNIT_COLOURS)):
        curve(powers, share.units_kw[i], colour, share.unit_names[i])
        curve(socs, 100 * np.append(result.request.socs[i], share.socs[i]), colour, share.unit_names[i], "default")
        for limit in (unit.soc_min, unit.soc_max):
            socs.axhline(100 * limit, color=colour, linestyle=":")
    legends_above(*panels)
    time_axis(socs, zone, demand.start_s, demand.end_s)
