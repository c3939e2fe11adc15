"""Making and reading X.509 application certificates."""

import ipaddress
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TypeVar

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from opcua_server.security.bundles import first_of_chain, parse_bundle, read_bundle
from plcconfig.errors import InputError, Problem

KEY_BITS = 2048
# What OPC UA Part 6 asks of an application that is both server and client, by the names that authorities use.
USAGES = {
    "digitalSignature": "digital_signature",
    "nonRepudiation": "content_commitment",
    "keyEncipherment": "key_encipherment",
    "dataEncipherment": "data_encipherment",
}
PURPOSES = {"serverAuth": ExtendedKeyUsageOID.SERVER_AUTH, "clientAuth": ExtendedKeyUsageOID.CLIENT_AUTH}

_LARGEST_BYTES = 65_536
_LONGEST_NAME_BYTES = 64
_CLOCK_SLACK = timedelta(days=1)

_Extension = TypeVar("_Extension", bound=x509.ExtensionType)
_Signed = x509.Certificate | x509.CertificateSigningRequest | x509.CertificateRevocationList


def self_signed(key: rsa.RSAPrivateKey, uri: str, hosts: Sequence[str], days: float) -> x509.Certificate:
    now, serial, name = datetime.now(UTC), x509.random_serial_number(), subject_for(hosts[0], "Sunkeel")
    end = now + timedelta(days=days)
    key_id = x509.SubjectKeyIdentifier.from_public_key(key.public_key())
    extensions = _extensions(uri, hosts, is_self_signed=True)
    return (
        x509.CertificateBuilder(name, name, key.public_key(), serial, extensions=extensions)
        .not_valid_before(min(now, end) - _CLOCK_SLACK)
        .not_valid_after(end)
        .add_extension(key_id, critical=False)
        .add_extension(x509.AuthorityKeyIdentifier(key_id.digest, [x509.DirectoryName(name)], serial), critical=False)
        .sign(key, hashes.SHA256())
    )


def signing_request(
    key: rsa.RSAPrivateKey, uri: str, hosts: Sequence[str], subject: x509.Name
) -> x509.CertificateSigningRequest:
    extensions = _extensions(uri, hosts, is_self_signed=False)
    return x509.CertificateSigningRequestBuilder(subject, extensions).sign(key, hashes.SHA256())


def subject_for(host: str, organization: str, further: str = "") -> x509.Name:
    """`further` adds fields or replaces these two. It is written as `O=Acme,C=DE`."""
    try:
        given = list(x509.Name.from_rfc4514_string(re.sub(r"(?<!\\),\s+", ",", further.strip())))
    except ValueError:
        remedy = "Write it as O=Acme,OU=Plants,C=DE, with a backslash before a comma in a name."
        raise InputError(Problem("--subject", f"'{printable(further)}' is not a subject", remedy)) from None
    usual = {NameOID.COMMON_NAME: f"Sunkeel@{host}", NameOID.ORGANIZATION_NAME: organization}
    fields = [
        x509.NameAttribute(oid, text.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore"))
        for oid, text in usual.items()
        if oid not in {field.oid for field in given}
    ]
    return x509.Name([*fields, *given])


def parse_chain(content: bytes) -> list[x509.Certificate]:
    """A peer whose issuers cannot be read may still be trusted by itself, so then only its own is returned."""
    if len(content) > _LARGEST_BYTES:
        return []
    bundle = parse_bundle(content) or parse_bundle(first_of_chain(content))
    return bundle.certificates if bundle else []


def read_certificate(path: Path) -> x509.Certificate:
    """Of a chain, the one that issued none of the others."""
    if not (held := read_bundle([path]).certificates):
        raise InputError(Problem(str(path), "is not a certificate", "Give an X.509 certificate, in DER or PEM."))
    issuers = {each.issuer for each in held if each.issuer != each.subject}
    return next((each for each in held if each.subject not in issuers), held[0])


def extension_of(signed: _Signed, kind: type[_Extension]) -> _Extension | None:
    try:
        return signed.extensions.get_extension_for_class(kind).value
    except x509.ExtensionNotFound:
        return None


def fingerprint_of(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def thumbprint_of(certificate: x509.Certificate) -> str:
    """What most other OPC UA tools display. It is for comparing by eye; trust never rests on it."""
    return certificate.fingerprint(hashes.SHA1()).hex()


def uris_of(signed: _Signed) -> list[str]:
    names = extension_of(signed, x509.SubjectAlternativeName)
    return names.get_values_for_type(x509.UniformResourceIdentifier) if names else []


def hosts_of(signed: _Signed) -> list[str]:
    names = extension_of(signed, x509.SubjectAlternativeName) or ()
    return [str(name.value) for name in names if isinstance(name, x509.DNSName | x509.IPAddress)]


def name_of(name: x509.Name) -> str:
    return printable(name.rfc4514_string())


def is_strong(certificate: x509.Certificate) -> bool:
    key = certificate.public_key()
    return isinstance(key, rsa.RSAPublicKey) and key.key_size >= KEY_BITS


def printable(text: str) -> str:
    """A stranger's text, made safe for a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _extensions(uri: str, hosts: Sequence[str], is_self_signed: bool) -> list[x509.Extension[x509.ExtensionType]]:
    usage = x509.KeyUsage(
        **dict.fromkeys(USAGES.values(), True),
        key_cert_sign=is_self_signed,  # OPC UA asks for it there
        key_agreement=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    names = x509.SubjectAlternativeName([x509.UniformResourceIdentifier(uri), *map(_host_name, dict.fromkeys(hosts))])
    is_critical: dict[x509.ExtensionType, bool] = {
        names: False,
        x509.BasicConstraints(ca=False, path_length=None): True,
        usage: True,
        x509.ExtendedKeyUsage(PURPOSES.values()): False,
    }
    return [x509.Extension(value.oid, critical, value) for value, critical in is_critical.items()]


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        if host and host.isascii() and all(character.isalnum() or character in "-._" for character in host):
            return x509.DNSName(host)
    raise InputError(Problem("--host", f"'{host}' is not a host", "Give an ASCII host name or an IP address."))
