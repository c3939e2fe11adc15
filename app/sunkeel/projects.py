"""Opening a project, with the names that only the application knows: its strategies."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from plcconfig.project import Project
from plcconfig.project_file import ProjectFile
from sunkeel.strategies import installed_strategies


def open_project(source: str | Path, overrides: Mapping[str, Any] | None = None) -> ProjectFile:
    return ProjectFile.open(source, overrides, tuple(installed_strategies()))


def load_project(source: str | Path, overrides: Mapping[str, Any] | None = None) -> Project:
    """Loads a `plant.toml`, its folder or a preset. `overrides` maps keys such as "control.mu" to values.

    Raises InputError, which lists every fault.
    """
    return open_project(source, overrides).project
