"""Who may use the controller's own OPC UA server."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from opcua_server.security.access import AuditEvent, Gate
from opcua_server.security.accounts import accounts_in
from opcua_server.security.local_login import LOCAL_USER, LocalLogin, accepting
from opcua_server.security.pki import pki_in
from plcconfig.project import Project


def operator_gate(project: Project, data: Path, *auditors: Callable[[AuditEvent], None]) -> Gate:
    """Raises InputError for a missing certificate or a faulty accounts file, before anything listens."""

    def audit(event: AuditEvent) -> None:
        for auditor in auditors:
            auditor(event)

    interface, pki, accounts = project.interface, pki_in(data), accounts_in(data)
    accounts.entries()
    if pki.has_own or not project.opens_without_login:
        pki.own()
    if project.opens_without_login:
        return replace(
            accepting(LOCAL_USER),
            authentication=LocalLogin(LOCAL_USER, accounts),
            host=interface.host,
            pki=pki if pki.has_own else None,
            audit=audit,
        )
    return Gate(
        authentication=accounts,
        host=interface.host,
        pki=pki,
        allow_insecure=interface.allow_insecure,
        allow_anonymous=interface.allow_anonymous,
        audit=audit,
    )
