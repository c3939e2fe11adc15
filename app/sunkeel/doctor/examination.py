"""Runs every check, so that none hides another."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from plcconfig.errors import InputError, SunkeelError, reason
from plcconfig.sections.schedule import Schedule
from sunkeel.doctor import certificates, clock, disk, display, ports, solvers
from sunkeel.doctor.finding import Finding, failures_in
from sunkeel.projects import open_project
from sunkeel.workspace import Workspace

_Check = tuple[str, Callable[[], Iterable[Finding]]]


def examine(source: str, overrides: Mapping[str, Any], data: Path | None) -> Iterator[tuple[str, Finding]]:
    """Yields each finding with its check's name. Raises InputError only if there is no project to read."""
    label, workspace = open_project(source, overrides).label, None
    try:
        workspace = Workspace.open(source, overrides, data)
    except InputError as error:
        yield from (("project", finding) for finding in failures_in(error))
        remedy = "Mend the project, and run this again."
        yield "project", Finding("warning", "its port, folder and certificates were not checked", remedy)
    else:
        yield "project", Finding("ok", f"{label} is valid")
    for name, check in _checks(workspace):
        yield from ((name, finding) for finding in _guarded(check))


def _checks(workspace: Workspace | None) -> Iterator[_Check]:
    yield "solver", partial(solvers.check_ipopt, workspace.file.project.schedule if workspace else Schedule())
    yield "solver", solvers.check_highs
    yield "display", display.check_display
    yield "clock", clock.check_date
    yield "clock", clock.check_synchronisation
    if workspace:
        yield "clock", partial(clock.check_zone, workspace)
        yield "clock", partial(clock.check_against_history, workspace)
        yield "ports", partial(ports.check_port, workspace)
        yield "disk", partial(disk.check_folder, workspace)
        yield "disk", partial(disk.check_historian, workspace)
        yield "certificates", partial(certificates.check_own, workspace)
        yield "certificates", partial(certificates.check_peers, workspace)


def _guarded(check: Callable[[], Iterable[Finding]]) -> Iterator[Finding]:
    try:
        yield from check()
    except SunkeelError as error:
        yield from failures_in(error)
    except PermissionError as error:
        yield Finding("failed", f"{error.filename}: {reason(error)}", "Run this as the user who runs the controller.")
    except Exception as error:  # noqa: BLE001 (a damaged installation can raise anything)
        yield Finding("failed", f"the check could not run: {reason(error)}", "Install Sunkeel again.")
