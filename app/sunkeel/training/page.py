"""A debrief as one HTML page."""

from importlib.resources import files
from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sunkeel.studies.report.svg import AMBER, BLUE, RED, UNIT_COLOURS, svg_of
from sunkeel.studies.report.template import write_page
from sunkeel.training.debrief import MARKS, Debrief, Run, clock_text, figure_rows

# The shapes tell the kinds apart in print, too.
_MOMENT_STYLES = {
    "event": ("#1d2126", "D"),
    "message": ("#7d858f", "s"),
    "alarm": (RED, "v"),
    "action": ("#2e8540", "o"),
    "instructor": ("#7b5ea7", "P"),
}


def write_debrief(path: Path, debrief: Debrief) -> None:
    write_page(
        path,
        files(__package__) / "page.html",
        {"clock": clock_text},
        debrief=debrief,
        marks=MARKS,
        figures=figure_rows(debrief),
        drawing=svg_of(lambda figure: _fill(figure, debrief), 8),
    )


def _fill(figure: Figure, debrief: Debrief) -> None:
    runs = {"This run": debrief.run} | ({"Doing nothing": debrief.idle} if debrief.idle else {})
    figure.subplots_adjust(left=0.08, right=0.97, top=0.96, bottom=0.11, hspace=0.12, wspace=0.08)
    panels = figure.subplots(4, len(runs), sharex=True, sharey="row", squeeze=False, height_ratios=(2, 6, 4, 4))
    for (title, run), (strip, *plots) in zip(runs.items(), panels.T, strict=True):
        strip.set_title(title, fontweight="bold")
        _plot(run, *plots)
        _mark_moments(run, strip, plots)
    for axes, label in zip(panels[1:, 0], ("Active power, kW", "PCC voltage, pu", "State of charge, %"), strict=True):
        axes.set_ylabel(label)
    curves: list[Line2D] = [line for axes in panels[1:, 0] for line in axes.lines if str(line.get_label())[0] != "_"]
    figure.legend(handles=curves, loc="lower center", ncols=8, frameon=False)


def _plot(run: Run, power: Axes, voltage: Axes, charge: Axes) -> None:
    power.plot(run.times_s, run.curves["pv_available_kw"], color=AMBER, label="PV available")
    power.plot(run.times_s, run.curves["pcc_p_kw"], color=BLUE, label="PCC")
    voltage.plot(run.times_s, run.curves["pcc_v_pu"], color=BLUE)
    for name, colour in zip((name for name in run.curves if name.endswith("_soc")), cycle(UNIT_COLOURS)):
        charge.plot(run.times_s, [100 * soc for soc in run.curves[name]], color=colour, label=name.removesuffix("_soc"))
    charge.set(ylim=(-2, 102), xlabel="Minutes and seconds since the start")
    charge.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.2, 3, 6, 10], integer=True))
    charge.xaxis.set_major_formatter(lambda at_s, _: clock_text(at_s))


def _mark_moments(run: Run, strip: Axes, plots: list[Axes]) -> None:
    for row, (kind, (colour, shape)) in enumerate(_MOMENT_STYLES.items()):
        times_s = sorted({moment.at_s for moment in run.timeline if moment.kind == kind})
        strip.plot(times_s, [row] * len(times_s), shape, color=colour, markersize=4, clip_on=False)
        for axes in plots:
            axes.vlines(times_s, 0, 1, colors=colour, linestyles="dotted", lw=0.7, transform=axes.get_xaxis_transform())
    strip.set_yticks(range(len(_MOMENT_STYLES)), [kind.title() for kind in _MOMENT_STYLES])
    strip.set_ylim(len(_MOMENT_STYLES) - 0.5, -0.5)
