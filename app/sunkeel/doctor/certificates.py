"""Whether Sunkeel's own certificate, and those that it trusts, will be accepted."""

import os
import stat
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Literal

from cryptography.x509 import Certificate

from opcua_server.security.certificates import name_of
from opcua_server.security.chains import is_root
from opcua_server.security.pki import Peer, Pki, pki_in
from plcconfig.errors import InputError
from plcconfig.project import Project
from sunkeel.doctor.clock import SET_THE_CLOCK, utc_text
from sunkeel.doctor.finding import Finding, failures_in
from sunkeel.workspace import Workspace

_NOTICE = timedelta(days=30)
_RENEW = "Make another with `sunkeel cert create PROJECT --replace`, and have every peer trust it."
_REISSUE = "Have the authority sign a `sunkeel cert request PROJECT`, and import the result with its chain."


def check_own(workspace: Workspace) -> Iterator[Finding]:
    pki = pki_in(workspace.data)
    if not pki.has_own:
        yield _without_own(workspace.file.project)
        return
    try:
        own = pki.own()
    except InputError as error:
        yield from failures_in(error)
        return
    renew = _RENEW if is_root(own.certificate) else _REISSUE
    faults = [
        _dates(own.certificate, "Sunkeel's own", "failed", renew),
        *(_dates(each, f"Sunkeel's issuer {name_of(each.subject)}", "failed", renew) for each in own.chain),
        *(
            Finding("failed", f"Sunkeel's own {each.cause}", renew)
            for each in pki.revocations([own.certificate, *own.chain])
        ),
    ]
    yield from list(filter(None, faults)) or [
        Finding("ok", f"Sunkeel's own is valid until {utc_text(own.certificate.not_valid_after_utc)}")
    ]
    if os.name == "posix" and pki.key_path.stat().st_mode & (stat.S_IRGRP | stat.S_IROTH):
        remedy = "Give it mode 600. If anyone may have copied it, replace the certificate."
        yield Finding("warning", f"other users can read the private key, {pki.key_path}", remedy)


def check_peers(workspace: Workspace) -> Iterator[Finding]:
    """A peer that is gone harms nothing, so these only warn."""
    pki = pki_in(workspace.data)
    peers = pki.peers()
    for peer in peers:
        name = peer.fingerprint[:16]
        remedy = f"Trust the peer's new one, and run `sunkeel cert revoke PROJECT {name}`."
        if peer.standing == "trusted" and (finding := _dates(peer.certificate, f"trusted {name}", "warning", remedy)):
            yield finding
        if peer.standing == "authority":
            yield from _authority(pki, peer)
    for path in pki.damaged_files():
        if path.parent.name != "rejected":
            remedy = "Give its original again to the `sunkeel cert` command that took it: trust, authority or revoke."
            yield Finding("warning", f"{path} is damaged, and admits nobody", remedy)
    if rejected := sum(peer.standing == "rejected" for peer in peers):
        remedy = "See `sunkeel cert list PROJECT`, then trust or revoke each."
        yield Finding("warning", f"{rejected} rejected {'waits' if rejected == 1 else 'wait'} for a decision", remedy)


def _authority(pki: Pki, authority: Peer) -> Iterator[Finding]:
    name, held = f"the authority {name_of(authority.certificate.subject)}", pki.lists.of(authority.certificate)
    renew = f"Trust its new certificate, and run `sunkeel cert revoke PROJECT {authority.fingerprint[:16]}`."
    if finding := _dates(authority.certificate, name, "warning", renew):
        yield finding
    remedy = "Give its newest list to `sunkeel cert authority PROJECT`."
    if held is None:
        yield Finding("warning", f"{name} has no revocation list here", remedy)
    elif (due := held.next_update_utc) and due < datetime.now(UTC):
        yield Finding("warning", f"the revocation list of {name} was due for renewal on {utc_text(due)}", remedy)


def _without_own(project: Project) -> Finding:
    if project.opens_without_login:
        return Finding("ok", "there is none, and a simulation on this machine needs none")
    return Finding(
        "failed", "the controller cannot start without one", "Run `sunkeel cert create PROJECT`, or import one."
    )


def _dates(certificate: Certificate, name: str, if_invalid: Literal["warning", "failed"], renew: str) -> Finding | None:
    now, start, end = datetime.now(UTC), certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if now < start:
        return Finding(if_invalid, f"the clock is behind the start of {name}, {utc_text(start)}", SET_THE_CLOCK)
    if now > end:
        return Finding(if_invalid, f"{name} expired on {utc_text(end)}", renew)
    return Finding("warning", f"{name} expires on {utc_text(end)}", renew) if end - now < _NOTICE else None
