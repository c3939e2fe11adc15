"""Which tags share a chart. Titles and limits are not part of a layout: they follow the project."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.desktop.drawing.charts import Chart, Line, trend_charts
from sunkeel.desktop.value_text import is_soc

Layout = tuple[tuple[str, ...], ...]

_MOST_CHARTS = 12
_MOST_LINES = 8

_ORDER_OF_COLOURS = (1, 2, 3, 4, 5, 6, 0, 7)


class Pane(NamedTuple):
    chart: Chart
    alarm_limits: tuple[float, ...]


def standard_layout(project: Project) -> Layout:
    return tuple(tuple(line.tag for line in chart.lines) for chart in trend_charts(project))


def unit_of(project: Project, tag: str) -> str:
    """As shown, which for a state of charge is not as stored."""
    return "%" if is_soc(tag) else project.tags[tag].unit


def with_tag(project: Project, layout: Layout, tag: str, place: int | None) -> tuple[Layout, int]:
    """The new layout, and where the tag went. A chart has one axis, so another unit begins a new chart."""
    if place is not None and tag in layout[place]:
        return layout, place
    if place is not None and len(layout[place]) < _MOST_LINES:
        fellow = layout[place][0]
        if (unit_of(project, tag), is_soc(tag)) == (unit_of(project, fellow), is_soc(fellow)):
            return (*layout[:place], (*layout[place], tag), *layout[place + 1 :]), place
    if len(layout) >= _MOST_CHARTS:
        raise InputError(Problem(tag, f"it needs a new chart, and there are {len(layout)}", "Remove one first."))
    return (*layout, (tag,)), len(layout)


def without(layout: Layout, place: int, tag: str | None) -> Layout:
    """With no tag, the whole chart goes."""
    kept = tuple(each for each in layout[place] if tag not in (None, each))
    return (*layout[:place], *([kept] if kept else []), *layout[place + 1 :])


def fitted(project: Project, layout: Layout) -> Layout:
    """A layout may come from another project, or from before a tag was removed."""
    return tuple(kept for tags in layout if (kept := tuple(tag for tag in tags if tag in project.tags)))


def panes_of(project: Project, layout: Layout) -> list[Pane]:
    standard = dict(zip(standard_layout(project), trend_charts(project), strict=True))
    return [
        Pane(standard.get(tags) or _chart_of(project, tags), _alarm_limits(project, tags))
        for tags in fitted(project, layout)
    ]


def layouts_text(layouts: Mapping[str, Layout]) -> str:
    return json.dumps(layouts)


def parse_layouts(text: object) -> dict[str, Layout]:
    """Preferences that cannot be read count as none."""
    try:
        return {name: tuple(tuple(map(str, tags)) for tags in layout) for name, layout in json.loads(str(text)).items()}
    except (ValueError, TypeError, AttributeError):
        return {}


def _chart_of(project: Project, tags: tuple[str, ...]) -> Chart:
    lines = tuple(Line(tag, tag, _ORDER_OF_COLOURS[index % _MOST_LINES]) for index, tag in enumerate(tags))
    limits = tuple(
        (value, line.colour)
        for chart in trend_charts(project)
        for known in chart.lines
        for line in lines
        for value, colour in chart.limits
        if known.tag == line.tag and (len(chart.lines) == 1 or colour == known.colour)
    )
    subject = project.tags[tags[0]].description if len(tags) == 1 else ""
    title = ", ".join(part for part in (subject, unit_of(project, tags[0])) if part)
    return Chart(title, lines, limits, 100 if is_soc(tags[0]) else 1)


def _alarm_limits(project: Project, tags: tuple[str, ...]) -> tuple[float, ...]:
    rows = (row for row in project.alarms.values() if row.enabled and row.tag in tags)
    return tuple(sorted({project.resolve(row.limit) for row in rows if project.tags[row.tag].type != "BOOL"}))
