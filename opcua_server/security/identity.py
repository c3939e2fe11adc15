"""Sunkeel's private key with its certificate, as one file holds them."""

from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from opcua_server.security.certificates import extension_of, parse_chain, uris_of
from opcua_server.security.chains import is_root, is_signed_by
from plcconfig.errors import InputError, Problem, reason

_PEM = serialization.Encoding.PEM


class Identity(NamedTuple):
    certificate: x509.Certificate
    private_key: rsa.RSAPrivateKey
    application_uri: str
    chain: tuple[x509.Certificate, ...] = ()  # its issuer, that one's issuer, and so on

    @property
    def intermediates(self) -> list[x509.Certificate]:
        """What a peer that knows only the root needs from us."""
        return [each for each in self.chain if not is_root(each)]

    def as_pem(self) -> bytes:
        held = b"".join(each.public_bytes(_PEM) for each in (self.certificate, *self.chain))
        return held + key_as_pem(self.private_key)


def read_identity(path: Path) -> Identity:
    content, remedy = read_secret(path), "Restore it, or make another with `sunkeel cert create --replace`."
    key, held = parse_key(content), parse_chain(content)
    if not (key and held and uris_of(held[0])):
        raise InputError(Problem(str(path), "is not an RSA key with its certificate", remedy))
    certificate, *chain = held
    if certificate.public_key() != key.public_key():
        raise InputError(Problem(str(path), "its certificate does not belong to its key", remedy))
    if (chain or _claims_own_signature(certificate)) and not is_signed_by(
        certificate, chain[0] if chain else certificate
    ):
        raise InputError(Problem(str(path), "its certificate does not match its signature", remedy))
    return Identity(certificate, key, uris_of(certificate)[0], tuple(chain))


def read_secret(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(Problem(str(path), reason(error), "Run as the user who owns it.")) from error


def key_as_pem(key: rsa.RSAPrivateKey) -> bytes:
    return key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


def parse_key(content: bytes) -> rsa.RSAPrivateKey | None:
    """Testing its primes would hold up the scan at every connection. Damage shows in numbers that do not agree."""
    try:
        key = serialization.load_pem_private_key(content, None, unsafe_skip_rsa_key_validation=True)
        if not isinstance(key, rsa.RSAPrivateKey):
            return None
        held = key.private_numbers()
        p, q, d = held.p, held.q, held.d
        due = p * q, d % (p - 1), d % (q - 1), pow(q, -1, p)
    except (ValueError, TypeError, ArithmeticError, UnsupportedAlgorithm):
        return None
    return key if (held.public_numbers.n, held.dmp1, held.dmq1, held.iqmp) == due else None


def _claims_own_signature(certificate: x509.Certificate) -> bool:
    """By its name or by its key, as damage may have struck either."""
    signer = extension_of(certificate, x509.AuthorityKeyIdentifier)
    own = x509.SubjectKeyIdentifier.from_public_key(certificate.public_key())
    return is_root(certificate) or (signer is not None and signer.key_identifier == own.digest)
