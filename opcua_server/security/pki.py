"""Sunkeel's own certificate, and those of its peers. Nothing is cached, so a change counts at the next connection.

Trust is by fingerprint alone: an authority's certificate does not vouch for those that it issued.
"""

import contextlib
import re
import secrets
import socket
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import Literal, NamedTuple

from asyncua import ua
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from opcua_server.ports import LOOPBACK
from opcua_server.security import certificates
from opcua_server.security.certificates import fingerprint_of, printable, read_certificate, uris_of
from opcua_server.security.private_files import write_private
from plcconfig.days import DAY_S
from plcconfig.errors import InputError, OperationError, Problem, reason
from plcconfig.files import unwritable

Standing = Literal["trusted", "rejected", "revoked"]

MOST_REJECTED = 100

_STANDINGS: tuple[Standing, ...] = ("trusted", "rejected", "revoked")
_SHORTEST_PREFIX = 8
_DER, _PEM = serialization.Encoding.DER, serialization.Encoding.PEM


class Identity(NamedTuple):
    certificate: x509.Certificate
    private_key: rsa.RSAPrivateKey
    application_uri: str


class Peer(NamedTuple):
    fingerprint: str
    standing: Standing
    certificate: x509.Certificate


class CertificateRefusedError(OperationError):
    def __init__(self, status: int, fingerprint: str, cause: str, remedy: str) -> None:
        super().__init__(Problem(f"certificate {fingerprint}", cause, remedy))
        self.status, self.fingerprint = status, fingerprint


