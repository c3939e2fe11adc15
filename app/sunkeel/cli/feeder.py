"""The command that operates storage along a feeder."""

from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sunkeel.cli import options
from sunkeel.cli.options import Json, Prices, Pv, Report, Sets, Source
from sunkeel.cli.output import printable, progress_bar, report, say
from sunkeel.cli.reading import read_site_series
from sunkeel.cli.written import check_outputs, project_files
from sunkeel.series.options import ReadOptions
from sunkeel.series_file import AS_FOUND

if TYPE_CHECKING:
    from plcconfig.project import Project
    from sunkeel.studies.feeder.result import FeederResult

_ALL = "all"


def feeder(
    source: Source,
    days: Annotated[
        int | None, typer.Option(metavar="N", help="Default: what the files cover, or else 1, or 365 for 'lives'.")
    ] = None,
    case: Annotated[
        str, typer.Option(metavar="NAME|all", help="regulation, arbitrage, complete, outage or lives.")
    ] = "complete",
    network: Annotated[
        Path | None, typer.Option(metavar="FILE", help="pandapower's JSON, in place of the project's lines and loads.")
    ] = None,
    prices: Prices = None,
    pv: Pv = None,
    load: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The whole feeder's load. Default: its load profile.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Writes one CSV row a period.")] = None,
    page: Report = None,
    sets: Sets = None,
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
    load_reading: ReadOptions = AS_FOUND,
    prices_reading: ReadOptions = AS_FOUND,
) -> None:
    """Operates storage along a feeder."""
    from sunkeel.studies.feeder.cases import BY_NAME

    project, names = options.project_from(source, sets), list(BY_NAME) if case == _ALL else [case]
    outputs = {name: [_for_case(path, name) if case == _ALL else path for path in (out, page)] for name in names}
    check_outputs(chain(*outputs.values()), *project_files(source, project), network, prices, pv, load)
    from sunkeel.studies.feeder.pandapower_import import read_network
    from sunkeel.studies.feeder.study import run_feeder

    imported = read_network(network) if network else None
    series = read_site_series(project, (pv, reading), (load, load_reading), (prices, prices_reading))
    summaries = {}
    for name in names:
        with progress_bar(f"Case {name}") as progress:
            result = run_feeder(project, days=days, case=name, network=imported, progress=progress, **series)
        _write(project, result, *outputs[name])
        summaries[name] = summary = result.summary()
        if summary["violations"]:
            say(f"Case {name}: voltage is still out of limits in {summary['violations']:,} bus-periods.")
    if as_json:
        report({"cases": summaries} if case == _ALL else summaries[case], as_json, "")
    else:
        print(printable(project.site.name), *_table(summaries), sep="\n")


def _for_case(path: Path | None, name: str) -> Path | None:
    return path and (path if path.is_dir() else path.with_stem(f"{path.stem}-{name}"))


def _write(project: "Project", result: "FeederResult", out: Path | None, page: Path | None) -> None:
    if out:
        from sunkeel.series.writer import write_table

        write_table(out, result.times_s, result.columns(), project.site.zone)
    if page:
        from sunkeel.studies.report.feeder import write_feeder_report

        write_feeder_report(page, project, result)


def _table(summaries: dict[str, dict[str, Any]]) -> list[str]:
    """A column for each case, after the first one's baseline."""
    first = next(iter(summaries.values()))
    columns = {"no storage": first["baseline"] | {"days": first["days"]}, **summaries}
    figures = {
        "Days": ("days", "g"),
        "Lowest voltage, pu": ("voltage_min_pu", ".4f"),
        "Highest voltage, pu": ("voltage_max_pu", ".4f"),
        "Bus-periods out of limits": ("violations", ","),
        "Curtailed, kWh": ("curtailed_kwh", ",.0f"),
        f"Profit a year, {first['currency']}": ("profit", "z,.0f"),
    }
    rows = {"": list(columns)}
    rows |= {label: [format(each[key], style) for each in columns.values()] for label, (key, style) in figures.items()}
    for name in first["life"]:
        rows[f"Life of {name}"] = ["", *(f"{each['life'][name]:.4f}" for each in summaries.values())]
    width = max(map(len, rows))
    return [f"  {printable(label):<{width}}" + "".join(f" {cell:>13}" for cell in row) for label, row in rows.items()]
