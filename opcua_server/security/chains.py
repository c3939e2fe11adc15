"""The path from a certificate up to an authority, and what RFC 5280 asks of each step."""

from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from asyncua.ua import StatusCodes
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import SignatureAlgorithmOID

from opcua_server.security.certificates import KEY_BITS, extension_of, name_of

LONGEST_CHAIN = 8

_WEAK_SIGNATURES = {
    SignatureAlgorithmOID.RSA_WITH_MD5,
    SignatureAlgorithmOID.RSA_WITH_SHA1,
    SignatureAlgorithmOID.ECDSA_WITH_SHA1,
    SignatureAlgorithmOID.DSA_WITH_SHA1,
}
_UNDERSTOOD = (
    x509.BasicConstraints,
    x509.KeyUsage,
    x509.ExtendedKeyUsage,
    x509.SubjectAlternativeName,
    x509.CertificatePolicies,
)


class Fault(NamedTuple):
    """Why a certificate is refused. The cause follows the certificate's name in a sentence."""

    status: int
    cause: str
    remedy: str


def is_signed_by(certificate: x509.Certificate, issuer: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        return False
    return True


def is_root(certificate: x509.Certificate) -> bool:
    return certificate.issuer == certificate.subject


def is_authority(certificate: x509.Certificate) -> bool:
    constraints, usage = extension_of(certificate, x509.BasicConstraints), extension_of(certificate, x509.KeyUsage)
    return constraints is not None and constraints.ca and (usage is None or usage.key_cert_sign)


def path_of(
    certificate: x509.Certificate, authorities: Collection[x509.Certificate], others: Collection[x509.Certificate]
) -> list[x509.Certificate]:
    """It, its issuer, and so on, as far as they are at hand. A renewed authority is preferred to its earlier self."""
    path = [certificate]
    candidates = sorted([*authorities, *others], key=lambda each: date_fault(each) is not None)
    while len(path) < LONGEST_CHAIN and not (len(path) > 1 and is_root(path[-1])):
        issuer = next((each for each in candidates if each not in path and is_signed_by(path[-1], each)), None)
        if issuer is None:
            break
        path.append(issuer)
    return path


def date_fault(certificate: x509.Certificate) -> str | None:
    now, start, end = datetime.now(UTC), certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if now > end:
        return f"expired on {end:%Y-%m-%d %H:%M} UTC"
    return f"is not valid until {start:%Y-%m-%d %H:%M} UTC" if now < start else None


def signature_fault(certificate: x509.Certificate) -> Fault | None:
    if certificate.signature_algorithm_oid not in _WEAK_SIGNATURES:
        return None
    cause = f"depends on a signature by {name_of(certificate.issuer)} with SHA-1 or MD5"
    return Fault(StatusCodes.BadCertificatePolicyCheckFailed, cause, "Have it signed with SHA-256 or better.")


def path_faults(path: Sequence[x509.Certificate]) -> Iterator[Fault]:
    """Of the issuers and their signatures. Revocation, and the first certificate's own dates, are the caller's."""
    for below, (certificate, issuer) in enumerate(pairwise(path)):
        through, key = f"was issued through {name_of(issuer.subject)}, which", issuer.public_key()
        constraints, again = extension_of(issuer, x509.BasicConstraints), "Have a proper authority issue it."
        if not (constraints and is_authority(issuer)):
            yield Fault(StatusCodes.BadCertificateIssuerUseNotAllowed, f"{through} is not an authority", again)
        elif constraints.path_length is not None and below > constraints.path_length:
            cause = f"{through} may not have so many authorities below it"
            yield Fault(StatusCodes.BadCertificateIssuerUseNotAllowed, cause, again)
        if dates := date_fault(issuer):
            remedy = "Check the clock, or get the authority's present certificate."
            yield Fault(StatusCodes.BadCertificateIssuerTimeInvalid, f"{through} {dates}", remedy)
        if isinstance(key, rsa.RSAPublicKey) and key.key_size < KEY_BITS:
            yield Fault(StatusCodes.BadCertificatePolicyCheckFailed, f"{through} has only {key.key_size} bits", again)
        if fault := signature_fault(certificate):
            yield fault


def unchecked_constraints(path: Sequence[x509.Certificate]) -> Iterator[Fault]:
    """An authority vouches only within its constraints, so one that we cannot check leaves nothing vouched for."""
    for certificate in path:
        for extension in certificate.extensions:
            value = extension.value
            if isinstance(value, x509.NameConstraints) or (extension.critical and not isinstance(value, _UNDERSTOOD)):
                cause = f"depends on the extension {extension.oid.dotted_string}, which Sunkeel does not check"
                yield Fault(StatusCodes.BadCertificateInvalid, cause, "Trust the peer by its fingerprint instead.")
