"""Commands that study a plant offline."""

from pathlib import Path
from typing import Annotated

import typer

from sunkeel.cli import options
from sunkeel.cli.options import Forecast, Json, Out, Pv, Sets, Source
from sunkeel.cli.output import progress_bar, report, say


def schedule(
    source: Source,
    forecast: Annotated[Path, typer.Option(metavar="FILE", help="The PV forecast to plan for.")],
    out: Out,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Level 1 alone: plans the days of a forecast."""
    project = options.project_from(source, sets)
    options.refuse_overwriting(out, forecast, source)
    from sunkeel.series.writer import write_table
    from sunkeel.studies.schedule import schedule, summary_of
    from sunkeel.studies.sunshine import read_pv

    pv = read_pv(forecast, project)
    with progress_bar("Planning") as progress:
        plan = schedule(project, pv, progress=progress)
    write_table(out, plan.edges_s[:-1], plan.columns(), project.site.zone)
    for shortfall in plan.shortfalls:
        say(f"Shortfall: {shortfall}.")
    periods = len(plan.pv_kw)
    result = {"periods": periods, **summary_of(plan), "shortfalls": plan.shortfalls, "out": str(out)}
    report(result, as_json, f"{project.site.name}: wrote a plan of {periods} periods to {out}")


def simulate(
    source: Source,
    pv: Pv = None,
    forecast: Forecast = None,
    strategy: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the project's.")] = None,
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="Writes one CSV row a scan.")] = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Both levels against the simulated plant, offline."""
    project = options.project_from(source, sets, strategy)
    options.refuse_overwriting(trace, pv, forecast, source)
    from sunkeel.studies.simulation import simulate

    sunshine = options.pv_from(pv, project)
    expected = options.forecast_from(forecast, sunshine, project)
    with progress_bar("Simulating") as progress:
        outcome = simulate(project, sunshine, forecast=expected, progress=progress)
    if trace:
        outcome.trace.write_csv(trace)
    strategy, scans = project.control.strategy, len(outcome.trace.times_s)
    headline = f"{project.site.name}: {scans:,} scans under {strategy}"
    report({"strategy": strategy, "scans": scans, **outcome.scores}, as_json, headline)
