"""Whether the data folder can be written, and has room for what the historian will keep."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator

from plcconfig.days import DAY_S
from plcconfig.errors import reason
from plcconfig.project import Project
from sunkeel.doctor.finding import Finding
from sunkeel.doctor.history import glance_at
from sunkeel.historian.database import FORMAT
from sunkeel.historian.resolutions import DAY_MS, MINUTE_MS, RAW, kept_days
from sunkeel.workspace import Workspace

# What a row takes of the file, with its share of half-filled pages.
_SAMPLE_BYTES, _ROLLUP_BYTES = 27, 55
_LEAST_FREE_BYTES = 100e6  # the write-ahead log alone grows to a third of this


def check_folder(workspace: Workspace) -> Iterator[Finding]:
    data = workspace.data.absolute()
    nearest = next(folder for folder in (data, *data.parents) if folder.exists())
    try:
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as file:
            file.write(b"Sunkeel")
    except OSError as error:
        remedy = "Give this user a folder there that it may write, or choose another with --data."
        yield Finding("failed", f"{nearest} cannot be written: {reason(error)}", remedy)
    else:
        yield Finding("ok", f"{data} can be {'written' if nearest == data else 'created'}")
    historian = workspace.historian_path
    used = historian.stat().st_size if historian.is_file() else 0
    yield _room(shutil.disk_usage(nearest).free, max(needed_bytes(workspace.file.project) - used, 0))


def check_historian(workspace: Workspace) -> Iterator[Finding]:
    path = workspace.historian_path
    try:
        glance = glance_at(path)
    except sqlite3.Error as error:
        remedy = "Check its permissions. If it is damaged, restore a backup."
        yield Finding("failed", f"{path} cannot be read: {reason(error)}", remedy)
        return
    if glance and glance.format > FORMAT:
        yield Finding("failed", f"{path} has format {glance.format}, from a newer Sunkeel", "Upgrade Sunkeel.")
    elif glance and not os.access(path, os.W_OK):
        yield Finding("failed", f"{path} cannot be written", "Give it to the user who runs the controller.")


def needed_bytes(project: Project) -> float:
    """The historian's size once every retention is reached, if flags stand still and all else changes at each scan."""
    still = sum(tag.type == "BOOL" and tag.direction == "internal" for tag in project.tags.values())
    samples = (len(project.tags) - still) * DAY_S / project.control.scan_s + still * DAY_MS / MINUTE_MS
    return sum(
        days * (samples * _SAMPLE_BYTES if width_ms == RAW else len(project.tags) * DAY_MS / width_ms * _ROLLUP_BYTES)
        for width_ms, days in kept_days(project.historian).items()
    )


def _room(free: float, growth: float) -> Finding:
    detail = f"{free / 1e9:,.1f} GB are free, and the historian may grow by {growth / 1e9:,.1f} GB"
    remedy = "Free some space, choose another disk with --data, or lower the days under [historian]."
    if free < _LEAST_FREE_BYTES:
        return Finding("failed", f"only {free / 1e6:.0f} MB are free", remedy)
    return Finding("ok", detail) if free >= growth + _LEAST_FREE_BYTES else Finding("warning", detail, remedy)
