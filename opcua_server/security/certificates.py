"""Making and reading X.509 application certificates."""

import ipaddress
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from asyncua.crypto.uacrypto import x509_from_der
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from plcconfig.errors import InputError, Problem
from plcconfig.files import read_start

KEY_BITS = 2048

_LARGEST_BYTES = 65_536
_CLOCK_SLACK = timedelta(days=1)
_USAGE = x509.KeyUsage(
    digital_signature=True,
    content_commitment=True,
    key_encipherment=True,
    data_encipherment=True,
    key_cert_sign=True,  # OPC UA asks for it in a self-signed certificate
    key_agreement=False,
    crl_sign=False,
    encipher_only=False,
    decipher_only=False,
)


def self_signed(key: rsa.RSAPrivateKey, uri: str, hosts: Sequence[str], days: float) -> x509.Certificate:
    now, serial = datetime.now(UTC), x509.random_serial_number()
    end = now + timedelta(days=days)
    common_name = f"Sunkeel@{hosts[0]}"[:64]
    alternatives = [x509.UniformResourceIdentifier(uri), *map(_host_name, dict.fromkeys(hosts))]
    name = x509.Name(
        [x509.NameAttribute(NameOID.COMMON_NAME, common_name), x509.NameAttribute(NameOID.ORGANIZATION_NAME, "Sunkeel")]
    )
    key_id = x509.SubjectKeyIdentifier.from_public_key(key.public_key())
    purposes = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
    return (
        x509.CertificateBuilder(name, name, key.public_key(), serial)
        .not_valid_before(min(now, end) - _CLOCK_SLACK)
        .not_valid_after(end)
        .add_extension(x509.SubjectAlternativeName(alternatives), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(_USAGE, critical=True)
        .add_extension(x509.ExtendedKeyUsage(purposes), critical=False)
        .add_extension(key_id, critical=False)
        .add_extension(x509.AuthorityKeyIdentifier(key_id.digest, [x509.DirectoryName(name)], serial), critical=False)
        .sign(key, hashes.SHA256())
    )


def parse(content: bytes) -> x509.Certificate | None:
    """The first certificate of a DER or PEM chain, or None if it cannot be read."""
    if not 0 < len(content) <= _LARGEST_BYTES:
        return None
    try:
        is_pem = not content.startswith(b"\x30") and b"-----BEGIN" in content
        certificate: x509.Certificate = (x509.load_pem_x509_certificate if is_pem else x509_from_der)(content)
        # These parts are decoded only on first use.
        _ = certificate.subject, certificate.extensions, certificate.public_key(), certificate.not_valid_after_utc
    except (
        ValueError,
        TypeError,
        UnsupportedAlgorithm,
        x509.InvalidVersion,
        x509.DuplicateExtension,
        x509.UnsupportedGeneralNameType,
    ):
        return None
    return certificate


def read_certificate(path: Path) -> x509.Certificate:
    if (certificate := parse(read_start(path, _LARGEST_BYTES + 1))) is None:
        raise InputError(Problem(str(path), "is not a certificate", "Give an X.509 certificate, in DER or PEM."))
    return certificate


def fingerprint_of(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def thumbprint_of(certificate: x509.Certificate) -> str:
    """What most other OPC UA tools display. It is for comparing by eye; trust never rests on it."""
    return certificate.fingerprint(hashes.SHA1()).hex()


def uris_of(certificate: x509.Certificate) -> list[str]:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return []
    return names.get_values_for_type(x509.UniformResourceIdentifier)


def is_strong(certificate: x509.Certificate) -> bool:
    key = certificate.public_key()
    return isinstance(key, rsa.RSAPublicKey) and key.key_size >= KEY_BITS


def printable(text: str) -> str:
    """A stranger's text, made safe for a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        if host and host.isascii() and all(character.isalnum() or character in "-._" for character in host):
            return x509.DNSName(host)
    raise InputError(Problem("--host", f"'{host}' is not a host", "Give an ASCII host name or an IP address."))
