"""Taking in the certificate that an authority has issued for Sunkeel's signing request."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from cryptography import x509

from opcua_server.security import certificates
from opcua_server.security.bundles import read_bundle
from opcua_server.security.certificates import extension_of, hosts_of, name_of, printable, uris_of
from opcua_server.security.chains import date_fault, is_root, is_signed_by, path_faults, path_of, signature_fault
from opcua_server.security.pki import Identity, Pki
from plcconfig.errors import InputError, Problem

_COPY = "Have it issued again with the request's extensions. For OpenSSL that is `copy_extensions = copy`."


def import_certificate(pki: Pki, paths: Sequence[Path]) -> Identity:
    """The files hold the certificate and its chain, in any order. If this raises, the present certificate stays."""
    given, place, applicants = read_bundle(paths).certificates, ", ".join(map(str, paths)), pki.applicants()
    if not applicants:
        remedy = "Run `sunkeel cert request`, and have that request signed."
        raise InputError(Problem(str(pki.folder), "holds no key that a certificate could be for", remedy))
    matches = [(each, key, uri) for key, uri in applicants for each in given if each.public_key() == key.public_key()]
    if not matches:
        remedy = "Give the certificate that was issued for this project's `sunkeel cert request`."
        raise InputError(Problem(place, "no certificate in it belongs to Sunkeel's key", remedy))
    certificate, key, uri = max(matches, key=lambda match: match[0].not_valid_after_utc)
    issuers = [each for each in given if each.public_key() != key.public_key()]
    path = path_of(certificate, pki.authorities(), issuers)
    faults = [*_own_faults(certificate, uri), *_chain_faults(path, issuers)]
    faults += [(fault.cause, fault.remedy) for fault in (*path_faults(path), *pki.revocations(path))]
    if faults:
        raise InputError(
            *(Problem(place, f"the certificate {cause}", remedy) for cause, remedy in dict(faults).items())
        )
    pki.install(identity := Identity(certificate, key, uri, tuple(path[1:])))
    return identity


def _own_faults(certificate: x509.Certificate, uri: str) -> Iterator[tuple[str, str]]:
    """Against the application instance certificate of OPC UA Part 6, 6.2.2."""
    if (uris := uris_of(certificate)) != [uri]:
        yield f"is for {printable(', '.join(uris)) or 'no application URI'}, but Sunkeel's is {uri}", _COPY
    if not hosts_of(certificate):
        yield "names no host", _COPY
    if dates := date_fault(certificate):
        yield dates, "Check this computer's clock. If it is right, have another issued, or wait for the start."
    usage, purposes = extension_of(certificate, x509.KeyUsage), extension_of(certificate, x509.ExtendedKeyUsage)
    if lacking := [name for name, field in certificates.USAGES.items() if not getattr(usage, field, False)]:
        yield f"lacks the key usage {', '.join(lacking)}", _COPY
    if lacking := [name for name, oid in certificates.PURPOSES.items() if oid not in (purposes or ())]:
        yield f"lacks the extended key usage {', '.join(lacking)}", _COPY
    if (constraints := extension_of(certificate, x509.BasicConstraints)) and constraints.ca:
        yield "is marked as an authority's", "Have it issued again as an application's, with CA:FALSE."
    if fault := signature_fault(certificate):
        yield fault.cause, fault.remedy


def _chain_faults(path: list[x509.Certificate], issuers: list[x509.Certificate]) -> Iterator[tuple[str, str]]:
    """The chain may stop short of the root, but what is given must fit."""
    top = path[-1]
    if is_root(top) and (len(path) > 1 or is_signed_by(top, top)):
        return
    if strays := [each for each in issuers if each.subject not in {link.subject for link in path[1:]}]:
        cause = f"needs the certificate of {name_of(top.issuer)} in its chain, and {name_of(strays[0].subject)}"
        yield f"{cause} did not sign there", "Give the certificate of every authority between it and the root."
