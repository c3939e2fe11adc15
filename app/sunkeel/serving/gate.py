"""Who may use the controller's own OPC UA server."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from opcua_server.security.access import AuditEvent, Gate
from opcua_server.security.accounts import accounts_in
from opcua_server.security.local_login import LOCAL_USER, LocalLogin, accepting
from opcua_server.security.pki import Pki, pki_in
from plcconfig.project import Project
from sunkeel.runtime.damaged_files import read_or_set_aside, set_aside_in


def operator_gate(project: Project, data: Path, *auditors: Callable[[AuditEvent], None]) -> Gate:
    """Raises InputError for a missing certificate. With damaged accounts set aside, nobody has one."""

    def audit(event: AuditEvent) -> None:
        for auditor in auditors:
            auditor(event)

    interface, pki, accounts = project.interface, pki_in(data), accounts_in(data)
    read_or_set_aside(accounts.path, accounts.entries)
    _replace_damaged_key(pki, data)
    if not project.opens_without_login:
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


def _replace_damaged_key(pki: Pki, data: Path) -> None:
    """No peer trusts the new one, so it gains nothing. Without one, nobody could log in to see the alarm."""
    if pki.has_own:
        read_or_set_aside(pki.key_path, pki.own)
    if not pki.has_own and any(path.stem == pki.key_path.name for path in set_aside_in(data)):
        pki.create()
