import os
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_server.security.certificates import fingerprint_of, self_signed
from opcua_server.security.pki import MOST_REJECTED, CertificateRefusedError, Pki
from plcconfig.errors import InputError

KEY = rsa.generate_private_key(65537, 2048)
URI = "urn:peer"


@pytest.fixture
def pki(tmp_path):
    return Pki(tmp_path / "pki")


def issued(days=30, key=KEY):
    return self_signed(key, URI, ["peer"], days).public_bytes(Encoding.DER)


def postdated():
    name, start = x509.Name.from_rfc4514_string("CN=early"), datetime.now(UTC) + timedelta(days=2)
    builder = x509.CertificateBuilder(name, name, KEY.public_key(), 1, start.replace(tzinfo=None))
    return builder.not_valid_after(start + timedelta(days=2)).sign(KEY, hashes.SHA256()).public_bytes(Encoding.DER)


def refusal(pki, der):
    with pytest.raises(CertificateRefusedError) as caught:
        pki.check_peer(der, URI)
    return caught.value


def test_without_a_certificate_the_error_names_the_command(pki):
    with pytest.raises(InputError, match="sunkeel cert create"):
        pki.own()
    assert (pki.days_left(), pki.peers()) == (None, [])


def test_the_key_is_private_and_a_renewal_keeps_the_uri(pki):
    first, second = pki.create(), pki.create(hosts=["10.0.0.7", "plant.example"])
    assert pki.own().certificate == second.certificate != first.certificate
    assert first.application_uri == second.application_uri
    assert os.name != "posix" or pki.key_path.stat().st_mode & 0o077 == 0


def test_a_damaged_key_and_a_bad_host_are_input_errors(pki):
    with pytest.raises(InputError, match="not a host"):
        pki.create(hosts=["two words"])
    pki.create()
    pki.key_path.write_bytes(pki.key_path.read_bytes()[:-200])
    with pytest.raises(InputError, match="--replace"):
        pki.own()


@pytest.mark.parametrize(
    ("make", "code", "words"),
    [
        (issued, "BadCertificateUntrusted", "sunkeel cert trust"),
        (lambda: issued(days=-1), "BadCertificateTimeInvalid", "expired on"),
        (postdated, "BadCertificateTimeInvalid", "not valid until"),
        (lambda: issued(key=rsa.generate_private_key(65537, 1024)), "BadCertificatePolicyCheckFailed", "2048 bits"),
        (lambda: issued()[:300], "BadCertificateInvalid", "unreadable"),
        (bytes, "BadCertificateInvalid", "unreadable"),
    ],
)
def test_each_fault_has_its_own_message(pki, make, code, words):
    error = refusal(pki, make())
    assert ua.StatusCode(error.status).name == code
    assert words in str(error)
    assert error.fingerprint in str(error)


def test_only_the_first_certificate_of_a_chain_counts(pki):
    der, other = issued(), issued()
    fingerprint = refusal(pki, der).fingerprint
    pki.trust(":".join(fingerprint[at : at + 2] for at in range(0, 16, 2)).upper())
    pki.check_peer(der + other, URI)
    pki.check_peer(der + other[:300], URI)
    pki.check_peer(der, None)
    refusal(pki, other + der)


def test_a_pem_file_is_trusted_and_counts_toward_expiry_until_it_is_revoked(pki, tmp_path):
    certificate = self_signed(KEY, URI, ["peer"], 10)
    (tmp_path / "peer.pem").write_bytes(certificate.public_bytes(Encoding.PEM))
    pki.create(days=100)
    pki.trust(str(tmp_path / "peer.pem"))
    assert round(pki.days_left()) == 10
    pki.revoke(fingerprint_of(certificate))
    assert round(pki.days_left()) == 100
    assert [peer.standing for peer in pki.peers()] == ["revoked"]


@pytest.mark.parametrize(
    ("which", "words"),
    [("", "too little"), ("0" * 16, "no peer"), (__file__, "not a certificate"), ("no.der", "no such")],
)
def test_nothing_is_trusted_by_accident(pki, which, words):
    refusal(pki, issued())
    with pytest.raises(InputError, match=words):
        pki.trust(which)


def test_strangers_cannot_fill_the_disk(pki):
    last = [refusal(pki, issued()).fingerprint for _ in range(MOST_REJECTED + 3)][-1]
    assert len(pki.peers()) == MOST_REJECTED
    assert pki.trust(last).fingerprint == last
