"""The first plant.toml of a new project."""

import os
from pathlib import Path

from plcconfig.errors import InputError, Problem
from plcconfig.files import replacing
from plcconfig.project import Project
from plcconfig.toml_file.project_file import FILE_NAME
from plcconfig.toml_file.render import render, render_short


def write_new_file(folder: Path, project: Project, is_full: bool = False) -> Path:
    """Never replaces a project that is there."""
    path = folder / FILE_NAME
    if os.path.lexists(path):
        raise InputError(Problem(str(path), "already exists", "Choose another folder, or move the file away."))
    text = render(project) if is_full else render_short(project)
    with replacing(path) as file:
        file.write(text)
    return path
