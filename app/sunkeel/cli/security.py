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
    from opcua_server.security.pki import Peer, Pki
    from plcconfig.parameters import Role
    from sunkeel.workspace import Workspace

cert = typer.Typer(name="cert", help="Sunkeel's certificate, and those of its peers.", no_args_is_help=True)
user = typer.Typer(name="user", help="The accounts that may log in to the controller.", no_args_is_help=True)

_ROLE_HELP = "device, viewer, operator, engineer or administrator."

_Which = Annotated[
    str, typer.Argument(metavar="FINGERPRINT|FILE", help="A fingerprint, its first 8 or more digits, or a file.")
]
_Hosts = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Another name or address of this machine; repeatable.")
]
_Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="In PEM, DER or PKCS #7, and in any order.")]
_Name = Annotated[str, typer.Argument(metavar="NAME", help="The account's user name.")]


@cert.command()
def create(
    source: Source,
    days: Annotated[int, typer.Option(min=1, max=7300, metavar="N", help="How long it is valid.")] = 730,
    host: _Hosts = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replaces the present certificate.")] = False,
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Creates Sunkeel's own certificate and private key."""
    workspace = workspace_from(source, sets, data)
    pki = _pki(workspace)
    if pki.has_own and not replace:
        remedy = "Renew it with --replace; every peer must then trust the new one."
        raise InputError(Problem(str(pki.folder), "already holds a certificate", remedy))
    own = _described(pki.create(days, _hosts(workspace, host)).certificate, "own") | {"path": str(pki.certificate_path)}
    _audit(workspace, "cert create", own["fingerprint"])
    report(own, as_json, f"{_paragraph(own)}\nGive {pki.certificate_path} to the peers that must trust Sunkeel.")


@cert.command()
def request(
    source: Source,
    host: _Hosts = None,
    subject: Annotated[
        str, typer.Option(metavar="FIELDS", help="What the authority wants in the subject, such as O=Acme,C=DE.")
    ] = "",
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Writes a signing request for the site's authority. The present certificate stays in use."""
    from opcua_server.security.certificates import hosts_of, name_of, uris_of

    workspace = workspace_from(source, sets, data)
    pki = _pki(workspace)
    made = pki.request(_hosts(workspace, host), workspace.file.project.site.name or "Sunkeel", subject)
    name, uri, hosts, path = name_of(made.subject), uris_of(made)[0], hosts_of(made), str(pki.request_path)
    _audit(workspace, "cert request", name)
    text = (
        f"request: {name}\n  Application URI  {uri}\n  Hosts            {', '.join(hosts)}\n"
        f"Have the authority sign {path} with its extensions, and give the result to `sunkeel cert import`."
    )
    report({"subject": name, "application_uri": uri, "hosts": hosts, "path": path}, as_json, text)


@cert.command("import")
def import_own(source: Source, files: _Files, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Checks the certificate that an authority has issued, with its chain, and makes it Sunkeel's own."""
    from opcua_server.security.enrolment import import_certificate

    workspace = workspace_from(source, sets, data)
    pki = _pki(workspace)
    identity = import_certificate(pki, files)
    own, chain = _described(identity.certificate, "own"), [_described(each, "issuer") for each in identity.chain]
    _audit(workspace, "cert import", own["fingerprint"])
    closing = "It counts from the next connection. Every peer must trust it, or its authority."
    if not chain:
        closing += " No chain was given, so its signature was not checked."
    result = own | {"chain": chain, "path": str(pki.certificate_path)}
    report(result, as_json, "\n\n".join([*map(_paragraph, [own, *chain]), closing]))


@cert.command("list")
def list_certificates(source: Source, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Lists Sunkeel's certificate, the authorities, and the trusted, rejected and revoked certificates."""
    pki = _pki(workspace_from(source, sets, data))
    identity = pki.own() if pki.has_own else None
    own = _described(identity.certificate, "own") if identity else None
    chain = [_described(each, "issuer") for each in identity.chain] if identity else []
    peers = [_described_peer(pki, peer) for peer in pki.peers()]
    first = _paragraph(own) if own else "Sunkeel has no certificate. Make one with `sunkeel cert create`."
    paragraphs = [first, *map(_paragraph, chain + peers)]
    if pki.request_key_path.exists():
        paragraphs.append(f"The signing request {pki.request_path} waits for `sunkeel cert import`.")
    paragraphs += [f"damaged: {path}" for path in pki.damaged_files()]
    report({"own": own and own | {"chain": chain}, "peers": peers}, as_json, "\n\n".join(paragraphs))


@cert.command()
def trust(source: Source, which: _Which, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Trusts a peer's certificate. Confirm its fingerprint with its owner first."""
    from opcua_server.security.chains import is_authority

    workspace = workspace_from(source, sets, data)
    pki = _pki(workspace)
    peer = pki.trust(which)
    described = _described_peer(pki, peer)
    _audit(workspace, "cert trust", peer.fingerprint)
    text = _paragraph(described)
    if peer.standing == "trusted" and is_authority(peer.certificate) and not described["application_uri"]:
        text += "\nThis admits none of the peers that it has signed. For that, use `sunkeel cert authority`."
    report(described, as_json, text)


@cert.command()
def authority(source: Source, files: _Files, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Trusts every peer that an authority has signed. Takes its certificate, its revocation list, or both."""
    workspace = workspace_from(source, sets, data)
    pki = _pki(workspace)
    authorities = [_described_peer(pki, peer) for peer in pki.trust_authorities(files)]
    for each in authorities:
        _audit(workspace, "cert authority", f"{each['fingerprint']}, revocation list: {each['revocation_list']}")
    report({"authorities": authorities}, as_json, "\n\n".join(map(_paragraph, authorities)))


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


def _hosts(workspace: "Workspace", given: list[str] | None) -> list[str]:
    return [*(given or ()), *({workspace.file.project.interface.host} - {"0.0.0.0", "::", ""})]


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
    from opcua_server.security.certificates import fingerprint_of, hosts_of, name_of, printable, thumbprint_of, uris_of

    return {
        "standing": standing,
        "subject": name_of(certificate.subject),
        "issuer": name_of(certificate.issuer),
        "application_uri": printable(", ".join(uris_of(certificate))),
        "hosts": list(map(printable, hosts_of(certificate))),
        "fingerprint": fingerprint_of(certificate),
        "sha1_thumbprint": thumbprint_of(certificate),
        "expires": certificate.not_valid_after_utc.isoformat(),
    }


def _described_peer(pki: "Pki", peer: "Peer") -> dict[str, Any]:
    described = _described(peer.certificate, peer.standing)
    if peer.standing == "authority":
        held = pki.lists.of(peer.certificate)
        described["revocation_list"] = None if held is None else held.last_update_utc.isoformat()
    return described


def _paragraph(described: dict[str, Any]) -> str:
    rows = {
        "Fingerprint": described["fingerprint"],
        "SHA-1 thumbprint": described["sha1_thumbprint"],
        "Application URI": described["application_uri"],
        "Hosts": ", ".join(described["hosts"]),
        "Issuer": described["issuer"] != described["subject"] and described["issuer"],
        "Expires": described["expires"],
        "Revocation list": "revocation_list" in described and (described["revocation_list"] or "none"),
    }
    lines = [f"  {label:<17}{text}" for label, text in rows.items() if text]
    return "\n".join([f"{described['standing']}: {described['subject']}", *lines])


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
