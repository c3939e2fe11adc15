"""The project as it is saved, which the controller runs from its next start, and what a client may change in it."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from plcconfig.errors import InputError, Problem
from plcconfig.files import read_text, replacing
from plcconfig.project import Project
from plcconfig.toml_file.project_file import SIZE_LIMIT_BYTES
from plcconfig.toml_file.render import render
from plcconfig.toml_file.table_edit import TABLES, Change, Data, changes_between, parsed, rows_of
from sunkeel.field.passwords import password_path, password_variable
from sunkeel.protocol.project_text import digest_of
from sunkeel.workspace import Workspace

_MOST_CHANGES = 2000
_MOST_PROBLEMS = 50
_WHERE_A_PASSWORD_GOES = ("endpoint", "security", "login", "user")


def saved_text(workspace: Workspace) -> str:
    """A preset that has no file yet is written out as its first saving would."""
    if workspace.file.path or workspace.tuning_path.exists():
        return read_text(workspace.tuning_path, SIZE_LIMIT_BYTES)
    return render(replace(workspace.file, overrides={}).project)


def project_of(text: str, workspace: Workspace) -> Project:
    """With the overrides that the controller was started with."""
    return replace(workspace.file, text=text, path=Path(workspace.tuning_path.name)).project


def differing_sections(saved: Project, running: Project) -> list[str]:
    first, second = _comparable(saved), _comparable(running)
    return [name for name in first if first[name] != second[name]]


def save(workspace: Workspace, based_on: str, text: str) -> list[Change]:
    """Call it with the tuning lock held. If it raises, the file is as it was."""
    if len(text.encode()) > SIZE_LIMIT_BYTES:
        raise InputError(Problem("project", f"is larger than {SIZE_LIMIT_BYTES:,} bytes", "Remove some rows."))
    if digest_of(present := saved_text(workspace)) != based_on:
        raise InputError(Problem("project", "its file has changed meanwhile", "Reload it, and review your changes."))
    before, after = parsed(present), parsed(text)
    problems = list(_changes_beyond_the_tables(before, after))
    try:
        alone = project_of(text, replace(workspace, file=replace(workspace.file, overrides={})))
        for project in (alone, project_of(text, workspace)):
            problems += _diverted_passwords(before, after, project, workspace.data)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*list(dict.fromkeys(problems))[:_MOST_PROBLEMS])
    if len(changes := list(changes_between(before, after))) > _MOST_CHANGES:
        raise InputError(Problem("project", f"has more than {_MOST_CHANGES:,} changes", "Apply them in parts."))
    with replacing(workspace.tuning_path) as file:
        file.write(text)
    return changes


def _comparable(project: Project) -> dict[str, Any]:
    """A file may spell out the node that a tag has anyway."""
    tags = {name: dict(tag) | {"node": project.node_of(name)} for name, tag in project.tags.items()}
    return {name: getattr(project, name) for name in Project.model_fields} | {"tags": tags}


def _changes_beyond_the_tables(before: Data, after: Data) -> Iterator[Problem]:
    """Other sections name an executable and say who may connect, so a client changes none of them this way."""
    for section in {**before, **after}:
        if section not in TABLES and before.get(section) != after.get(section):
            remedy = "Tune its live keys, or edit the file on the controller's computer."
            yield Problem(section, "cannot be edited from a client", remedy)


def _diverted_passwords(before: Data, after: Data, project: Project, data: Path) -> Iterator[Problem]:
    """A password is stored under its server's name, so a new row of an old name would inherit it."""
    olds, news = rows_of(before, "servers"), rows_of(after, "servers")
    for name, server in project.servers.items():
        is_stored = password_variable(name) in os.environ or password_path(data, name).exists()
        for key in _WHERE_A_PASSWORD_GOES if is_stored and server.login == "password" else ():
            if olds.get(name, {}).get(key) != news.get(name, {}).get(key):
                remedy = "Edit the file on the controller's computer, or give the server a new name."
                yield Problem(f"servers.{name}.{key}", "decides where a stored password is sent", remedy)
