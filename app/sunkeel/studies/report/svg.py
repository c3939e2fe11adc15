"""Figures in the reports' style, as SVG that can stand inside an HTML page."""

import re
from collections.abc import Callable
from io import StringIO
from zoneinfo import ZoneInfo

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from plcconfig.days import DAY_S
from sunkeel.series.series import Array

BLUE, AMBER, RED = "#1f5a96", "#e0a030", "#c4161c"
UNIT_COLOURS = ("#3d8b74", "#7b5ea7", "#8a6d3b", "#7d858f")
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "lines.linewidth": 0.8,
    "axes.grid": True,
    "axes.xmargin": 0,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e6e9",
}


def svg_of(fill: Callable[[Figure], None], height_in: float) -> str:
    # Starting from the default keeps the user's own matplotlibrc out of the report.
    with style.context(["default", _STYLE]):
        fill(figure := Figure(figsize=(10, height_in)))
        file = StringIO()
        figure.savefig(file, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return _for_html(file.getvalue())


def as_dates(times_s: Array) -> Array:
    """Matplotlib counts time in days."""
    return times_s / DAY_S


def time_axis(axes: Axes, zone: ZoneInfo, start_s: float, end_s: float) -> None:
    ticks = AutoDateLocator(tz=zone)  # type: ignore[no-untyped-call]
    labels = ConciseDateFormatter(ticks, zone, show_offset=False)  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=ticks, major_formatter=labels)
    axes.set(xlabel="Time at the site", xlim=(start_s / DAY_S, end_s / DAY_S))


def legends_above(*panels: Axes, columns: int = 6) -> None:
    for axes in panels:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, frameon=False, borderaxespad=0)


def _for_html(svg: str) -> str:
    """Drops what only a file needs, the groups' ids, which would repeat, and digits too fine to see."""
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :])
    return re.sub(r' d="[^"]*"', lambda path: re.sub(r"(?<=\.\d)\d+|\n", "", path[0]), svg)
