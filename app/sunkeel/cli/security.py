"""Commands for certificates and accounts. What they change is audited, and a running controller follows it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plcconfig.errors import InputError, Problem, suggest
from sunkeel.cli.options import Data, FromStdin, Json, Sets, Source, password_from, workspace_from
from sunkeel.cli.output import report

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

    from opcua_server.security.accounts import Accounts
    from opcua_server.security.pki import Pki
    from plcconfig.parameters import Role
    from sunkeel.workspace import Workspace

cert = typer.Typer(name="cert", help="Sunkeel's certificate, and those of its peers.", no_args_is_help=True)
user = typer.Typer(name="user", help="The accounts that may log in to the controller.", no_args_is_help=True)

_ROLE_HELP = "device, viewer, operator, engineer or administrator."

_Which = Annotated[
    str, typer.Argument(metavar="FINGERPRINT|FILE", help="A fingerprint, its first 8 or more digits, or a file.")
]
_Name = Annotated[str, typer.Argument(metavar="NAME", help="The account's user name.")]


@cert.command()
def create(
    source: Source,
    days: Annotated[int, typer.Option(min=1, max=7300, metavar="N", help="How long it is valid.")] = 730,
    host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name or address of this machine; repeatable.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replaces the present certificate.")] = False,
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Creates Sunkeel's own certificate and private key."""
    workspace = workspace_from(source, sets, data)
    pki, listening = _pki(workspace), workspace.file.project.interface.host
    if pki.has_own and not replace:
        remedy = "Renew it with --replace; every peer must then trust the new one."
        raise InputError(Problem(str(pki.folder), "already holds a certificate", remedy))
    hosts = [*(host or ()), *({listening} - {"0.0.0.0", "::", ""})]
    own = _described(pki.create(days, hosts).certificate, "own") | {"path": str(pki.certificate_path)}
    _audit(workspace, "cert create", own["fingerprint"])
    report(own, as_json, f"{_paragraph(own)}\nGive {pki.certificate_path} to the peers that must trust Sunkeel.")


