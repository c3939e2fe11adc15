"""Commands that export and copy what was recorded."""

from collections.abc import Mapping
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plcconfig.errors import InputError, Problem
from sunkeel.cli import options
from sunkeel.cli.options import Data, Json, Sets, Source
from sunkeel.cli.output import report
from sunkeel.cli.written import check_outputs, workspace_files

if TYPE_CHECKING:
    from plcconfig.project import Project
    from sunkeel.series.series import Array


def history(
    source: Source,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The file to write: Parquet if it ends in .parquet, else CSV.")
    ] = None,
    data: Data = None,
    since: Annotated[
        str | None, typer.Option("--from", metavar="T", help="ISO 8601, or HH:MM of the last day.")
    ] = None,
    until: Annotated[str | None, typer.Option("--to", metavar="T", help="The first time that is left out.")] = None,
    timeline: Annotated[
        int | None, typer.Option(metavar="N", help="Only this one. Default: the newest at each time.")
    ] = None,
    tag: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Exports these tags instead of the trace; repeatable.")
    ] = None,
    page: Annotated[
        Path | None, typer.Option("--report", metavar="FILE", help="Writes one HTML page with scores and events.")
    ] = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Exports the historian as a trace, or reports on it."""
    if not out and (tag or not page):
        raise InputError(Problem("--out", "is missing", f"Give --out FILE{'' if tag else ', --report FILE or both'}."))
    workspace = options.workspace_from(source, sets, data)
    check_outputs([out, page], *workspace_files(source, workspace))
    from sunkeel.studies.recorded import recorded_moment_s, recorded_tags
    from sunkeel.studies.scores import score
    from sunkeel.studies.trace import trace_of, traced_tags

    project, path = workspace.file.project, workspace.historian_path
    from_s = recorded_moment_s(since, "--from", project, path) if since else -inf
    to_s = recorded_moment_s(until, "--to", project, path) if until else inf
    traced = traced_tags(project) if page or not tag else []
    times_s, columns, warnings = recorded_tags(project, path, [*traced, *(tag or ())], from_s, to_s, timeline)
    written = {key: str(file) for key, file in (("out", out), ("report", page)) if file}
    result: dict[str, Any] = {"scans": len(times_s), **written}
    if out and tag:
        _export(out, times_s, {name: columns[name] for name in tag}, project)
    if traced:
        trace = trace_of(project, times_s, [columns[name] for name in traced])
        result |= (scores := score(trace))
        if out and not tag:
            _export(out, times_s, trace.columns, project)
        if page:
            from sunkeel.studies.report.daily import read_events, write_daily_report

            write_daily_report(page, trace, scores, read_events(path, timeline, from_s, to_s), warnings)
    result["warnings"] = warnings
    report(result, as_json, f"Wrote {len(times_s):,} scans to {' and '.join(written.values())}", project.economics)


def backup(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The SQLite file to write.")],
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Copies the historian, also while the controller runs."""
    workspace = options.workspace_from(source, sets, data)
    check_outputs([out], *workspace_files(source, workspace), may_be_pipes=False)
    from sunkeel.historian.backup import back_up

    size = back_up(workspace.historian_path, out)
    report({"out": str(out), "bytes": size}, as_json, f"Wrote a backup of {size / 1e6:,.1f} MB to {out}")


def _export(path: Path, times_s: "Array", columns: "Mapping[str, Array]", project: "Project") -> None:
    if path.suffix.lower() == ".parquet":
        from sunkeel.historian.parquet import write_parquet_table

        write_parquet_table(path, times_s, columns)
    else:
        from sunkeel.series.writer import write_table

        write_table(path, times_s, columns, project.site.zone)
