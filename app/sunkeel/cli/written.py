"""Checks the files that a command is to write, before any work is spent on them."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from plcconfig.errors import InputError, Problem, reason

if TYPE_CHECKING:
    from plcconfig.project import Project
    from sunkeel.workspace import Workspace


def check_outputs(outputs: Iterable[Path | None], *inputs: str | Path | None, may_be_pipes: bool = True) -> None:
    """Each must be a file of its own that can be written, and none of the command's `inputs`."""
    taken = set()
    for output in filter(None, outputs):
        try:
            _check_writable(output, may_be_pipes)
        except OSError as error:
            raise _refusal(output, f"cannot be written: {reason(error)}") from error
        if output.exists() and any(Path(given).exists() and output.samefile(given) for given in inputs if given):
            raise InputError(Problem(str(output), "is also an input of this command", "Write to another file."))
        if (target := os.path.realpath(output)) in taken:
            raise InputError(Problem(str(output), "is named for two outputs", "Give each its own file."))
        taken.add(target)


def project_files(source: str, project: "Project") -> list[str | Path]:
    """Those that a project may have been read from."""
    from plcconfig.toml_file.project_file import FILE_NAME

    return [source, Path(source, FILE_NAME), project.learned.policy]


def workspace_files(source: str, workspace: "Workspace") -> list[str | Path]:
    from sunkeel.historian.database import COMPANIONS

    historian = (f"{workspace.historian_path}{ending}" for ending in ("", *COMPANIONS))
    return [*project_files(source, workspace.file.project), workspace.tuning_path, *historian]


def _check_writable(output: Path, may_be_pipe: bool) -> None:
    if output.is_dir():
        raise InputError(Problem(str(output), "is a folder", "Name a file."))
    if output.exists() and not output.is_file():
        if not may_be_pipe:
            raise InputError(Problem(str(output), "is not a plain file", "Name a file."))
        return
    folder = next((parent for parent in Path(os.path.realpath(output)).parents if parent.exists()), output.parent)
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise _refusal(output, f"cannot be written in {folder}")


def _refusal(output: Path, cause: str) -> InputError:
    return InputError(Problem(str(output), cause, "Check the path and its permissions."))
