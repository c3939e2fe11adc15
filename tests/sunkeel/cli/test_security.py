import getpass
import json
from contextlib import closing

import pytest
from typer.testing import CliRunner

from opcua_server.security.accounts import accounts_in
from opcua_server.security.pki import Pki
from plcconfig.errors import InputError
from sunkeel.cli.security import cert, user
from sunkeel.historian.logbook import audit_trail
from sunkeel.historian.store import Note, Store
from tests.authority import Authority
from tests.support import NOON_S, utility


@pytest.fixture
def run(tmp_path):
    def run(app, command, *arguments, stdin=None, as_json=True):
        line = [command, "utility-6600kw", *map(str, arguments), "--data", str(tmp_path), *["--json"] * as_json]
        result = CliRunner().invoke(app, line, input=stdin, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if as_json else result.stdout

    return run


def test_a_certificate_is_replaced_only_on_request(run):
    assert run(cert, "list") == {"own": None, "peers": []}
    first = run(cert, "create", "--days", 30, "--host", "plant.example")
    with pytest.raises(InputError, match="--replace"):
        run(cert, "create")
    assert first["fingerprint"] in run(cert, "list", as_json=False)
    assert run(cert, "create", "--replace")["fingerprint"] != first["fingerprint"]


def test_a_peer_is_trusted_and_revoked(run, tmp_path):
    peer = Pki(tmp_path / "peer")
    peer.create()
    trusted = run(cert, "trust", peer.certificate_path)
    assert run(cert, "list")["peers"] == [trusted]
    run(cert, "revoke", trusted["fingerprint"][:8])
    assert run(cert, "list")["peers"] == [trusted | {"standing": "revoked"}]


async def test_an_account_is_added_changed_and_removed(run, tmp_path):
    run(user, "add", "ada", "--role", "operator", "--password-stdin", stdin="correct horse\n")
    run(user, "password", "ada", "--password-stdin", stdin="battery stäple\r\n")
    run(user, "role", "ada", "engineer")
    assert run(user, "list") == {
        "accounts": [{"name": "ada", "role": "engineer", "has_password": True, "certificate": None}]
    }
    assert run(user, "list", as_json=False).split() == ["ada", "engineer", "password"]
    grant = await accounts_in(tmp_path).by_password("ada", "battery stäple")
    run(user, "remove", "ada")
    assert grant() is None


def test_every_change_joins_the_audit_trail_of_a_historian_in_use(run, tmp_path):
    (peer := Pki(tmp_path / "peer")).create()
    with closing(Store(tmp_path / "historian.sqlite", utility())) as in_use:
        own = run(cert, "create")["fingerprint"]
        theirs = run(cert, "trust", peer.certificate_path)["fingerprint"]
        run(cert, "revoke", theirs)
        run(user, "add", "ada", "--password-stdin", stdin="correct horse\n")
        run(user, "password", "ada", "--password-stdin", stdin="battery staple\n")
        run(user, "role", "ada", "Engineer")
        run(user, "list")
        run(user, "remove", "ada")
        in_use.write([Note(NOON_S, "local", "It still writes.")])
    rows = audit_trail(tmp_path / "historian.sqlite", "", None, 99)[::-1]
    assert [(row.target, row.new) for row in rows] == [
        ("sunkeel cert create", own),
        ("sunkeel cert trust", theirs),
        ("sunkeel cert revoke", theirs),
        ("sunkeel user add", "ada, as viewer"),
        ("sunkeel user password", "ada"),
        ("sunkeel user role", "ada, as engineer"),
        ("sunkeel user remove", "ada"),
    ]
    assert {row.user for row in rows} == {f"{getpass.getuser()} (command line)"}


def test_a_change_that_cannot_be_audited_is_made_with_a_warning(tmp_path):
    (tmp_path / "historian.sqlite").mkdir()
    line = ["add", "utility-6600kw", "ada", "--password-stdin", "--data", str(tmp_path)]
    result = CliRunner().invoke(user, line, input="correct horse\n", catch_exceptions=False)
    assert "not in the audit trail" in result.stderr
    assert list(accounts_in(tmp_path).entries()) == ["ada"]


def test_an_account_with_a_certificate_needs_no_password(run, tmp_path):
    own = run(cert, "create")
    added = run(user, "add", "plc", "--role", "device", "--certificate", own["path"])
    assert (added["has_password"], added["certificate"]) == (False, own["fingerprint"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["add", "ada"], "--password-stdin"),
        (["add", "ada", "--password-stdin"], "too short"),
        (["add", "ada", "--role", "enginer"], "Did you mean 'engineer'"),
        (["password", "ada"], "no account 'ada'"),
        (["remove", "ada"], "no account 'ada'"),
    ],
)
def test_mistakes_are_explained(run, arguments, words):
    with pytest.raises(InputError, match=words):
        run(user, *arguments)


def test_a_certificate_is_requested_imported_and_listed_with_its_authority(run, tmp_path):
    root = Authority(tmp_path / "root", "Root")
    request = run(cert, "request", "--host", "plant.example", "--subject", "O=Acme")
    assert "waits for `sunkeel cert import`" in run(cert, "list", as_json=False)
    imported = run(cert, "import", root.sign(request["path"]), root.certificate)
    assert (imported["issuer"], imported["hosts"]) == ("CN=Root", request["hosts"])
    assert "use `sunkeel cert authority`" in run(cert, "trust", root.certificate, as_json=False)
    assert "Revocation list  none" in run(cert, "authority", root.certificate, as_json=False)
    (authority,) = run(cert, "authority", root.revocation_list())["authorities"]
    listed = run(cert, "list")
    assert listed["peers"] == [authority]
    assert authority["revocation_list"]
    assert [each["fingerprint"] for each in listed["own"]["chain"]] == [authority["fingerprint"]]
    audited = [row.target.split()[-1] for row in audit_trail(tmp_path / "historian.sqlite", "", None, 99)[::-1]]
    assert audited == ["request", "import", "trust", "authority", "authority"]