class Pki:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.certificate_path = folder / "own.der"  # the copy to hand to peers
        self.key_path = folder / "own.pem"  # holds the certificate too, so that the two are replaced together

    @property
    def has_own(self) -> bool:
        return self.key_path.exists()

    def own(self) -> Identity:
        try:
            content = self.key_path.read_bytes()
            # Validating a key that we made ourselves would hold up the scan at every connection.
            key = serialization.load_pem_private_key(content, None, unsafe_skip_rsa_key_validation=True)
        except FileNotFoundError:
            remedy = "Make one with `sunkeel cert create`."
            raise InputError(Problem(str(self.folder), "Sunkeel has no certificate", remedy)) from None
        except OSError as error:
            raise InputError(Problem(str(self.key_path), reason(error), "Run as the user who owns it.")) from error
        except (ValueError, TypeError):
            key = None
        certificate = certificates.parse(content)
        if not (isinstance(key, rsa.RSAPrivateKey) and certificate and uris_of(certificate)):
            remedy = "Restore it, or make another with `sunkeel cert create --replace`."
            raise InputError(Problem(str(self.key_path), "is not an RSA key with its certificate", remedy))
        return Identity(certificate, key, uris_of(certificate)[0])

    def create(self, days: float = 730, hosts: Sequence[str] = ()) -> Identity:
        """Replaces any earlier one, and keeps its application URI. This machine's names are added to `hosts`."""
        machine = re.sub(r"[^A-Za-z0-9.-]", "-", socket.gethostname())
        try:
            uri = self.own().application_uri
        except InputError:
            uri = f"urn:{machine}:sunkeel:{secrets.token_hex(4)}"
        key = rsa.generate_private_key(65537, certificates.KEY_BITS)
        certificate = certificates.self_signed(key, uri, [machine, *hosts, "localhost", LOOPBACK], days)
        secret = key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        write_private(self.key_path, certificate.public_bytes(_PEM) + secret)
        _store(self.certificate_path, certificate)
        return Identity(certificate, key, uri)

    def check_peer(self, der: bytes, application_uri: str | None) -> None:
        """Raises CertificateRefusedError. Of a chain, only the first certificate counts."""
        certificate = self.check_usable(der)
        fingerprint = fingerprint_of(certificate)
        # A peer that holds our own key is one of our own programs, such as the control room on this machine.
        is_own = self.has_own and certificate == self.own().certificate
        if not (is_own or self._path("trusted", fingerprint).exists()):
            self._keep_rejected(certificate)
            remedy = f"If its owner confirms the fingerprint, run `sunkeel cert trust PROJECT {fingerprint[:16]}`."
            raise CertificateRefusedError(ua.StatusCodes.BadCertificateUntrusted, fingerprint, "is not trusted", remedy)
        if application_uri is not None and application_uri not in uris_of(certificate):
            issued_to = ", ".join(uris_of(certificate)) or "no application"
            cause = printable(f"was issued to {issued_to}, but the peer calls itself {application_uri[:200]}")
            remedy = "Correct the peer's application URI, or give it a certificate with that URI."
            raise CertificateRefusedError(ua.StatusCodes.BadCertificateUriInvalid, fingerprint, cause, remedy)

    def check_usable(self, der: bytes) -> x509.Certificate:
        """Every check but trust, which a user's certificate gets from its account."""
        codes, certificate, now = ua.StatusCodes, certificates.parse(der), datetime.now(UTC)
        if certificate is None:
            remedy = "Give the peer an X.509 application certificate."
            raise CertificateRefusedError(codes.BadCertificateInvalid, sha256(der).hexdigest(), "is unreadable", remedy)
        fingerprint = fingerprint_of(certificate)
        if self._path("revoked", fingerprint).exists():
            remedy = "Give the peer a new certificate, or undo it with `sunkeel cert trust`."
            raise CertificateRefusedError(codes.BadCertificateRevoked, fingerprint, "is revoked", remedy)
        if now > certificate.not_valid_after_utc:
            cause = f"expired on {certificate.not_valid_after_utc:%Y-%m-%d %H:%M} UTC"
            remedy = "Give the peer a new certificate, and trust that one."
            raise CertificateRefusedError(codes.BadCertificateTimeInvalid, fingerprint, cause, remedy)
        if now < certificate.not_valid_before_utc:
            cause = f"is not valid until {certificate.not_valid_before_utc:%Y-%m-%d %H:%M} UTC"
            raise CertificateRefusedError(codes.BadCertificateTimeInvalid, fingerprint, cause, "Check both clocks.")
        if not certificates.is_strong(certificate):
            cause = "has an unsuitable key"
            remedy = f"Give the peer an RSA key of {certificates.KEY_BITS} bits or more."
            raise CertificateRefusedError(codes.BadCertificatePolicyCheckFailed, fingerprint, cause, remedy)
        return certificate

    def peers(self) -> list[Peer]:
        return [peer for standing in _STANDINGS for peer in self._peers(standing)]

    def trust(self, which: str | Path) -> Peer:
        """By a known peer's fingerprint, a unique start of one, or a certificate's file."""
        return self._file_under("trusted", self._find(which))

    def revoke(self, which: str | Path) -> Peer:
        return self._file_under("revoked", self._find(which))

    def days_left(self) -> float | None:
        """Until the first expiry among our own and the trusted certificates; negative once one has expired."""
        in_use = [peer.certificate for peer in self._peers("trusted")]
        with contextlib.suppress(InputError):
            in_use.append(self.own().certificate)
        return min(((each.not_valid_after_utc.timestamp() - time.time()) / DAY_S for each in in_use), default=None)

    def _path(self, standing: Standing, fingerprint: str) -> Path:
        return self.folder / standing / f"{fingerprint}.der"

    def _peers(self, standing: Standing) -> list[Peer]:
        peers = []
        for path in sorted((self.folder / standing).glob("*.der")):
            with contextlib.suppress(InputError):  # it may have been moved since it was listed
                if fingerprint_of(certificate := read_certificate(path)) == path.stem:
                    peers.append(Peer(path.stem, standing, certificate))
        return peers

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
        fingerprint = fingerprint_of(certificate)
        _store(self._path(standing, fingerprint), certificate)
        for path in (self._path(other, fingerprint) for other in _STANDINGS if other != standing):
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise unwritable(path, error) from error
        return Peer(fingerprint, standing, certificate)

    def _keep_rejected(self, certificate: x509.Certificate) -> None:
        with contextlib.suppress(OSError, OperationError):  # the refusal stands even on a full disk
            path = self._path("rejected", fingerprint_of(certificate))
            _store(path, certificate)
            others = sorted(set(path.parent.glob("*.der")) - {path}, key=lambda other: -other.stat().st_mtime)
            for oldest in others[MOST_REJECTED - 1 :]:
                oldest.unlink()


def _store(path: Path, certificate: x509.Certificate) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(certificate.public_bytes(_DER))
    except OSError as error:
        raise unwritable(path, error) from error


def pki_in(data: Path) -> Pki:
    return Pki(data / "pki")
