"""Enters a command's change in the audit trail, beside those made in the control room."""

import getpass
import sqlite3
from contextlib import closing

from opcua_server.security.access import AuditEvent
from plcconfig.errors import SunkeelError, reason
from sunkeel.cli.output import say
from sunkeel.historian.store import Store
from sunkeel.workspace import Workspace


def audit(workspace: Workspace, command: str, change: str) -> None:
    """A failing historian only brings a warning, or it would keep a lost password from being replaced."""
    event = AuditEvent.now(f"{_login_name()} (command line)", "call", f"sunkeel {command}", new=change)
    try:
        with closing(Store(workspace.historian_path, workspace.file.project)) as store:
            store.write([event])
    except (sqlite3.Error, OSError, SunkeelError) as error:
        say(f"The change is made, but it is not in the audit trail: {reason(error)}.")


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # a container's user may have no name
        return "unknown"
