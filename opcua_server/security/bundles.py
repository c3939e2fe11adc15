"""Certificates and revocation lists as authorities hand them out: PEM, DER or PKCS #7, one or many to a file."""

import base64
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import pkcs7

from plcconfig.errors import InputError, Problem
from plcconfig.files import encoding_of, read_start

LARGEST_FILE_BYTES = 4_000_000  # a revocation list of about 100,000 entries
MOST_ITEMS = 100

_SEQUENCE, _LONG_FORM = 0x30, 0x80
_MARK = re.compile(r"-----(BEGIN|END) ([A-Z0-9 #]{1,40})-----")
_LABELS = {"CERTIFICATE", "X509 CERTIFICATE", "X509 CRL", "PKCS7", "PKCS #7 SIGNED DATA"}
_MALFORMED = (
    ValueError,
    TypeError,
    KeyError,
    UnsupportedAlgorithm,
    x509.InvalidVersion,
    x509.DuplicateExtension,
    x509.UnsupportedGeneralNameType,
)


class Bundle(NamedTuple):
    certificates: list[x509.Certificate]
    lists: list[x509.CertificateRevocationList]


def parse_bundle(content: bytes) -> Bundle | None:
    """None if any part is damaged. Private keys, and text between the parts, are passed over."""
    bundle = Bundle([], [])
    try:
        for der in _der_items(content) if _is_der(content) else _pem_items(content):
            _add(bundle, der)
            if len(bundle.certificates) + len(bundle.lists) > MOST_ITEMS:
                return None
    except _MALFORMED:
        return None
    return bundle if any(bundle) else None


def first_of_chain(content: bytes) -> bytes:
    return next(_der_items(content)) if _is_der(content) else content


def read_bundle(paths: Iterable[Path]) -> Bundle:
    """All that the files hold, with each certificate once."""
    bundles = list(map(_read, paths))
    certificates = dict.fromkeys(certificate for bundle in bundles for certificate in bundle.certificates)
    return Bundle(list(certificates), [each for bundle in bundles for each in bundle.lists])


def _read(path: Path) -> Bundle:
    content = read_start(path, LARGEST_FILE_BYTES + 1)
    if len(content) > LARGEST_FILE_BYTES:
        cause = f"is larger than {LARGEST_FILE_BYTES:,} bytes"
        raise InputError(Problem(str(path), cause, "Check that it is the right file."))
    if bundle := parse_bundle(content):
        return bundle
    if b"CERTIFICATE REQUEST-----" in content:
        raise InputError(Problem(str(path), "is a signing request", "Give the certificate that was issued for it."))
    remedy = f"Give up to {MOST_ITEMS} X.509 certificates or revocation lists, in PEM, DER or PKCS #7."
    raise InputError(Problem(str(path), "is not a certificate, or is damaged", remedy))


def _is_der(content: bytes) -> bool:
    """Text may begin with the same byte, which is the digit 0, but no text goes on as a long length does."""
    return len(content) > 1 and content[0] == _SEQUENCE and content[1] > _LONG_FORM


def _der_items(content: bytes) -> Iterator[bytes]:
    """OPC UA sends a chain as one certificate after another."""
    while content.strip():
        if not _is_der(content):
            raise ValueError("not a sequence")
        header = 2 + content[1] - _LONG_FORM
        end = header + int.from_bytes(content[2:header])
        yield content[:end]
        content = content[end:]


def _pem_items(content: bytes) -> Iterator[bytes]:
    text = content.decode(encoding_of(content), errors="replace")
    marks = list(_MARK.finditer(text))
    if not marks:  # what some authorities' web pages show
        yield _decoded(text)
    for begin, end in zip(marks[::2], marks[1::2], strict=True):
        if (begin[1], end[1], begin[2]) != ("BEGIN", "END", end[2]):
            raise ValueError("unmatched marks")
        if begin[2] in _LABELS:
            yield _decoded(text[begin.end() : end.start()])


def _decoded(text: str) -> bytes:
    return base64.b64decode("".join(text.split()), validate=True)


def _add(bundle: Bundle, der: bytes) -> None:
    try:
        certificates = [x509.load_der_x509_certificate(der)]
    except ValueError:
        try:
            revocations = x509.load_der_x509_crl(der)
        except ValueError:
            with warnings.catch_warnings(action="ignore"):  # Windows writes PKCS #7 in BER, which is read all the same
                certificates = pkcs7.load_der_pkcs7_certificates(der)
        else:
            _ = revocations.issuer, revocations.extensions
            bundle.lists.append(revocations)
            return
    for each in certificates:  # these parts are decoded only on first use
        _ = each.subject, each.issuer, each.extensions, each.public_key(), each.not_valid_after_utc
    bundle.certificates.extend(certificates)
