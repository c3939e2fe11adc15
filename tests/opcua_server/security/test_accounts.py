import os

import pytest

from opcua_server.security.access import Account, LoginRefusedError
from opcua_server.security.accounts import Accounts
from opcua_server.security.local_login import CONTROLLER, local_password
from plcconfig.errors import InputError
from plcconfig.parameters import Role

PASSWORD = "correct horse"


@pytest.fixture
def accounts(tmp_path):
    accounts = Accounts(tmp_path / "accounts.json")
    accounts.add("ada", Role.ENGINEER, PASSWORD, certificate="ab12")
    return accounts


def test_the_file_is_private_and_holds_only_a_hash(accounts):
    text = accounts.path.read_text()
    assert "$argon2id$v=19$m=19456,t=2,p=1$" in text
    assert '"role": "engineer"' in text
    assert PASSWORD not in text
    assert os.name != "posix" or accounts.path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("name", "password", "certificate", "words"),
    [
        ("Ada", PASSWORD, None, "already exists"),
        ("local", PASSWORD, None, "keeps for itself"),
        ("a b", PASSWORD, None, "not a user name"),
        ("bob", "short", None, "too short"),
        ("bob", None, None, "no way to log in"),
        ("bob", None, "ab12", "belongs to ada"),
    ],
)
def test_a_faulty_account_is_not_added(accounts, name, password, certificate, words):
    with pytest.raises(InputError, match=words):
        accounts.add(name, Role.VIEWER, password, certificate)
    assert list(accounts.entries()) == ["ada"]


async def test_a_new_password_ends_the_logins_that_used_the_old_one(accounts):
    by_password, by_certificate = await accounts.by_password("ada", PASSWORD), accounts.by_certificate("ab12")
    assert by_password() == Account("ada", Role.ENGINEER)
    Accounts(accounts.path).set_password("ada", "battery staple")
    assert (by_password(), by_certificate()) == (None, Account("ada", Role.ENGINEER))


async def test_an_account_without_a_password_takes_none(accounts):
    accounts.add("bob", Role.VIEWER, certificate="cd34")
    with pytest.raises(LoginRefusedError):
        await accounts.by_password("bob", "")


@pytest.mark.parametrize(
    ("content", "words"),
    [('{"format": 2}', "newer"), ('{"format": "1"}', "is text"), ("{", "damaged"), ("[]", "damaged")],
)
async def test_a_faulty_file_admits_nobody_and_is_not_overwritten(accounts, content, words):
    grant = accounts.by_certificate("ab12")
    accounts.path.write_text(content)
    assert grant() is None
    with pytest.raises(LoginRefusedError, match=words):
        await accounts.by_password("ada", PASSWORD)
    with pytest.raises(InputError, match=words):
        accounts.add("bob", Role.VIEWER, PASSWORD)
    assert accounts.path.read_text() == content


def test_an_empty_local_key_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("SUNKEEL_HOME", str(tmp_path))
    assert local_password(CONTROLLER) == local_password(CONTROLLER)
    (tmp_path / "local.key").write_bytes(b"")
    assert local_password(CONTROLLER) == local_password(CONTROLLER)
    assert len((tmp_path / "local.key").read_bytes()) == 32
