import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opcua_server.security.bundles import LARGEST_FILE_BYTES, parse_bundle
from opcua_server.security.certificates import name_of, read_certificate
from opcua_server.security.enrolment import import_certificate
from opcua_server.security.pki import Pki
from plcconfig.errors import InputError, OperationError
from tests.authority import Authority, der_of, openssl


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("site") / "root", "Root")


@pytest.fixture(scope="module")
def plants(root):
    return Authority(root.folder.parent / "plants", "Plants", root, days=(-1, 200))


@pytest.fixture
def pki(tmp_path):
    """It has a working certificate, and a request that waits."""
    (pki := Pki(tmp_path / "pki")).create()
    pki.request(["plant.example", "10.0.0.7"], "Acme", "OU=Süd, C=DE")
    return pki


def files_in(pki):
    return {path: path.read_bytes() for path in pki.folder.rglob("*") if path.is_file()}


def test_openssl_finds_in_the_request_what_opc_ua_asks_for(pki):
    text = openssl("req", "-in", pki.request_path, "-verify", "-noout", "-text", "-nameopt", "utf8,sep_comma_plus")
    for words in (
        f"URI:{pki.own().application_uri}",
        "DNS:plant.example, IP Address:10.0.0.7",
        "Digital Signature, Non Repudiation, Key Encipherment, Data Encipherment\n",
        "TLS Web Server Authentication, TLS Web Client Authentication",
        "CA:FALSE",
        "O=Acme,C=DE,OU=Süd",
        "2048 bit",
    ):
        assert words in text
    assert "PRIVATE" not in pki.request_path.read_text()
    assert os.name != "posix" or pki.request_key_path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("form", ["files", "reversed", "windows", "der", "pkcs7"])
def test_it_is_imported_with_its_chain_in_any_form(pki, root, plants, tmp_path, form):
    paths, before = [plants.sign(pki.request_path), plants.certificate, root.certificate], pki.key_path.read_bytes()
    if form == "reversed":
        (tmp_path / form).write_text("".join(path.read_text() for path in reversed(paths)))
    elif form == "windows":
        (tmp_path / form).write_text("".join(path.read_text() for path in paths), "utf-16", newline="\r\n")
    elif form == "der":
        (tmp_path / form).write_bytes(der_of(*paths))
    elif form == "pkcs7":
        held = (f"-certfile={path}" for path in paths)
        openssl("crl2pkcs7", "-nocrl", *held, "-outform", "DER", "-out", tmp_path / form)
    import_certificate(pki, paths if form == "files" else [tmp_path / form])
    own = pki.own()
    assert pki.certificate_path.read_bytes() == der_of(paths[0])
    assert [name_of(each.subject) for each in own.chain] == ["CN=Plants", "CN=Root"]
    assert own.intermediates == [read_certificate(plants.certificate)]
    assert round(pki.days_left()) == 200  # the intermediate authority ends first
    assert [path.read_bytes() for path in (pki.folder / "replaced").iterdir()] == [before]
    assert not pki.request_key_path.exists()


@pytest.mark.parametrize(
    ("extensions", "days", "words"),
    [
        ("subjectAltName=URI:urn:other,DNS:plant", (-1, 9), "is for urn:other, but Sunkeel's is urn:"),
        ("subjectAltName=DNS:plant", (-1, 9), "is for no application URI"),
        ("subjectAltName=URI:{uri}", (-1, 9), "names no host"),
        ("", (-9, -1), "expired on"),
        ("", (1, 9), "is not valid until"),
        ("keyUsage=digitalSignature,keyEncipherment", (-1, 9), "key usage nonRepudiation, dataEncipherment"),
        ("extendedKeyUsage=serverAuth", (-1, 9), "extended key usage clientAuth"),
        ("basicConstraints=CA:TRUE", (-1, 9), "marked as an authority"),
    ],
)
def test_each_fault_has_its_own_message_and_changes_nothing(pki, root, extensions, days, words):
    issued = root.sign(pki.request_path, extensions.format(uri=pki.own().application_uri), days)
    before = files_in(pki)
    with pytest.raises(InputError, match=words) as caught:
        import_certificate(pki, [issued, root.certificate])
    assert len(caught.value.problems) == 1
    assert files_in(pki) == before


