"""The soak must be able to fail."""

import sqlite3
from contextlib import closing
from itertools import islice

import pytest

from plcconfig.sections.grid_support import NO_LIMIT_KW
from plcconfig.signals import Measurement, Sample, ScanRecord, Setpoints, UnitReading
from sunkeel.alarms.table import AlarmEvent
from sunkeel.bench.soak.controller import CAN_FILL_DISK
from sunkeel.bench.soak.events import SCAN, AlarmListener, Ledger
from sunkeel.bench.soak.memory import leak_in
from sunkeel.bench.soak.orders import GRID_LIMIT, MODE, STOP, StandingOrders
from sunkeel.bench.soak.plant import broken_limits
from sunkeel.bench.soak.rig import Restart, Rig
from sunkeel.bench.soak.run import restarts, run_soak
from sunkeel.bench.soak.tally import Tally
from sunkeel.historian.store import Note, Store
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.nodes import REMOTE_LIMIT
from tests.support import utility

AT_FIRST = {MODE: Mode.AUTO, STOP: False, REMOTE_LIMIT: NO_LIMIT_KW, GRID_LIMIT: NO_LIMIT_KW}
FULL_POWER = Setpoints(6600, 0, (0, 0))
RESTING_BATTERY = UnitReading(0, 0.5, 2100)


@pytest.mark.parametrize(
    ("p_kw", "soc", "v", "is_broken"),
    [
        (1320, 0.5, 1500, False),
        (1321, 0.5, 1500, True),
        (10, 0.24, 1056, True),
        (0, 0.24, 1056, False),  # it has leaked
        (-10, 0.24, 1056, False),
        (-10, 0.96, 2112, True),
        (10, 0.5, 1000, True),
        (-10, 0.5, 2170, True),
    ],
)
def test_a_limit_is_broken_by_driving_a_pack_past_it(p_kw, soc, v, is_broken):
    truth = Measurement(0, 0, 0, p_kw, 0, 1, 50, (UnitReading(p_kw, soc, v), RESTING_BATTERY))
    assert len(list(broken_limits(utility(), Setpoints(6600, 0, (p_kw, 0)), truth))) == is_broken


def test_it_names_what_the_historian_lacks_and_counts_what_is_excused(tmp_path):
    project, path, ledger = utility(), tmp_path / "historian.sqlite", Ledger()
    scan = ScanRecord(100, dict.fromkeys(project.tags, Sample(1)))
    with closing(Store(path, project)) as store:
        store.write([scan, Note(100, "local", "kept"), AlarmEvent(100, "link_lost", "raised", "high", "")])
    owed = [("note", "kept"), ("alarm link_lost", 100_000), ("alarm meter_lost", 100_000), (SCAN, 100_000)]
    for event in [*owed, (SCAN, 100_000), (SCAN, 101_000), ("note", "gone"), ("alarm meter_lost", 101_000)]:
        ledger.add(*event)
    ledger.excuse("unwritten_at_kills", ledger.latest_scan(), keeps_commands=True)
    first = len(ledger)
    ledger.add("note", "on a full disk")
    ledger.excuse("unwritten_on_full_disk", first, keeps_commands=False)
    lost, excused = ledger.missing_from(path)
    assert [each.removeprefix("the historian lacks the ") for each in lost] == [
        "alarm meter_lost 100000",
        "scan 100000",  # the clock went back, so there were two
        "note gone",
    ]
    assert excused == {"unwritten_at_kills": 2, "unwritten_on_full_disk": 1}


async def test_it_names_what_the_listener_lacks(monkeypatch):
    monkeypatch.setattr("sunkeel.bench.soak.events._PATIENCE_S", 0)
    listener = AlarmListener(Ledger())
    listener.heard.add(("meter_lost", 100000))
    journal = {("meter_lost", 100000), ("link_lost", 100000)}
    assert await listener.unheard(journal) == ["no client was told of the alarm link_lost 100000"]


