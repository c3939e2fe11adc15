"""Commands that export and copy what was recorded."""

from math import inf
from typing import Annotated

import typer

from sunkeel.cli import options
from sunkeel.cli.options import Data, Json, Out, Sets, Source
from sunkeel.cli.output import report


def history(
    source: Source,
    out: Out,
    data: Data = None,
    since: Annotated[
        str | None, typer.Option("--from", metavar="T", help="ISO 8601, or HH:MM of the last day.")
    ] = None,
    until: Annotated[str | None, typer.Option("--to", metavar="T", help="The first time that is left out.")] = None,
    timeline: Annotated[int | None, typer.Option(metavar="N", help="Default: the newest with such times.")] = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Exports the historian as a trace."""
    workspace = options.workspace_from(source, sets, data)
    options.refuse_overwriting(out, workspace.historian_path, workspace.tuning_path)
    from sunkeel.studies.recorded import recorded_moment_s, recorded_trace
    from sunkeel.studies.scores import score

    project, path = workspace.file.project, workspace.historian_path
    from_s = recorded_moment_s(since, "--from", project, path) if since else -inf
    to_s = recorded_moment_s(until, "--to", project, path) if until else inf
    trace = recorded_trace(project, path, from_s, to_s, timeline)
    trace.write_csv(out)
    scans = len(trace.times_s)
    report({"scans": scans, "out": str(out), **score(trace)}, as_json, f"Wrote {scans:,} scans to {out}")