def test_a_wrong_key_chain_or_file_is_refused(pki, root, plants, tmp_path):
    (other := Pki(tmp_path / "other")).request([], "Acme")
    impostor, lapsed = Authority(tmp_path / "a", "Plants"), Authority(tmp_path / "b", "Old", root, days=(-9, -1))
    issued, before = plants.sign(pki.request_path), files_in(pki)
    (tmp_path / "cut").write_text((issued.read_text() + plants.certificate.read_text())[:-100])
    (tmp_path / "huge").write_bytes(bytes(LARGEST_FILE_BYTES + 1))
    for paths, words in [
        ([plants.sign(other.request_path)], "belongs to Sunkeel's key"),
        ([issued, root.certificate], "needs the certificate of CN=Plants"),
        ([issued, impostor.certificate], "did not sign"),
        ([lapsed.sign(pki.request_path), lapsed.certificate], "CN=Old, which expired"),
        ([root.sign(pki.request_path, "", (-1, 9), "-md", "sha1")], "SHA-1"),
        ([pki.request_path], "is a signing request"),
        ([tmp_path / "cut"], "damaged"),
        ([tmp_path / "huge"], "larger than"),
    ]:
        with pytest.raises(InputError, match=words):
            import_certificate(pki, paths)
    with pytest.raises(InputError, match="cert request"):
        import_certificate(Pki(tmp_path / "empty"), [issued])
    assert files_in(pki) == before


def test_an_earlier_request_still_counts_and_so_does_a_renewal_for_the_same_key(tmp_path, root):
    (pki := Pki(tmp_path / "pki")).request([], "Acme")
    first, renewed = root.sign(pki.request_path), root.sign(pki.request_path, days=(-1, 900))
    pki.request(["later.example"], "Acme")
    interim = pki.create()
    assert import_certificate(pki, [first]).application_uri == interim.application_uri
    import_certificate(pki, [renewed, root.certificate])
    assert round(pki.days_left()) == 900


def test_a_failing_disk_leaves_the_working_certificate(pki, root):
    (pki.folder / "replaced").write_text("in the way")
    before = files_in(pki)
    with pytest.raises(OperationError, match="cannot be written"):
        import_certificate(pki, [root.sign(pki.request_path)])
    assert files_in(pki) == before


@pytest.fixture(scope="module")
def working(tmp_path_factory):
    (pki := Pki(tmp_path_factory.mktemp("pki"))).create()
    return pki, pki.key_path.read_bytes(), pki.own()


@settings(derandomize=True, deadline=None, max_examples=300)
@given(share=st.floats(0, 1, exclude_max=True), bit=st.integers(0, 7))
def test_a_flipped_bit_in_the_key_file_is_noticed_or_harmless(working, share, bit):
    pki, content, whole = working
    damaged = bytearray(content)
    damaged[int(share * len(content))] ^= 1 << bit
    pki.key_path.write_bytes(damaged)
    try:
        own = pki.own()
    except InputError:
        return
    assert own.private_key.private_numbers() == whole.private_key.private_numbers()
    assert own.certificate.tbs_certificate_bytes == whole.certificate.tbs_certificate_bytes


@settings(derandomize=True, deadline=None, max_examples=300)
@given(at=st.integers(0, 1100), cut=st.integers(0, 4), put=st.binary(max_size=4))
def test_the_reader_raises_nothing(working, at, cut, put):
    der = working[0].certificate_path.read_bytes()
    bundle = parse_bundle(der[:at] + put + der[at + cut :])
    assert bundle is None or len(bundle.certificates) == 1