def ordered(values):
    orders = StandingOrders(utility(), tally := Tally())
    with orders.giving(values):
        assert orders.is_kept_in(AT_FIRST)
        assert orders.is_kept_in(AT_FIRST | values)
    return orders, tally.findings


def test_a_stop_that_only_shows_is_forgotten():
    orders, findings = ordered({STOP: True})
    for written in (FULL_POWER, FULL_POWER, Setpoints(0, 0, (0, 0)), None):  # two were on their way
        orders.watch_scan(written, 0, is_plant_sound=True)
    assert not findings["stops_forgotten"]
    orders.watch_scan(Setpoints(0, 0, (0, 5)), 0, is_plant_sound=True)
    assert len(findings["stops_forgotten"]) == 1


@pytest.mark.parametrize(("export_kw", "is_sound", "count"), [(1557, True, 1), (600, True, 0), (1557, False, 0)])
def test_a_limit_that_only_shows_is_forgotten(export_kw, is_sound, count):
    orders, findings = ordered({GRID_LIMIT: 500})
    for _ in range(400):
        orders.watch_scan(FULL_POWER, export_kw, is_sound)
    assert len(findings["orders_forgotten"]) == count


@pytest.mark.parametrize(("scans", "is_kept"), [(700, False), (900, True)])
def test_a_remote_limit_may_go_only_at_the_end_of_its_900_s(scans, is_kept):
    orders, _ = ordered({REMOTE_LIMIT: 500})
    for _ in range(scans):
        orders.watch_scan(None, 0, is_plant_sound=True)
    assert orders.is_kept_in(AT_FIRST) == is_kept


def test_a_leak_is_told_from_warming_up_and_from_a_buffer():
    assert leak_in([200 + 0.01 * at for at in range(3200)]) == "grew from 212 to 228 MB"
    assert not leak_in([min(150 + 0.1 * at, 200) + 80 * (at > 3000) for at in range(3200)])


@pytest.mark.skipif(not CAN_FILL_DISK, reason="only Linux limits another process's files")
def test_twenty_restarts_try_every_order_with_every_ending():
    assert len(set(islice(restarts(), 20))) == 5 * 2 * 2


async def test_a_real_controller_that_is_robbed_of_its_files_fails(tmp_path, monkeypatch):
    rig = Rig(tmp_path, seed=1)

    async def start_robbed():
        for path in [*tmp_path.glob("*.json"), *tmp_path.glob("*.toml")]:
            path.unlink()
        with closing(sqlite3.connect(rig.historian)) as database, database:
            database.execute("DELETE FROM parameter_changes")
        return await start()

    async with rig.running():
        start = rig.controller.start
        monkeypatch.setattr(rig.controller, "start", start_robbed)
        for order in ("remote limit", "grid limit", "off"):
            await rig.operator.give(order)
        await rig.restart(Restart("stop", is_orderly=False, is_disk_full=False))
    found = {failure: "\n".join(findings) for failure, findings in rig.tally.findings.items()}
    assert f"{STOP} is 0 and not 1" in found["stops_forgotten"]
    assert all(node in found["orders_forgotten"] for node in (MODE, REMOTE_LIMIT, GRID_LIMIT))
    assert 'lacks the change of mode "off"' in found["events_lost"]
    assert not found["crashes"]
    assert not rig.tally.figures()["passed"]


async def test_a_controller_that_ends_unasked_has_crashed(tmp_path):
    rig = Rig(tmp_path, seed=1)
    async with rig.running():
        rig.controller.process.kill()
    assert "ends early" in "".join(rig.tally.findings["crashes"])


def test_a_short_soak_ends_clean(capfd):
    figures = run_soak(duration_s=8)
    assert min(figures[f"soak_{key}"] for key in ("scans", "desktop_updates", "kills", "orders", "odd_requests")) > 0
    assert figures["soak_restarts_on_full_disk"] == CAN_FILL_DISK
    assert figures["soak_passed"], capfd.readouterr().err
