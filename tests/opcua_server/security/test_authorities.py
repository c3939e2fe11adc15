import pytest
from asyncua import ua

from opcua_server.security.pki import CertificateRefusedError, Pki
from plcconfig.errors import InputError
from tests.authority import AUTHORITY, Authority, der_of, openssl

URI = "urn:peer"


@pytest.fixture(scope="module")
def key(tmp_path_factory):
    openssl("genrsa", "-out", path := tmp_path_factory.mktemp("peer") / "key.pem", 2048)
    return path


@pytest.fixture
def root(tmp_path):
    return Authority(tmp_path / "root", "Root")


@pytest.fixture
def pki(tmp_path, root):
    (pki := Pki(tmp_path / "pki")).trust_authorities([root.certificate])
    return pki


def verdict(pki, *chain, uri=URI, host=None):
    try:
        pki.check_peer(der_of(*chain), uri, host)
    except CertificateRefusedError as error:
        return ua.StatusCode(error.status).name.removeprefix("BadCertificate")
    return "Good"


def test_an_authority_vouches_only_once_it_is_named_as_one(tmp_path, root, key):
    pki, peer = Pki(tmp_path / "pki"), root.issue(key, URI)
    pki.trust(root.certificate)
    assert verdict(pki, peer, root.certificate) == "Untrusted"
    pki.trust_authorities([root.certificate])
    pki.trust(root.certificate)
    assert verdict(pki, peer) == "Good"
    assert [each.standing for each in pki.peers()] == ["authority"]
    assert round(pki.days_left()) == 3650
    pki.revoke(root.certificate)
    assert verdict(pki, peer) == "Untrusted"


def test_the_peers_own_dates_uri_and_host_still_count(pki, root, key):
    peer = root.issue(key, URI, "DNS:PLC.example")
    assert verdict(pki, peer, host="plc.example") == "Good"
    assert verdict(pki, peer, host="meter.example") == "HostNameInvalid"
    assert verdict(pki, peer, uri="urn:other") == "UriInvalid"
    assert verdict(pki, root.issue(key, URI, days=(-9, -1))) == "TimeInvalid"
    pki.trust(peer)
    assert verdict(pki, peer, host="meter.example") == "Good"


def test_an_intermediate_comes_from_the_peer_or_from_us(pki, root, key, tmp_path):
    plants, impostor = Authority(tmp_path / "plants", "Plants", root), Authority(tmp_path / "impostor", "Root")
    peer = plants.issue(key, URI)
    assert verdict(pki, peer) == "Untrusted"
    assert verdict(pki, peer, root.certificate, plants.certificate) == "Good"
    assert verdict(pki, impostor.issue(key, URI), impostor.certificate, root.certificate) == "Untrusted"
    pki.trust_authorities([plants.certificate])
    assert verdict(pki, peer) == "Good"
    pki.trust_authorities([root.revocation_list(plants.certificate)])
    assert verdict(pki, peer) == "IssuerRevoked"


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        ({}, "Good"),
        ({"extensions": "basicConstraints=CA:FALSE"}, "IssuerUseNotAllowed"),
        ({"extensions": ""}, "IssuerUseNotAllowed"),
        ({"extensions": "basicConstraints=CA:TRUE\nkeyUsage=digitalSignature"}, "IssuerUseNotAllowed"),
        ({"extensions": AUTHORITY.replace("TRUE", "TRUE,pathlen:0")}, "IssuerUseNotAllowed"),
        ({"extensions": f"{AUTHORITY}\nnameConstraints=critical,permitted;IP:10.0.0.0/255.0.0.0"}, "Invalid"),
        ({"days": (-9, -1)}, "IssuerTimeInvalid"),
        ({"days": (1, 9)}, "IssuerTimeInvalid"),
        ({"key": "rsa:1024"}, "PolicyCheckFailed"),
    ],
)
def test_a_chain_is_judged_as_openssl_judges_it(pki, root, key, tmp_path, made, expected):
    upper = Authority(tmp_path / "upper", "Upper", root, **made)
    lower = Authority(tmp_path / "lower", "Lower", upper)
    peer = lower.issue(key, URI)
    assert verdict(pki, peer, lower.certificate, upper.certificate) == expected
    chain = "-CAfile", root.certificate, "-untrusted", upper.certificate, "-untrusted", lower.certificate
    if expected == "Good":
        openssl("verify", "-auth_level", 2, *chain, peer)
    else:
        with pytest.raises(AssertionError, match="verification failed"):
            openssl("verify", "-auth_level", 2, *chain, peer)


def test_a_revocation_list_counts_against_a_fingerprint_and_cannot_be_rolled_back(pki, root, key):
    gone, pinned, kept = (root.issue(key, URI) for _ in range(3))
    pki.trust(pinned)
    pki.trust_authorities([earlier := root.revocation_list()])
    pki.trust_authorities([root.revocation_list(gone, pinned)])
    with pytest.raises(InputError, match="is older"):
        pki.trust_authorities([earlier])
    assert [verdict(pki, peer) for peer in (gone, pinned, kept)] == ["Revoked", "Revoked", "Good"]


def test_a_namesakes_list_counts_only_for_its_own_certificates(pki, root, key, tmp_path):
    namesake = Authority(tmp_path / "namesake", "Root")
    ours, theirs = root.issue(key, URI), namesake.issue(key, URI)  # with the same serial number
    with pytest.raises(InputError, match="signed by no trusted authority"):
        pki.trust_authorities([revoking := namesake.revocation_list(theirs)])
    with pytest.raises(InputError, match="is not an authority"):
        pki.trust_authorities([namesake.certificate, theirs])
    assert verdict(pki, theirs) == "Untrusted"
    pki.trust_authorities([namesake.certificate, revoking, root.revocation_list()])
    assert [verdict(pki, ours), verdict(pki, theirs)] == ["Good", "Revoked"]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda held: held[:-1] + bytes([held[-1] ^ 1])])
def test_a_damaged_file_admits_nobody_and_shuts_out_only_those_that_it_was_for(pki, root, key, tmp_path, damage):
    other = Authority(tmp_path / "other", "Other")
    peers = {
        name: (root if name in ("signed", "listed", "revoked") else other).issue(key, URI)
        for name in ("signed", "listed", "revoked", "trusted", "also trusted", "stranger")
    }
    pki.create()
    pki.trust_authorities([root.revocation_list(peers["listed"])])
    trusted, _ = pki.trust(peers["trusted"]), pki.trust(peers["also trusted"])
    pki.trust(peers["listed"])
    pki.revoke(peers["revoked"])
    for pattern, shut_out in {
        "own.pem": None,
        "revoked/*": None,
        f"trusted/{trusted.fingerprint}.der": "trusted",
        "authority/*.der": "signed",
        "authority/*.crl": "signed",
    }.items():
        (path,) = pki.folder.glob(pattern)
        path.write_bytes(damage(whole := path.read_bytes()))
        admitted = {name for name, peer in peers.items() if verdict(pki, peer) == "Good"}
        assert admitted == {"signed", "trusted", "also trusted"} - {shut_out}, pattern
        assert pki.damaged_files() == [path] * (path != pki.key_path)
        assert pki.days_left() > 0
        path.write_bytes(whole)
