"""The report of a simulation or a comparison."""

from collections.abc import Sequence
from datetime import datetime
from importlib.resources import files
from pathlib import Path

from plcconfig.project import Project
from sunkeel.studies.comparison import Run
from sunkeel.studies.ramp_rule import RampRule
from sunkeel.studies.report.template import write_page
from sunkeel.studies.score_table import HEADINGS, table_rows
from sunkeel.studies.wording import describe_all


def write_report(path: Path, project: Project, runs: Sequence[Run]) -> None:
    filters = {
        "percent": lambda share: f"{100 * share:g}%",
        "moment": lambda time_s: datetime.fromtimestamp(time_s, project.site.zone).isoformat(" ", "minutes"),
    }
    write_page(
        path,
        files(__package__) / "page.html",
        filters,
        project=project,
        rule=RampRule.of(project),
        runs=runs,
        headings=HEADINGS,
        rows=table_rows(project, runs),
        describe_all=describe_all,
    )
