"""Sunkeel's own certificate, and those of its peers. Nothing is cached, so a change counts at the next connection.

A peer is trusted by its fingerprint, or by an authority. A certificate that is merely trusted vouches for no other.
"""

import contextlib
import re
import secrets
import socket
import time
from collections.abc import Iterator, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Literal, NamedTuple, NoReturn

from asyncua.ua import StatusCodes
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_server.ports import LOOPBACK
from opcua_server.security import certificates, chains
from opcua_server.security.bundles import read_bundle
from opcua_server.security.certificates import fingerprint_of, hosts_of, name_of, printable, read_certificate, uris_of
from opcua_server.security.chains import Fault
from opcua_server.security.identity import Identity, key_as_pem, parse_key, read_identity, read_secret
from opcua_server.security.private_files import write_private
from opcua_server.security.public_files import content_named_by_hash, remove, write_public, writing_public
from opcua_server.security.revocation import RevocationLists
from plcconfig.days import DAY_S
from plcconfig.errors import InputError, OperationError, Problem

__all__ = ["MOST_REJECTED", "CertificateRefusedError", "Identity", "Peer", "Pki", "pki_in"]

Standing = Literal["authority", "trusted", "rejected", "revoked"]

MOST_REJECTED = 100

_STANDINGS: tuple[Standing, ...] = ("authority", "trusted", "rejected", "revoked")
_SHORTEST_PREFIX = 8
_OF_ISSUER = {
    StatusCodes.BadCertificateRevoked: StatusCodes.BadCertificateIssuerRevoked,
    StatusCodes.BadCertificateRevocationUnknown: StatusCodes.BadCertificateIssuerRevocationUnknown,
}


class Peer(NamedTuple):
    fingerprint: str
    standing: Standing
    certificate: x509.Certificate


class Applicant(NamedTuple):
    """A key that an authority may issue a certificate for."""

    private_key: rsa.RSAPrivateKey
    application_uri: str


class CertificateRefusedError(OperationError):
    def __init__(self, status: int, fingerprint: str, cause: str, remedy: str) -> None:
        super().__init__(Problem(f"certificate {fingerprint}", cause, remedy))
        self.status, self.fingerprint = status, fingerprint


