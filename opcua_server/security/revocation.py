"""The authorities' revocation lists. A list stays in force until a newer one replaces it, however old it grows."""

from collections.abc import Iterable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import cast

from asyncua.ua import StatusCodes
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.types import CertificateIssuerPublicKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_server.security.bundles import parse_bundle
from opcua_server.security.certificates import extension_of, name_of
from opcua_server.security.chains import Fault
from opcua_server.security.public_files import content_named_by_hash, remove, write_public
from plcconfig.errors import InputError, Problem

_List = x509.CertificateRevocationList


class RevocationLists:
    """A file's name tells whose list it is and what it must hold, so that damage never passes for a shorter list."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def of(self, authority: x509.Certificate) -> _List | None:
        held = self._under(authority.subject).values()
        return max((each for each in held if each is not None and _is_by(each, authority)), key=_age, default=None)

    def damaged(self) -> list[Path]:
        return [path for path in sorted(self._folder.glob("*.crl")) if _load(path) is None]

    def faults(self, certificate: x509.Certificate) -> Iterator[Fault]:
        issuer = name_of(certificate.issuer)
        for path, held in self._under(certificate.issuer).items():
            if held is None:
                cause = f"may have been revoked by {issuer}, whose list {path} is damaged"
                remedy = "Give the list to `sunkeel cert authority` again."
                yield Fault(StatusCodes.BadCertificateRevocationUnknown, cause, remedy)
            elif _names(held, certificate):
                yield Fault(StatusCodes.BadCertificateRevoked, f"was revoked by {issuer}", "Have a new one issued.")

    def signer_of(self, new: _List, authorities: Iterable[x509.Certificate]) -> x509.Certificate:
        """Raises InputError unless the list may replace that authority's present one."""
        place = f"the revocation list of {name_of(new.issuer)}"
        if (authority := next((each for each in authorities if _is_by(new, each)), None)) is None:
            raise InputError(Problem(place, "is signed by no trusted authority", "Give its certificate too."))
        if extension_of(new, x509.DeltaCRLIndicator):
            raise InputError(Problem(place, "holds only the latest changes", "Give the full list."))
        if (present := self.of(authority)) is not None and _age(new) < _age(present):
            cause = f"is older than the one in force, of {present.last_update_utc:%Y-%m-%d %H:%M} UTC"
            raise InputError(Problem(place, cause, "Give the authority's newest list."))
        return authority

    def replace(self, lists: Iterable[_List], authorities: list[x509.Certificate]) -> None:
        for new in sorted(lists, key=_age):
            authority, content = self.signer_of(new, authorities), new.public_bytes(Encoding.DER)
            path = self._folder / f"{_label(new.issuer)}-{sha256(content).hexdigest()}.crl"
            write_public(path, content)
            for other, held in self._under(new.issuer).items():
                if other != path and (held is None or _is_by(held, authority)):
                    remove(other)

    def _under(self, issuer: x509.Name) -> dict[Path, _List | None]:
        return {path: _load(path) for path in self._folder.glob(f"{_label(issuer)}-*.crl")}


def _label(issuer: x509.Name) -> str:
    return sha256(issuer.rfc4514_string().encode()).hexdigest()[:16]


def _load(path: Path) -> _List | None:
    bundle = parse_bundle(content_named_by_hash(path))
    return bundle.lists[0] if bundle and bundle.lists else None


def _age(revocations: _List) -> tuple[float, int]:
    """Larger is newer."""
    number = extension_of(revocations, x509.CRLNumber)
    return revocations.last_update_utc.timestamp(), number.crl_number if number else 0


def _is_by(revocations: _List, authority: x509.Certificate) -> bool:
    key = cast(CertificateIssuerPublicKeyTypes, authority.public_key())
    return revocations.issuer == authority.subject and revocations.is_signature_valid(key)


def _names(revocations: _List, certificate: x509.Certificate) -> bool:
    """An authority that was set up anew may have the old one's name, and count from the same serial number."""
    keys = (extension_of(each, x509.AuthorityKeyIdentifier) for each in (revocations, certificate))
    if len({key.key_identifier for key in keys if key and key.key_identifier}) > 1:
        return False
    return revocations.get_revoked_certificate_by_serial_number(abs(certificate.serial_number)) is not None