@cert.command("list")
def list_certificates(source: Source, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Lists Sunkeel's certificate, and the trusted, rejected and revoked ones."""
    pki = _pki(workspace_from(source, sets, data))
    own = _described(pki.own().certificate, "own") if pki.has_own else None
    peers = [_described(peer.certificate, peer.standing) for peer in pki.peers()]
    first = _paragraph(own) if own else "Sunkeel has no certificate. Make one with `sunkeel cert create`."
    report({"own": own, "peers": peers}, as_json, "\n\n".join([first, *map(_paragraph, peers)]))


@cert.command()
def trust(source: Source, which: _Which, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Trusts a peer's certificate. Confirm its fingerprint with its owner first."""
    workspace = workspace_from(source, sets, data)
    peer = _described(_pki(workspace).trust(which).certificate, "trusted")
    _audit(workspace, "cert trust", peer["fingerprint"])
    report(peer, as_json, _paragraph(peer))


@cert.command()
def revoke(source: Source, which: _Which, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Refuses a certificate from its next connection on."""
    workspace = workspace_from(source, sets, data)
    peer = _described(_pki(workspace).revoke(which).certificate, "revoked")
    _audit(workspace, "cert revoke", peer["fingerprint"])
    report(peer, as_json, _paragraph(peer))


@user.command()
def add(
    source: Source,
    name: _Name,
    role: Annotated[str, typer.Option("--role", metavar="ROLE", help=_ROLE_HELP)] = "viewer",
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A user certificate to log in with, instead of a password.")
    ] = None,
    from_stdin: FromStdin = False,
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Adds an account, and asks for its password."""
    from opcua_server.security.certificates import fingerprint_of, read_certificate

    workspace = workspace_from(source, sets, data)
    accounts, rank = _accounts(workspace), _role_from(role)
    accounts.check_new(name)
    fingerprint = fingerprint_of(read_certificate(certificate)) if certificate else None
    secret = password_from(from_stdin, is_new=True) if from_stdin or not certificate else None
    accounts.add(name, rank, secret, fingerprint)
    _audit(workspace, "user add", f"{name}, as {rank.name.lower()}")
    report(_account(accounts, name), as_json, f"Added {name}, as {rank.name.lower()}.")


@user.command("list")
def list_accounts(source: Source, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Lists the accounts."""
    accounts = _accounts(workspace_from(source, sets, data))
    listed = [_account(accounts, name) for name in sorted(accounts.entries())]
    report({"accounts": listed}, as_json, _table(listed) or "There are no accounts. Add one with `sunkeel user add`.")


@user.command()
def password(
    source: Source,
    name: _Name,
    from_stdin: FromStdin = False,
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Sets a new password, and ends the sessions that used the old one."""
    workspace = workspace_from(source, sets, data)
    accounts = _accounts(workspace)
    accounts.entry(name)
    accounts.set_password(name, password_from(from_stdin, is_new=True))
    _audit(workspace, "user password", name)
    report(_account(accounts, name), as_json, f"Changed the password of {name}.")


@user.command("role")
def change_role(
    source: Source,
    name: _Name,
    role: Annotated[str, typer.Argument(metavar="ROLE", help=_ROLE_HELP)],
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Changes an account's role, in its open sessions too."""
    workspace = workspace_from(source, sets, data)
    accounts = _accounts(workspace)
    accounts.set_role(name, _role_from(role))
    _audit(workspace, "user role", f"{name}, as {role.lower()}")
    report(_account(accounts, name), as_json, f"{name} now has the role {role.lower()}.")


@user.command()
def remove(source: Source, name: _Name, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Removes an account, and ends its sessions."""
    workspace = workspace_from(source, sets, data)
    _accounts(workspace).remove(name)
    _audit(workspace, "user remove", name)
    report({"removed": name}, as_json, f"Removed {name}.")


def _pki(workspace: "Workspace") -> "Pki":
    from opcua_server.security.pki import pki_in

    return pki_in(workspace.data)


def _accounts(workspace: "Workspace") -> "Accounts":
    from opcua_server.security.accounts import accounts_in

    return accounts_in(workspace.data)


def _audit(workspace: "Workspace", command: str, change: str) -> None:
    from sunkeel.cli.audit import audit

    audit(workspace, command, change)


def _role_from(text: str) -> "Role":
    from opcua_server.security.accounts import ROLES

    if text.lower() not in ROLES:
        raise InputError(Problem("role", f"there is no role '{text}'", suggest(text, ROLES)))
    return ROLES[text.lower()]


def _described(certificate: "Certificate", standing: str) -> dict[str, Any]:
    from opcua_server.security.certificates import fingerprint_of, printable, thumbprint_of, uris_of

    return {
        "standing": standing,
        "subject": printable(certificate.subject.rfc4514_string()),
        "application_uri": printable(", ".join(uris_of(certificate))),
        "fingerprint": fingerprint_of(certificate),
        "sha1_thumbprint": thumbprint_of(certificate),
        "expires": certificate.not_valid_after_utc.isoformat(),
    }


def _paragraph(described: dict[str, Any]) -> str:
    return (
        "{standing}: {subject}\n"
        "  Fingerprint      {fingerprint}\n"
        "  SHA-1 thumbprint {sha1_thumbprint}\n"
        "  Application URI  {application_uri}\n"
        "  Expires          {expires}"
    ).format_map(described)


def _account(accounts: "Accounts", name: str) -> dict[str, Any]:
    entry = accounts.entry(name)
    has_password, role = entry.password_hash is not None, entry.role.name.lower()
    return {"name": name, "role": role, "has_password": has_password, "certificate": entry.certificate}


def _table(accounts: Sequence[dict[str, Any]]) -> str:
    width, lines = max((len(account["name"]) for account in accounts), default=0), []
    for account in accounts:
        logins = ["password"] if account["has_password"] else []
        logins += [f"certificate {account['certificate']}"] if account["certificate"] else []
        lines.append(f"{account['name']:<{width}}  {account['role']:<13}  {', '.join(logins)}")
    return "\n".join(lines)
