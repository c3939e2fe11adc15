"""The command that shares a demand between batteries."""

from pathlib import Path
from typing import Annotated

import typer

from sunkeel.cli import options
from sunkeel.cli.options import Json, Out, Report, Sets, Source
from sunkeel.cli.output import printable, progress_bar, report, say
from sunkeel.cli.reading import series_file
from sunkeel.cli.written import check_outputs, project_files
from sunkeel.series.options import ReadOptions
from sunkeel.series_file import AS_FOUND

_Demand = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Power to follow; positive discharges. Default: four generated days."),
]


def share(
    source: Source,
    out: Out,
    demand: _Demand = None,
    page: Report = None,
    sets: Sets = None,
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
) -> None:
    """Splits a demand profile between batteries."""
    project, file = options.project_from(source, sets), series_file(demand, reading)
    check_outputs([out, page], *project_files(source, project), demand)
    from sunkeel.series.writer import write_table
    from sunkeel.studies.share import share
    from sunkeel.studies.share_demand import read_demand

    series = read_demand(file, project) if file else None
    with progress_bar("Sharing") as progress:
        result = share(project, series, progress=progress)
    times_s = result.share.demand.times_s
    write_table(out, times_s, result.share.columns(), project.site.zone)
    if page:
        from sunkeel.studies.report.share import write_share_report

        write_share_report(page, project, result)
    for warning in result.warnings():
        say(warning)
    headline = f"{project.site.name}: wrote a share of {len(times_s):,} steps to {out}"
    report(result.summary() | {"out": str(out)}, as_json, printable(headline))
