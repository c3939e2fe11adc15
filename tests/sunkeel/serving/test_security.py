import pytest

from opcua_server.security.access import LoginRefusedError
from opcua_server.security.accounts import accounts_in
from opcua_server.security.local_login import LOCAL_USER, local_password
from opcua_server.security.pki import pki_in
from plcconfig.errors import InputError
from plcconfig.parameters import Role
from sunkeel.serving.gate import operator_gate
from tests.support import utility


async def test_a_simulated_project_on_loopback_needs_no_setup_but_uses_what_there_is(tmp_path):
    gate = operator_gate(utility(), tmp_path, print)
    assert (gate.host, gate.pki, gate.allow_insecure, gate.allow_anonymous) == ("127.0.0.1", None, True, True)
    assert (await gate.authentication.by_password("local", local_password(LOCAL_USER)))().role == Role.ADMINISTRATOR
    accounts_in(tmp_path).add("ada", Role.OPERATOR, "correct horse")
    assert (await gate.authentication.by_password("ada", "correct horse"))().role == Role.OPERATOR
    pki_in(tmp_path).create()
    assert operator_gate(utility(), tmp_path, print).pki


async def test_any_other_project_needs_a_certificate_and_has_no_local_user(tmp_path):
    project = utility(interface__host="0.0.0.0")
    with pytest.raises(InputError, match="sunkeel cert create"):
        operator_gate(project, tmp_path, print)
    pki_in(tmp_path).create()
    gate = operator_gate(project, tmp_path, print)
    assert (gate.allow_insecure, gate.allow_anonymous) == (False, False)
    with pytest.raises(LoginRefusedError):
        await gate.authentication.by_password("local", local_password(LOCAL_USER))


def test_allowing_insecure_clients_does_not_allow_plain_passwords(tmp_path):
    pki_in(tmp_path).create()
    gate = operator_gate(utility(interface__host="0.0.0.0", interface__allow_insecure=True), tmp_path, print)
    assert (gate.allow_insecure, gate.allow_plain_passwords, gate.allow_anonymous) == (True, False, False)
