"""Whether Sunkeel's own certificate, and those that it trusts, will be accepted."""

import os
import stat
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Literal

from cryptography.x509 import Certificate

from opcua_server.security.pki import pki_in
from plcconfig.project import Project
from sunkeel.doctor.clock import SET_THE_CLOCK, utc_text
from sunkeel.doctor.finding import Finding
from sunkeel.workspace import Workspace

_NOTICE = timedelta(days=30)
_RENEW = "Make another with `sunkeel cert create PROJECT --replace`, and have every peer trust it."


def check_own(workspace: Workspace) -> Iterator[Finding]:
    pki = pki_in(workspace.data)
    if not pki.has_own:
        yield _without_own(workspace.file.project)
        return
    own = pki.own()
    if own.certificate.public_key() != own.private_key.public_key():
        yield Finding("failed", f"the certificate in {pki.key_path} does not belong to its key", _RENEW)
        return
    yield _dates(own.certificate, "Sunkeel's own", "failed", _RENEW) or Finding(
        "ok", f"Sunkeel's own is valid until {utc_text(own.certificate.not_valid_after_utc)}"
    )
    if os.name == "posix" and pki.key_path.stat().st_mode & (stat.S_IRGRP | stat.S_IROTH):
        remedy = "Give it mode 600. If anyone may have copied it, replace the certificate."
        yield Finding("warning", f"other users can read the private key, {pki.key_path}", remedy)


def check_peers(workspace: Workspace) -> Iterator[Finding]:
    """A peer that is gone harms nothing, so these only warn."""
    peers = pki_in(workspace.data).peers()
    for peer in peers:
        name = peer.fingerprint[:16]
        remedy = f"Trust the peer's new one, and run `sunkeel cert revoke PROJECT {name}`."
        if peer.standing == "trusted" and (finding := _dates(peer.certificate, f"trusted {name}", "warning", remedy)):
            yield finding
    if rejected := sum(peer.standing == "rejected" for peer in peers):
        remedy = "See `sunkeel cert list PROJECT`, then trust or revoke each."
        yield Finding("warning", f"{rejected} rejected {'waits' if rejected == 1 else 'wait'} for a decision", remedy)


def _without_own(project: Project) -> Finding:
    if project.opens_without_login:
        return Finding("ok", "there is none, and a simulation on this machine needs none")
    return Finding("failed", "the controller cannot start without one", "Run `sunkeel cert create PROJECT`.")


def _dates(certificate: Certificate, name: str, if_invalid: Literal["warning", "failed"], renew: str) -> Finding | None:
    now, start, end = datetime.now(UTC), certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if now < start:
        return Finding(if_invalid, f"the clock is behind the start of {name}, {utc_text(start)}", SET_THE_CLOCK)
    if now > end:
        return Finding(if_invalid, f"{name} expired on {utc_text(end)}", renew)
    return Finding("warning", f"{name} expires on {utc_text(end)}", renew) if end - now < _NOTICE else None
