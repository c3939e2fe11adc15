"""With which orders a controller starts, given what the last one left, whole or damaged."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opcua_server.security.access import LoginRefusedError
from opcua_server.security.accounts import accounts_in
from opcua_server.security.pki import pki_in
from plcconfig.errors import InputError
from plcconfig.parameters import Role
from plcconfig.sections.grid_support import GridSupport
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.nodes import REMOTE_LIMIT
from sunkeel.runtime.damaged_files import set_aside_in
from sunkeel.runtime.operation import Operation, starting_orders
from sunkeel.runtime.saved_orders import OrdersFile, SavedOrders
from sunkeel.runtime.state import State
from sunkeel.serving.gate import operator_gate
from tests.rig import Rig, active, value
from tests.support import NOON_S, utility

REAL = {"servers__plc__endpoint": "opc.tcp://127.0.0.1:4840", "servers__plc__namespace": "urn:plc"}
WAITING, RESUMING = utility(**REAL), utility(**REAL, operation__resume_mode=True)
DAMAGES = [b"", b"\0" * 512, b'{"format": 1, "mo', b"[]", b'{"format": "one"}', b"\xff\xfe\x00\xd8"]
AUTO = SavedOrders(mode=Mode.AUTO, is_stopped=False)


def restarted(operation):
    saved = SavedOrders.model_validate_json(operation.saved().model_dump_json())
    return Operation(operation.project, starting_orders(operation.project, saved))


def leave(data, mode, is_stopped):
    orders = {"format": 1, "mode": int(mode), "is_stopped": is_stopped}
    (data / "orders.json").write_text(json.dumps(orders))
    (data / "state.json").write_text(json.dumps(orders | {"alarms": {}}))


@pytest.mark.parametrize(
    ("project", "last", "mode", "awaits_mode"),
    [
        (WAITING, Mode.AUTO, Mode.MONITOR, True),
        (WAITING, Mode.OFF, Mode.MONITOR, True),
        (WAITING, Mode.MONITOR, Mode.MONITOR, False),
        (RESUMING, Mode.AUTO, Mode.AUTO, False),
        (RESUMING, Mode.MANUAL, Mode.OFF, True),
    ],
)
def test_a_mode_that_is_not_resumed_is_flagged_through_further_restarts_until_one_is_chosen(
    project, last, mode, awaits_mode
):
    operation = restarted(restarted(Operation(project, SavedOrders(mode=last, is_stopped=False))))
    assert (operation.mode, operation.awaits_mode) == (mode, awaits_mode)
    operation.set_mode(Mode.MONITOR)
    assert not restarted(operation).awaits_mode


@pytest.mark.parametrize(
    ("clock_moves_s", "left_s"), [(100, 500), (599, 1), (601, 0), (-3, 603), (-2e8, 900), (2e8, 900)]
)
def test_a_remote_limit_keeps_what_was_left_of_its_lifetime_and_a_wrong_clock_does_not_lift_it(clock_moves_s, left_s):
    before = Operation(RESUMING, AUTO)
    before.advance(NOON_S, 50.0, False)
    before.order({REMOTE_LIMIT: 500.0})
    before.advance(NOON_S + 300, 350.0, False)  # 600 of its 900 s are left
    after = restarted(restarted(before))  # the first successor dies before its first scan
    held_s = 0
    for second in range(1000):
        after.advance(NOON_S + 300 + clock_moves_s + second, 7.0 + second, False)
        held_s += after.remote_limit_kw == 500
    assert held_s == left_s


def test_a_step_of_the_clock_moves_the_saved_end_of_a_remote_limit():
    operation = Operation(RESUMING, AUTO)
    operation.advance(NOON_S, 1.0, False)
    operation.order({REMOTE_LIMIT: 500.0})
    saved = operation.saved()
    operation.advance(NOON_S + 1.001, 2.0, False)
    assert operation.saved().is_like(saved)
    operation.advance(NOON_S + 3602, 3.0, False)
    assert not operation.saved().is_like(saved)
    assert operation.saved().remote_limit_until_s == NOON_S + 3600 + 900


@given(st.floats(0.1, 1), st.floats(-1e7, 1e7), st.floats(0, 1e7), st.floats(-1e12, 1e12))
def test_all_orders_together_fit_one_sector(tmp_path_factory, factor, q_kvar, p_kw, until_s):
    support = {"export_limit_kw": p_kw, "reactive_mode": "power-factor", "reactive_kvar": q_kvar}
    support |= {"power_factor": factor, "power_factor_absorbs": False}
    by_operators = {name for name in GridSupport.model_fields if is_order(name)}
    assert support.keys() == by_operators
    orders = AUTO.model_copy(update={"remote_limit_kw": p_kw, "remote_limit_until_s": until_s, "grid_support": support})
    assert len(OrdersFile(tmp_path_factory.getbasetemp())._text_of(orders)) == 512


def is_order(name):
    return WAITING.parameters[f"grid_support.{name}"].spec.tuned_by is Role.OPERATOR


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize(
    ("damaged", "last", "expected"),
    [
        (["orders.json"], (Mode.AUTO, False), (Mode.AUTO, True)),
        (["orders.json"], (Mode.MONITOR, False), (Mode.MONITOR, True)),  # which writes nothing
        (["state.json"], (Mode.AUTO, False), (Mode.MONITOR, False)),
        (["state.json"], (Mode.AUTO, True), (Mode.AUTO, True)),
        (["state.json"], (Mode.OFF, False), (Mode.OFF, False)),
        (["orders.json", "state.json"], (Mode.AUTO, False), (Mode.MONITOR, True)),
        (["demand.json"], (Mode.AUTO, False), (Mode.AUTO, False)),
    ],
)
def test_a_damaged_file_is_kept_aside_and_the_start_is_cautious(tmp_path, damage, damaged, last, expected):
    leave(tmp_path, *last)
    for name in damaged:
        (tmp_path / name).write_bytes(damage)
    operation = State.resumed(RESUMING, tmp_path, None).operation
    assert (operation.mode, operation.is_stopped) == expected
    assert {path.name: path.read_bytes() for path in set_aside_in(tmp_path)} == {
        f"{name}.damaged-1": damage for name in damaged
    }


def test_a_start_that_saves_nothing_leaves_the_next_as_cautious(tmp_path):
    leave(tmp_path, Mode.AUTO, False)
    (tmp_path / "orders.json").write_text("{")
    for _ in range(2):
        assert State.resumed(RESUMING, tmp_path, None).operation.is_stopped
    assert (tmp_path / "orders.json.damaged-1").read_text() == "{"


def test_orders_from_a_newer_release_are_left_alone(tmp_path):
    (tmp_path / "orders.json").write_text(newer := '{"format": 2, "mode": "auto"}')
    with pytest.raises(InputError, match="newer"):
        State.resumed(RESUMING, tmp_path, None)
    assert (tmp_path / "orders.json").read_text() == newer


async def test_damaged_accounts_and_a_damaged_key_give_nobody_any_rights(tmp_path):
    accounts, pki = accounts_in(tmp_path), pki_in(tmp_path)
    accounts.add("shift", Role.OPERATOR, "correct horse")
    trusted_by_peers = pki.create().certificate
    for path in (accounts.path, pki.key_path):
        path.write_bytes(path.read_bytes()[:-200])
    gate = operator_gate(RESUMING, tmp_path, print)
    assert (gate.allow_anonymous, gate.allow_insecure) == (False, False)
    for name in ("shift", "local"):
        with pytest.raises(LoginRefusedError):
            await gate.authentication.by_password(name, "correct horse")
    assert gate.pki.own().certificate != trusted_by_peers
    assert {path.name for path in set_aside_in(tmp_path)} == {"accounts.json.damaged-1", "own.pem.damaged-1"}


async def test_with_every_file_damaged_it_runs_and_alarms(tmp_path):
    pki_in(tmp_path).create()
    for name in ("accounts.json", "demand.json", "state.json", "pki/own.pem"):
        (tmp_path / name).write_text("{")
    async with Rig(tmp_path, **{"schedule.enabled": False}).running() as rig:
        now = await rig.until(lambda now: {"file_damaged", "mode_not_resumed", "emergency_stop"} <= active(now))
        assert value(now, "status.mode") == Mode.MONITOR
        await rig.client.reset()
        await rig.client.set_mode("auto")
        await rig.until(lambda now: active(now) & {"file_damaged", "mode_not_resumed"} == {"file_damaged"})
