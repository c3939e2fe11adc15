"""Commands that study a plant offline."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunkeel.cli import options
from sunkeel.cli.options import Checkpoint, Cluster, Jobs, Json, Load, Out, Pv, Report, Sets, Source
from sunkeel.cli.output import printable, progress_bar, report, say
from sunkeel.cli.reading import pv_and_forecast, series_file
from sunkeel.cli.written import check_outputs, project_files
from sunkeel.series.options import ReadOptions
from sunkeel.series_file import AS_FOUND, SeriesFile

if TYPE_CHECKING:
    from plcconfig.project import Project
    from sunkeel.studies.cases import Case
    from sunkeel.studies.comparison import Draw

_Forecast = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A PV forecast; 'perfect' for the PV series' own means; or 'beside' for NAME-forecast.csv next to each "
        "PV file. Default: built in.",
    ),
]


def schedule(
    source: Source,
    forecast: Annotated[Path, typer.Option(metavar="FILE", help="The PV forecast to plan for.")],
    out: Out,
    sets: Sets = None,
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
) -> None:
    """Level 1 alone: plans the days of a forecast."""
    project = options.project_from(source, sets)
    check_outputs([out], *project_files(source, project), forecast)
    from sunkeel.series.writer import write_table
    from sunkeel.studies.schedule import schedule, summary_of

    pv = SeriesFile(forecast, reading).read(project, "pv")
    with progress_bar("Planning") as progress:
        plan = schedule(project, pv, progress=progress)
    write_table(out, plan.edges_s[:-1], plan.columns(), project.site.zone)
    for shortfall in plan.shortfalls:
        say(f"Shortfall: {shortfall}.")
    periods = len(plan.pv_kw)
    result = {"periods": periods, **summary_of(plan), "shortfalls": plan.shortfalls, "out": str(out)}
    report(result, as_json, f"{printable(project.site.name)}: wrote a plan of {periods} periods to {out}")


def simulate(
    source: Source,
    pv: Pv = None,
    forecast: _Forecast = None,
    load: Load = None,
    strategy: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the project's.")] = None,
    demand: Annotated[Path | None, typer.Option(metavar="FILE", help="For strategy dispatch to follow.")] = None,
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="Writes one CSV row a scan.")] = None,
    metered: Annotated[
        bool, typer.Option("--metered", help="The trace holds what the meters showed, as a historian does.")
    ] = False,
    page: Report = None,
    sets: Sets = None,
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
    forecast_reading: ReadOptions = AS_FOUND,
    load_reading: ReadOptions = AS_FOUND,
    demand_reading: ReadOptions = AS_FOUND,
) -> None:
    """Both levels against the simulated plant, offline."""
    project = options.project_from(source, sets, strategy)
    from sunkeel.studies.share_demand import read_demand
    from sunkeel.studies.simulation import simulate

    load_file = series_file(load, load_reading, "load")
    [case] = _cases(project, [pv] if pv else [], reading, forecast, forecast_reading, load_file)
    check_outputs([trace, page], *project_files(source, project), *_files_of([case]), demand, load)
    demand_file = series_file(demand, demand_reading, "demand")
    demanded = read_demand(demand_file, project) if demand_file else None
    with progress_bar("Simulating") as progress:
        outcome = simulate(
            project,
            case.pv,
            forecast=case.forecast,
            demand=demanded,
            load=case.load,
            progress=progress,
            metered=metered,
        )
    strategy, scans = project.control.strategy, len(outcome.trace.times_s)
    if trace:
        outcome.trace.write_csv(trace)
    if page:
        from sunkeel.studies.comparison import Run
        from sunkeel.studies.report.page import write_report
        from sunkeel.studies.report.plots import draw

        write_report(page, project, [Run(case, strategy, outcome.scores, draw(outcome.trace))])
    headline = f"{printable(project.site.name)}: {scans:,} scans under {strategy}"
    report({"strategy": strategy, "scans": scans, **outcome.scores}, as_json, headline, project.economics)


def compare(
    source: Source,
    pv: Annotated[
        list[Path] | None, typer.Option(metavar="FILE...", help="Available PV power. Default: the weather model.")
    ] = None,
    # An option takes one value, so the rest of `--pv a b c` arrives as arguments.
    more_pv: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", hidden=True)] = None,
    forecast: _Forecast = None,
    load: Load = None,
    strategy: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Repeatable. Default: all but dispatch; learned if it has a policy."),
    ] = None,
    page: Report = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    checkpoint: Checkpoint = None,
    sets: Sets = None,
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
    forecast_reading: ReadOptions = AS_FOUND,
    load_reading: ReadOptions = AS_FOUND,
) -> None:
    """Strategies side by side, over one or many days."""
    from sunkeel.projects import comparable_strategies, open_project

    file = open_project(source, options.overrides_from(sets))
    project, names = file.project, dict.fromkeys(strategy or comparable_strategies(file))
    projects = [file.with_overrides({"control.strategy": name}).project for name in names]
    from sunkeel.studies.comparison import compare, overall
    from sunkeel.studies.parallel import Workers
    from sunkeel.studies.score_table import as_markdown, table_rows

    workers = Workers(jobs, cluster, checkpoint)
    load_file = series_file(load, load_reading, "load")
    cases = _cases(project, [*(pv or ()), *(more_pv or ())], reading, forecast, forecast_reading, load_file)
    check_outputs([page], *project_files(source, project), *_files_of(cases), load)
    draw: Draw | None = None
    if page:
        from sunkeel.studies.report.page import write_report
        from sunkeel.studies.report.plots import draw
    with workers, progress_bar("Comparing") as progress:
        runs = compare(projects, cases, draw=draw, workers=workers, progress=progress)
    if page:
        write_report(page, project, runs)
    rows = [
        {"day": run.case.name, "strategy": run.strategy, "forecast": run.case.forecast_name, **run.scores}
        for run in runs
    ]
    report({"runs": rows, "overall": overall(project, runs)}, as_json, as_markdown(table_rows(project, runs)))


def _cases(
    project: "Project",
    paths: list[Path],
    reading: ReadOptions,
    forecast: str | None,
    forecast_reading: ReadOptions,
    load: SeriesFile | None,
) -> "list[Case]":
    from sunkeel.studies.cases import read_cases, with_load

    _, file = pv_and_forecast(paths[0] if paths else None, reading, forecast, forecast_reading)
    cases = read_cases(project, paths, forecast, reading, file.options if file else AS_FOUND)
    return with_load(project, cases, load) if load else cases


def _files_of(cases: "list[Case]") -> list[Path | None]:
    return [path for case in cases for path in (case.pv_path, case.forecast_path)]
