"""A running controller and the command line, against real mail and web servers."""

import asyncio
import json
import logging
import os
from datetime import datetime, timedelta

import pytest

from opcua_server.security.private_files import write_private
from plcconfig.errors import InputError, OperationError
from plcconfig.toml_file.render import render
from sunkeel.serving.notifications import notifier
from sunkeel.serving.notifications.addresses import address_path
from sunkeel.serving.notifications.sending import send, services_at
from sunkeel.training.exercise import Exercise
from tests.inboxes import SECRET, Mailbox, Webhook
from tests.rig import Rig, active, value
from tests.support import sunkeel, utility
from tests.training import HEAD, OBJECTIVE, at_the_desk, written

PROMPT = {"priority": "critical", "gather_s": 0, "interval_s": 0}


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(notifier, "_FIRST_RETRY_S", 0.2)
    monkeypatch.setattr(notifier, "_LAST_RETRY_S", 0.5)


def rig_with(data, addresses, **settings):
    for name, address in addresses.items():
        write_private(address_path(data, name), address.encode())
    recipients = {f"recipients.{name}": PROMPT for name in addresses}
    rig = Rig(data, **{"schedule.enabled": False} | recipients | settings)
    rig.speed = 10  # leaves the senders some time
    return rig


@pytest.mark.parametrize("kind", [Mailbox, Webhook])
async def test_a_message_waits_out_a_service_that_is_down_refusing_or_slow(tmp_path, caplog, kind):
    caplog.set_level(logging.INFO, "sunkeel")
    with kind() as inbox, Webhook() as other:
        inbox.stop()
        async with rig_with(tmp_path, {"duty": inbox.address, "other": other.address}).running() as rig:
            await rig.client.emergency_stop()
            await rig.until(lambda now: "notification_failed" in active(now))
            await rig.eventually(lambda: other.messages)  # it does not wait for the first

            inbox.manner = "refusing"
            inbox.start()
            await rig.eventually(lambda: "answered with" in caplog.text)
            inbox.manner, attempts = "slow", inbox.attempts
            await rig.eventually(lambda: inbox.attempts > attempts)
            assert value(await rig.scans(20), "status.notification_failed") == 1  # the scan goes on meanwhile
            inbox.manner = "normal"
            inbox.may_answer.set()
            await rig.until(lambda now: "notification_failed" not in active(now))

            await rig.client.reset()
            await rig.eventually(lambda: len(inbox.messages) == 2)
            shown = (await rig.client.snapshot()).project.model_dump_json()
    assert [title.partition("(simulated): ")[2] for title, _ in inbox.messages] == [
        "CRITICAL: The emergency stop is latched",
        "Back to normal: The emergency stop is latched",
    ]
    assert "What to do: " in inbox.messages[0][1]
    assert "nothing listens at its address" in caplog.text
    files = [path for path in tmp_path.rglob("*") if path.is_file() and path.parent.name != "addresses"]
    assert SECRET not in caplog.text + shown + "".join(path.read_text("latin-1") for path in files)


async def test_a_service_that_never_answers_is_given_up_on(tmp_path, monkeypatch, caplog):
    with Webhook() as inbox:
        inbox.manner = "slow"
        async with rig_with(tmp_path, {"duty": f"{inbox.address}?rto=600"}).running() as rig:
            monkeypatch.setattr(notifier, "_ATTEMPT_S", 3.0)
            monkeypatch.setattr(notifier, "_CLOSING_S", 0.1)
            await rig.client.emergency_stop()
            await rig.until(lambda now: "notification_failed" in active(now))
    assert "has not taken the message within 3 s" in caplog.text


async def test_a_missing_address_alarms_before_it_is_needed_and_storing_one_mends_that(tmp_path):
    with Webhook() as inbox:
        async with rig_with(tmp_path, {}, **{"recipients.duty": PROMPT}).running() as rig:
            await rig.until(lambda now: "notification_failed" in active(now))
            write_private(address_path(tmp_path, "duty"), inbox.address.encode())
            await rig.until(lambda now: "notification_failed" not in active(now))
        assert inbox.attempts == 0


