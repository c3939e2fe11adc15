"""Writes the page. It is one file that loads nothing, so it can be mailed and archived."""

from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from plcconfig.files import replacing
from plcconfig.project import Project
from sunkeel.studies.comparison import Run
from sunkeel.studies.ramp_rule import RampRule
from sunkeel.studies.score_table import HEADINGS, table_rows
from sunkeel.studies.wording import describe


def write_report(path: Path, project: Project, runs: Sequence[Run]) -> None:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {
        "number": lambda value: f"{value:,.10g}",
        "percent": lambda share: f"{100 * share:g}%",
        "moment": lambda time_s: datetime.fromtimestamp(time_s, project.site.zone).isoformat(" ", "minutes"),
    }
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    page = template.render(
        project=project,
        rule=RampRule.of(project),
        runs=runs,
        headings=HEADINGS,
        rows=table_rows(project, runs),
        describe=describe,
        version=version("sunkeel"),
    )
    with replacing(path) as file:
        file.write(page.encode(errors="replace").decode())  # a file's name need not be Unicode
