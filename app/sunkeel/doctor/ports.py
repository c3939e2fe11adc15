"""Whether the controller can listen. It binds the port and asks the system who holds it, but connects to nothing."""

import errno
import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from opcua_server.ports import endpoint_at
from plcconfig.errors import OperationError, reason
from sunkeel.doctor.finding import Finding
from sunkeel.workspace import Workspace


def check_port(workspace: Workspace) -> Iterator[Finding]:
    interface = workspace.file.project.interface
    address = endpoint_at(interface.port, interface.host)
    family = socket.AF_INET6 if ":" in interface.host else socket.AF_INET
    try:
        socket.create_server((interface.host, interface.port), family=family).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            yield _taken(workspace, address)
        elif error.errno == errno.EACCES:
            yield Finding("failed", f"this user may not listen at {address}", "Set interface.port to 1024 or more.")
        else:
            cause = reason(error).partition(" (while")[0]
            remedy = "Set interface.host to an address of this machine, or to 0.0.0.0."
            yield Finding("failed", f"nothing can listen at {address}: {cause}", remedy)
    else:
        yield Finding("ok", f"{address} is free")


def _taken(workspace: Workspace, address: str) -> Finding:
    project, lock = workspace.file.project, (workspace.data / "controller.lock").resolve()
    try:
        holder = _listener(project.interface.port)
        name = f"{holder.name()} (process {holder.pid})"
        is_ours = any(Path(file.path) == lock for file in holder.open_files())
    except (psutil.Error, LookupError):  # another user's process cannot be looked into
        name, is_ours = "another program", False
        with suppress(OperationError):
            is_ours = lock.exists() and workspace.is_in_use()
    if is_ours:
        return Finding("ok", f"{address} is held by this project's controller")
    remedy = "Stop that program, or set interface.port to a free port."
    if project.opens_without_login:
        return Finding("warning", f"{address} is held by {name}, so the simulation will take another port", remedy)
    return Finding("failed", f"{address} is held by {name}", remedy)


def _listener(port: int) -> psutil.Process:
    for each in psutil.net_connections("tcp"):
        if each.status == psutil.CONN_LISTEN and each.laddr and each.laddr.port == port and each.pid:
            return psutil.Process(each.pid)
    raise LookupError(port)