async def test_the_sign_of_life_comes_once_at_its_time_and_a_stop_sends_what_waits(tmp_path, monkeypatch):
    with Webhook() as inbox:
        soon = datetime.now(utility().site.zone) + timedelta(seconds=15)  # time enough to start
        settings = {"recipients.duty": {"sign_of_life": f"{soon:%H:%M:%S}", "gather_s": 600, "priority": "critical"}}
        monkeypatch.setattr(notifier, "_CLOSING_S", 60)
        async with rig_with(tmp_path, {"duty": inbox.address}, **settings).running() as rig:
            await rig.eventually(lambda: inbox.messages)
            assert datetime.now(soon.tzinfo) >= soon.replace(microsecond=0)
            await rig.client.emergency_stop()
            await rig.until(lambda now: "emergency_stop" in active(now))
    (alive, reading), (stopped, _) = inbox.messages
    assert "Running in Auto" in alive
    assert reading.startswith("The meter reads ")
    assert "emergency stop" in stopped


async def test_training_sends_nothing_whatever_its_project_says(tmp_path, monkeypatch):
    with Webhook() as inbox:
        monkeypatch.setenv("SUNKEEL_ADDRESS_DUTY", inbox.address)
        (real := tmp_path / "real").mkdir()
        (real / "plant.toml").write_text(render(utility(recipients__duty=PROMPT)), encoding="utf-8")
        head = HEAD.replace("utility-6600kw", "../real") + "\n[set]\nrecipients.duty.delay_s = 0\n"
        async with at_the_desk(Exercise.open(written(tmp_path / "lesson", head + OBJECTIVE))) as (trainer, client):
            await client.emergency_stop()
            await trainer.step()
            assert "emergency_stop" in active(await client.snapshot())
        assert inbox.attempts == 0  # a controller sends what waits before it ends


def test_users_text_stays_text_in_a_mail():
    with Mailbox() as inbox:
        send(inbox.address, "duty", "Tür <b>offen</b>", '<img src="x"> & \\n *so*', "info")
    assert inbox.messages[0][0] == "Tür <b>offen</b>"
    assert [part.get_content_type() for part in inbox.last.walk()] == ["text/plain"]
    assert inbox.messages[0][1].strip() == '<img src="x"> & \\n *so*'


def test_a_wrong_password_is_named_without_the_address():
    with Mailbox() as inbox, pytest.raises(OperationError, match="the mail server answered with status 535") as caught:
        send(inbox.address.replace(SECRET, "wrong-one"), "duty", "a", "b", "info")
    assert "wrong-one" not in str(caught.value)


@pytest.mark.parametrize(
    "address", ["", "duty@site.example", f"nonsense://{SECRET}", "json://localhost json://127.0.0.1"]
)
def test_an_address_that_is_not_one_url_is_refused_without_being_quoted(address, capfd):
    with pytest.raises(InputError) as caught:
        services_at(address, "recipients.duty")
    assert SECRET not in str(caught.value) + "".join(capfd.readouterr())


@pytest.mark.parametrize(
    "table", [{"../up": {}}, {"duty": {"sign_of_life": "8 am"}}, {"duty": {"address": "json://x"}}]
)
def test_a_faulty_recipient_is_refused(table):
    with pytest.raises(InputError, match="recipients"):
        utility(recipients=table)


async def test_an_address_is_stored_privately_and_tried_from_the_command_line(tmp_path):
    project = ["utility-6600kw", f"--data={tmp_path}", "--set=recipients.duty.priority=high", "--json"]
    with Mailbox() as inbox:
        await asyncio.to_thread(sunkeel, "notify", "address", *project, "duty", input=f"{inbox.address}\r\n")
        assert os.name == "nt" or address_path(tmp_path, "duty").stat().st_mode & 0o077 == 0
        await asyncio.to_thread(sunkeel, "notify", "test", *project)
    assert inbox.messages[0][0].endswith("Test message")
    failed = await asyncio.to_thread(sunkeel, "notify", "test", *project, status=1)
    assert json.loads(failed.stdout)["errors"][0]["cause"] == "nothing listens at its address"
    assert SECRET not in failed.stdout + failed.stderr
