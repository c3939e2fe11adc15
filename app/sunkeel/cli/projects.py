"""Commands that work on a project's file."""

from pathlib import Path
from typing import Annotated

import typer

from plcconfig.errors import InputError, Problem, suggest
from sunkeel.cli.options import Json, Sets, Source, project_from
from sunkeel.cli.output import printable, report


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project's folder.")],
    preset: Annotated[str, typer.Option(metavar="NAME", help="The preset to start from.")] = "utility-6600kw",
    full: Annotated[bool, typer.Option("--full", help="Also writes every default, tag and alarm.")] = False,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Writes a short, commented DIR/plant.toml."""
    from plcconfig.toml_file.new_file import write_new_file
    from plcconfig.toml_file.project_file import preset_names

    if preset not in preset_names():
        raise InputError(Problem("--preset", f"there is no preset '{preset}'", suggest(preset, preset_names())))
    path = write_new_file(folder, project_from(preset, sets), full)
    report({"path": str(path), "preset": preset}, as_json, f"Wrote {path}. Open it with: sunkeel desktop {folder}")


def check(source: Source, sets: Sets = None, as_json: Json = False) -> None:
    """Validates a project, and reports every error at once."""
    project = project_from(source, sets)
    counts = {"units": len(project.storage), "tags": len(project.tags), "alarms": len(project.alarms)}
    contents = ", ".join(f"{count} {name}" for name, count in counts.items())
    report(
        {"ok": True, "errors": [], **counts}, as_json, f"{source} is valid: {printable(project.site.name)}; {contents}."
    )
