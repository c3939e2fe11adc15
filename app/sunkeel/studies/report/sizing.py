"""The report on a sizing: the options side by side, cost against size, and sensitivity to prices."""

from importlib.resources import files
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from plcconfig.project import Project
from sunkeel.studies.report import sizing_words as words
from sunkeel.studies.report.svg import BLUE, RED, UNIT_COLOURS, legends_above, svg_of
from sunkeel.studies.report.template import write_page
from sunkeel.studies.sizing.result import OPTION_LABELS, SizingResult
from sunkeel.studies.sizing.sizes import KINDS, offer_of


def write_sizing_report(path: Path, project: Project, result: SizingResult) -> None:
    write_page(
        path,
        files(__package__) / "sizing.html",
        {"digits": words.digits},
        project=project,
        result=result,
        words=words,
        offers={OPTION_LABELS[kind]: offer_of(project, kind) for kind in KINDS},
        changes=svg_of(lambda figure: _draw_changes(figure, result), 3.2),
        curves=svg_of(lambda figure: _draw_curves(figure, result), 5) if result.curves else "",
    )


def _money() -> FuncFormatter:
    return FuncFormatter(lambda value, _: words.digits(value))


def _draw_changes(figure: Figure, result: SizingResult) -> None:
    figure.set_layout_engine("constrained")
    axes, changes = figure.subplots(), words.changes(result)
    places, (_, *names) = np.arange(len(changes)), result.options
    for index, (name, costs) in enumerate(zip(names, zip(*changes.values(), strict=True), strict=True)):
        axes.bar(places + 0.27 * (index - 1), costs, 0.25, color=UNIT_COLOURS[index], label=OPTION_LABELS[name])
    axes.axhline(0, color="black")
    axes.set_xticks(places, list(changes))
    axes.set(title=f"Change in yearly cost against no storage, {result.currency}", axisbelow=True, xmargin=0.02)
    axes.xaxis.grid(False)
    axes.yaxis.set_major_formatter(_money())
    legends_above(axes)


def _draw_curves(figure: Figure, result: SizingResult) -> None:
    figure.set_layout_engine("constrained")
    for index, (name, points) in enumerate(result.curves.items()):
        axes = figure.add_subplot(2, 2, index + 1, xmargin=0.03)
        axes.plot([point.size for point in points], [point.total_cost for point in points], "o-", color=BLUE, ms=3)
        axes.axvline(getattr(result.options["hybrid"].sizes, name), color=RED, linestyle="--")
        axes.set(xlabel=words.SIZE_LABELS[name], ylabel=f"{result.currency} a year")
        axes.yaxis.set(major_formatter=_money(), major_locator=MaxNLocator(5, integer=True))
