"""The command behind the tuning page's preview."""

from math import inf
from typing import Annotated

import typer

from sunkeel.cli import options
from sunkeel.cli.options import Data, Json, Sets, Source
from sunkeel.cli.output import report


def preview(
    source: Source,
    changes: Annotated[list[str], typer.Option("--change", metavar="KEY=VALUE", help="A proposed value; repeatable.")],
    data: Data = None,
    since: Annotated[str | None, typer.Option("--from", metavar="T", help="ISO 8601, or HH:MM.")] = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Replays recorded sunshine with the present and the proposed tuning, and scores both."""
    workspace = options.workspace_from(source, sets, data)
    proposed = workspace.file.with_overrides(options.overrides_from(changes)).project
    from sunkeel.studies.preview import preview
    from sunkeel.studies.recorded import last_scan_s, recorded_moment_s, recorded_trace

    project, path = workspace.file.project, workspace.historian_path
    from_s = recorded_moment_s(since, "--from", project, path) if since else -inf
    result = preview(recorded_trace(project, path, from_s, last_scan_s(path) + 0.001), proposed)
    if as_json:
        report(result, True, "")
    else:
        report(result["before"], False, "With the present tuning:", project.economics)
        report(result["after"], False, "With the proposed tuning:", proposed.economics)