class Pki:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.certificate_path = folder / "own.der"  # the copy to hand to peers
        self.key_path = folder / "own.pem"  # holds the certificate too, so that the two are replaced together
        self.request_path = folder / "request.csr"  # the copy to hand to the authority
        self.request_key_path = folder / "request-key.pem"  # holds the request too
        self.lists = RevocationLists(folder / "authority")

    @property
    def has_own(self) -> bool:
        return self.key_path.exists()

    def own(self) -> Identity:
        if not self.has_own:
            remedy = "Make one with `sunkeel cert create`."
            raise InputError(Problem(str(self.folder), "Sunkeel has no certificate", remedy))
        return read_identity(self.key_path)

    def create(self, days: float = 730, hosts: Sequence[str] = ()) -> Identity:
        """Replaces any earlier one, and keeps its application URI. This machine's names are added to `hosts`."""
        key, uri = _new_key(), self._application_uri()
        certificate = certificates.self_signed(key, uri, [_machine(), *hosts, "localhost", LOOPBACK], days)
        self.install(identity := Identity(certificate, key, uri))
        return identity

    def request(self, hosts: Sequence[str], organization: str, subject: str = "") -> x509.CertificateSigningRequest:
        """For a new key. Asking again keeps that key, as the authority may yet answer the earlier request."""
        waiting, machine = self._waiting(), _machine()
        key, uri = waiting or (_new_key(), self._application_uri())
        name = certificates.subject_for(machine, organization, subject)
        request = certificates.signing_request(key, uri, [machine, *hosts, "localhost", LOOPBACK], name)
        with writing_public(self.request_path, text := request.public_bytes(Encoding.PEM)):
            if not waiting:
                self._keep_copy(self.request_key_path)
            write_private(self.request_key_path, text + key_as_pem(key))
        return request

    def applicants(self) -> list[Applicant]:
        """The waiting request's key, and the present one, for which an authority may renew without a request."""
        found = [waiting] if (waiting := self._waiting()) else []
        with contextlib.suppress(InputError):
            own = self.own()
            found.append(Applicant(own.private_key, own.application_uri))
        return found

    def install(self, identity: Identity) -> None:
        with writing_public(self.certificate_path, identity.certificate.public_bytes(Encoding.DER)):
            self._keep_copy(self.key_path)
            write_private(self.key_path, identity.as_pem())
        if (waiting := self._waiting()) and waiting.private_key.public_key() == identity.private_key.public_key():
            remove(self.request_key_path)
            remove(self.request_path)

    def check_peer(self, der: bytes, application_uri: str | None, host: str | None = None) -> None:
        """Raises CertificateRefusedError. `host` is where we reached a server: an authority must have named it."""
        certificate = self.check_usable(der)
        if not (self._has("trusted", certificate) or self._is_own(certificate)):
            if fault := next(self._faults_under_authorities(der, host), None):
                self._keep_rejected(certificate)
                _refuse(certificate, fault)
            with contextlib.suppress(OperationError):
                remove(self._path("rejected", certificate))
        if application_uri is not None and application_uri not in uris_of(certificate):
            issued_to = ", ".join(uris_of(certificate)) or "no application"
            cause = printable(f"was issued to {issued_to}, but the peer calls itself {application_uri[:200]}")
            remedy = "Correct the peer's application URI, or give it a certificate with that URI."
            _refuse(certificate, Fault(StatusCodes.BadCertificateUriInvalid, cause, remedy))

    def check_usable(self, der: bytes) -> x509.Certificate:
        """Every check but trust, which a user's certificate gets from its account. Returns the first of a chain."""
        if not (chain := certificates.parse_chain(der)):
            status, remedy = StatusCodes.BadCertificateInvalid, "Give the peer an X.509 application certificate."
            raise CertificateRefusedError(status, sha256(der).hexdigest(), "is unreadable", remedy)
        certificate = chain[0]
        if fault := next(self.revocations([certificate]), None):
            _refuse(certificate, fault)
        if dates := chains.date_fault(certificate):
            remedy = "Check both clocks. If they are right, give the peer a new certificate."
            _refuse(certificate, Fault(StatusCodes.BadCertificateTimeInvalid, dates, remedy))
        if not certificates.is_strong(certificate):
            remedy = f"Give the peer an RSA key of {certificates.KEY_BITS} bits or more."
            _refuse(certificate, Fault(StatusCodes.BadCertificatePolicyCheckFailed, "has an unsuitable key", remedy))
        return certificate

    def revocations(self, path: Sequence[x509.Certificate]) -> Iterator[Fault]:
        """Of a certificate and its issuers, by us or by an authority."""
        for certificate in path:
            faults = list(self.lists.faults(certificate))
            if self._path("revoked", certificate).exists():  # by its name alone, so that damage undoes nothing
                remedy = "Give the peer a new certificate, or undo it with `sunkeel cert trust`."
                faults.append(Fault(StatusCodes.BadCertificateRevoked, "is revoked", remedy))
            for fault in faults:
                cause = f"was issued through {name_of(certificate.subject)}, which {fault.cause}"
                yield fault if certificate is path[0] else Fault(_OF_ISSUER[fault.status], cause, fault.remedy)

    def peers(self) -> list[Peer]:
        return [peer for standing in _STANDINGS for peer in self._peers(standing)]

    def authorities(self) -> list[x509.Certificate]:
        return [peer.certificate for peer in self._peers("authority")]

    def damaged_files(self) -> list[Path]:
        paths = (path for standing in _STANDINGS for path in sorted((self.folder / standing).glob("*.der")))
        return [*(path for path in paths if not content_named_by_hash(path)), *self.lists.damaged()]

    def trust(self, which: str | Path) -> Peer:
        """By a known peer's fingerprint, a unique start of one, or a certificate's file. An authority stays one."""
        certificate = self._find(which)
        return self._file_under("authority" if self._has("authority", certificate) else "trusted", certificate)

    def trust_authorities(self, paths: Sequence[Path]) -> list[Peer]:
        """Takes authorities' certificates and revocation lists, and returns the authorities that they concern."""
        given, lists = read_bundle(paths)
        for certificate in given:
            if not chains.is_authority(certificate):
                remedy = "Give only authorities' certificates. `sunkeel cert trust` is for a single peer's."
                raise InputError(Problem(name_of(certificate.subject), "is not an authority", remedy))
        known = [*given, *self.authorities()]
        signers = [self.lists.signer_of(each, known) for each in lists]
        self.lists.replace(lists, known)  # first, so that no revoked peer gets in between
        return [self._file_under("authority", certificate) for certificate in dict.fromkeys([*given, *signers])]

    def revoke(self, which: str | Path) -> Peer:
        return self._file_under("revoked", self._find(which))

    def days_left(self) -> float | None:
        """Until the first expiry among our own chain and what we trust; negative once one has expired."""
        in_use = [*self.authorities(), *(peer.certificate for peer in self._peers("trusted"))]
        with contextlib.suppress(InputError):
            own = self.own()
            in_use += [own.certificate, *own.chain]
        return min(((each.not_valid_after_utc.timestamp() - time.time()) / DAY_S for each in in_use), default=None)

    def _application_uri(self) -> str:
        known = self.applicants()
        return known[-1].application_uri if known else f"urn:{_machine()}:sunkeel:{secrets.token_hex(4)}"

    def _waiting(self) -> Applicant | None:
        if self.request_key_path.exists() and (key := parse_key(content := read_secret(self.request_key_path))):
            with contextlib.suppress(ValueError, IndexError):
                return Applicant(key, uris_of(x509.load_pem_x509_csr(content))[0])
        return None

    def _keep_copy(self, path: Path) -> None:
        if path.exists():
            content = read_secret(path)
            stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
            write_private(self.folder / "replaced" / f"{stamp}-{sha256(content).hexdigest()[:8]}-{path.name}", content)

    def _is_own(self, certificate: x509.Certificate) -> bool:
        """A peer that holds our own key is one of our own programs, such as the control room on this machine."""
        with contextlib.suppress(InputError):
            return certificate == self.own().certificate
        return False

    def _faults_under_authorities(self, der: bytes, host: str | None) -> Iterator[Fault]:
        (certificate, *sent), authorities = certificates.parse_chain(der), self.authorities()
        path = chains.path_of(certificate, authorities, sent[: chains.LONGEST_CHAIN])
        while len(path) > 1 and path[-1] not in authorities:
            path.pop()
        if len(path) == 1:
            name = fingerprint_of(certificate)[:16]
            remedy = f"If its owner confirms the fingerprint, run `sunkeel cert trust PROJECT {name}`."
            issuer = (
                "" if chains.is_root(certificate) else f", and nor is its issuer {name_of(certificate.issuer):.200}"
            )
            yield Fault(StatusCodes.BadCertificateUntrusted, f"is not trusted{issuer}", remedy)
        yield from self.revocations(path)
        yield from chains.path_faults(path)
        yield from chains.unchecked_constraints(path)
        if host is not None and host.lower() not in map(str.lower, hosts_of(certificate)):
            cause = printable(f"was issued for {', '.join(hosts_of(certificate)) or 'no host'}, not for {host}")
            remedy = "Reach the server by one of its names, or trust it by its fingerprint."
            yield Fault(StatusCodes.BadCertificateHostNameInvalid, cause, remedy)

    def _path(self, standing: Standing, certificate: x509.Certificate) -> Path:
        return self.folder / standing / f"{fingerprint_of(certificate)}.der"

    def _has(self, standing: Standing, certificate: x509.Certificate) -> bool:
        return bool(content_named_by_hash(self._path(standing, certificate)))

    def _peers(self, standing: Standing) -> list[Peer]:
        paths = sorted((self.folder / standing).glob("*.der"))
        held = (each for path in paths for each in certificates.parse_chain(content_named_by_hash(path))[:1])
        return [Peer(fingerprint_of(certificate), standing, certificate) for certificate in held]

    def _find(self, which: str | Path) -> x509.Certificate:
        prefix = re.sub(r"[: ]", "", str(which)).lower()
        if isinstance(which, Path) or not re.fullmatch(r"[0-9a-f]*", prefix):
            return read_certificate(Path(which))
        matches = {peer.fingerprint: peer.certificate for peer in self.peers() if peer.fingerprint.startswith(prefix)}
        if len(prefix) < _SHORTEST_PREFIX or len(matches) > 1:
            remedy = f"Give at least {_SHORTEST_PREFIX} digits, and enough to tell it from the others."
            raise InputError(Problem(f"'{which}'", "is too little of a fingerprint", remedy))
        if not matches:
            remedy = "`sunkeel cert list` shows the known ones. For any other, give the certificate's file."
            raise InputError(Problem(f"'{which}'", "no peer has this fingerprint", remedy))
        return matches.popitem()[1]

    def _file_under(self, standing: Standing, certificate: x509.Certificate) -> Peer:
        write_public(self._path(standing, certificate), certificate.public_bytes(Encoding.DER))
        for other in set(_STANDINGS) - {standing}:
            remove(self._path(other, certificate))
        return Peer(fingerprint_of(certificate), standing, certificate)

    def _keep_rejected(self, certificate: x509.Certificate) -> None:
        with contextlib.suppress(OSError):  # the refusal stands even on a full disk
            path = self._path("rejected", certificate)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(certificate.public_bytes(Encoding.DER))  # a stranger must not make the scan wait for fsync
            others = sorted(set(path.parent.glob("*.der")) - {path}, key=lambda other: -other.stat().st_mtime)
            for oldest in others[MOST_REJECTED - 1 :]:
                oldest.unlink()


def _refuse(certificate: x509.Certificate, fault: Fault) -> NoReturn:
    raise CertificateRefusedError(fault.status, fingerprint_of(certificate), fault.cause, fault.remedy)


def _new_key() -> rsa.RSAPrivateKey:
    return rsa.generate_private_key(65537, certificates.KEY_BITS)


def _machine() -> str:
    return re.sub(r"[^A-Za-z0-9.-]", "-", socket.gethostname())


def pki_in(data: Path) -> Pki:
    return Pki(data / "pki")
