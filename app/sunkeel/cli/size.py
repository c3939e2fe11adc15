"""The command that sizes storage."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunkeel.cli import options
from sunkeel.cli.options import Checkpoint, Cluster, Jobs, Json, Prices, Pv, Report, Sets, Source
from sunkeel.cli.output import printable, progress_bar, report, say
from sunkeel.cli.reading import read_site_series
from sunkeel.cli.written import check_outputs, project_files
from sunkeel.series.options import ReadOptions
from sunkeel.series_file import AS_FOUND
from sunkeel.studies.wording import rounded_down

if TYPE_CHECKING:
    from sunkeel.studies.sizing.result import SizingResult

_ROWS = (
    ("Battery, kW", "battery_kw", ",.1f"),
    ("Battery, kWh", "battery_kwh", ",.1f"),
    ("Supercapacitor, kW", "supercap_kw", ",.1f"),
    ("Supercapacitor, kWh", "supercap_kwh", ",.2f"),
    ("Investment", "investment_cost", "z,.0f"),
    ("Operating cost", "operating_cost", "z,.0f"),
    ("Total cost", "total_cost", "z,.0f"),
    ("Saving", "saving", "z.1%"),
    ("Typical days' total", "estimated_total_cost", "z,.0f"),
    ("Their error", "estimate_error", "+z.1%"),
    ("Ramp compliance", "ramp_compliance", ".2%"),
    ("Worst swing, kW", "worst_swing_kw", ",.1f"),
    ("Broken steps a year", "broken_scans", ","),
    ("Battery life, years", "battery_life_years", ".1f"),
    ("Supercap life, years", "supercap_life_years", ".1f"),
)


def size(
    source: Source,
    pv: Pv = None,
    load: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The site's load. Default: generated, up to sizing.load_peak_kw."),
    ] = None,
    prices: Prices = None,
    layer: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What operates the storage: optimal (the default), controller or ddpg."),
    ] = None,
    policy: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For ddpg: a policy from `sunkeel learn`.")
    ] = None,
    compliance: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Also finds the cheapest storage with which the controller meets this."),
    ] = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    checkpoint: Checkpoint = None,
    page: Report = None,
    sets: Sets = None,
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
    load_reading: ReadOptions = AS_FOUND,
    prices_reading: ReadOptions = AS_FOUND,
) -> None:
    """Finds the storage that costs least."""
    project = options.project_from(source, sets)
    check_outputs([page], *project_files(source, project), pv, load, prices, policy)
    from sunkeel.studies.parallel import Workers
    from sunkeel.studies.sizing import study
    from sunkeel.studies.sizing.layers import layer_named

    lower = layer_named(layer or ("controller" if compliance is not None else "ddpg" if policy else "optimal"), policy)
    series = read_site_series(project, (pv, reading), (load, load_reading), (prices, prices_reading))
    with Workers(jobs, cluster, checkpoint) as workers, progress_bar("Sizing") as progress:
        result = study.size(project, **series, layer=lower, compliance=compliance, workers=workers, progress=progress)
    for note in result.notes:
        say(note)
    if as_json:
        report(result.summary(), as_json, "")
    else:
        print(*map(printable, (project.site.name, *_text(result))), sep="\n", flush=True)
    if page:  # last, so that a report that cannot be written does not cost the result
        from sunkeel.studies.report.sizing import write_sizing_report

        write_sizing_report(page, project, result)


def _text(result: "SizingResult") -> Iterator[str]:
    from sunkeel.studies.sizing.result import OPTION_LABELS

    found = result.summary()["options"].values()
    columns = [each | {"ramp_compliance": rounded_down(each["ramp_compliance"], 4)} for each in found]
    yield f"{result.layer_label}."
    yield f"Costs are in {result.currency} a year. Days run: {result.days:,}; typical: {len(result.typical_days)}."
    yield " " * 22 + "".join(f" {label:>14}" for label in OPTION_LABELS.values())
    for label, key, style in _ROWS:
        cells = ("-" if each[key] is None else format(each[key], style) for each in columns)
        yield f"  {label:<20}" + "".join(f" {cell:>14}" for cell in cells)
    yield f"Cheapest: {OPTION_LABELS[result.best].lower()}."
    if result.compliant:
        yield result.compliant.verdict
