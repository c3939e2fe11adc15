"""Follows the scans and the alarms, and sends each recipient's messages in the background until they are taken."""

import asyncio
import contextlib
import logging
import time
from datetime import datetime, timedelta
from math import inf
from pathlib import Path

from plcconfig.days import moment_s, parse_time_of_day
from plcconfig.errors import OperationError, Problem, SunkeelError, reason
from plcconfig.project import Project
from plcconfig.signals import ScanRecord
from plcconfig.tables.alarms import Priority
from sunkeel.alarms.table import AlarmEvent, AlarmTable
from sunkeel.processes.background_tasks import BackgroundTasks
from sunkeel.processes.jobs import output_of
from sunkeel.serving.notifications.messages import Message, alarm_message, sign_of_life
from sunkeel.serving.notifications.outbox import Outbox

_POLL_S = 0.2
_FIRST_RETRY_S, _LAST_RETRY_S = 5.0, 300.0
_ATTEMPT_S = 60.0  # a server that answers a byte at a time trips no timeout of apprise's
_CLOSING_S = 10.0

_log = logging.getLogger(__name__)


class Notifier:
    """Recipients do not wait for each other."""

    def __init__(self, project: Project, data: Path, alarms: AlarmTable) -> None:
        self._alarms, self._running = alarms, BackgroundTasks()
        self._channels = [_Channel(project, name, data, alarms) for name in project.recipients]

    @property
    def has_failed(self) -> bool:
        return any(channel.failure for channel in self._channels)

    def start(self) -> None:
        for channel in self._channels:
            self._running.start(channel.run())

    def configure(self, project: Project) -> None:
        for channel in self._channels:
            channel.configure(project)

    def follow_alarms(self, events: list[AlarmEvent]) -> None:
        for name in (event.alarm for event in events if event.event == "raised"):
            for channel in self._channels:
                channel.outbox.raised(name, self._alarms.states[name], time.monotonic())

    def follow_scan(self, record: ScanRecord) -> None:
        for channel in self._channels:
            channel.follow_scan(record)

    async def aclose(self) -> None:
        """What waits gets one last attempt."""
        for channel in self._channels:
            channel.is_closing = True
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._running.finish(), _CLOSING_S)


class _Channel:
    def __init__(self, project: Project, name: str, data: Path, alarms: AlarmTable) -> None:
        self._project, self._name, self._data, self._alarms = project, name, data, alarms
        self.failure: str | None = None
        self.is_closing = False
        self.outbox = Outbox(project.recipients[name], _priorities_in(project))
        self.outbox.resume(alarms.states, time.monotonic())
        self._sign_of_life: Message | None = None
        self._is_address_checked = False
        self._scanned_s = time.time()

    def configure(self, project: Project) -> None:
        self._project = project
        self.outbox.configure(_priorities_in(project))

    def follow_scan(self, record: ScanRecord) -> None:
        """A sign of life comes from a completed scan, so a controller that hangs sends none."""
        self.outbox.follow(self._alarms.states, time.monotonic())
        due_s, self._scanned_s = self._next_sign_of_life_s(), time.time()
        if self._scanned_s >= due_s:
            self._sign_of_life = sign_of_life(self._project, record, self._alarms.states)

    async def run(self) -> None:
        retry_s, retry_at, is_last = _FIRST_RETRY_S, -inf, False
        while not is_last:
            if (is_last := self.is_closing) or time.monotonic() >= retry_at:
                try:
                    await self._send_what_is_due(is_last)
                except Exception as error:  # noqa: BLE001 (whatever it is, it must raise the alarm)
                    self._note_failure(str(error) if isinstance(error, SunkeelError) else reason(error))
                    retry_s, retry_at = min(2 * retry_s, _LAST_RETRY_S), time.monotonic() + retry_s
                else:
                    retry_s = _FIRST_RETRY_S
            await asyncio.sleep(0 if is_last else _POLL_S)

    async def _send_what_is_due(self, is_last: bool) -> None:
        outbox = self.outbox
        if outbox.notices and (is_last or self.failure or time.monotonic() >= outbox.due_at):
            notices = dict(outbox.notices)
            await self._deliver(alarm_message(self._project, notices))
            outbox.sent(notices, time.monotonic())
        elif self._sign_of_life:
            await self._deliver(self._sign_of_life)
            self._sign_of_life = None
        elif not (self._is_address_checked or is_last):  # so that a missing one shows before it is needed
            await self._deliver(None)

    async def _deliver(self, message: Message | None) -> None:
        texts = [f"--{key}={text}" for key, text in message._asdict().items()] if message else []
        try:
            async with asyncio.timeout(_ATTEMPT_S):
                await output_of("notify", "deliver", self._name, f"--data={self._data}", *texts, is_urgent=True)
        except TimeoutError:
            cause = f"the service has not taken the message within {_ATTEMPT_S:g} s"
            raise OperationError(Problem(f"recipients.{self._name}", cause, "Check the service.")) from None
        if message:
            _log.info("Sent to %s: %s", self._name, message.title)
        self.failure, self._is_address_checked = None, True

    def _note_failure(self, failure: str) -> None:
        if failure != self.failure:
            _log.error("A message cannot be sent, and will be tried again. %s", failure)
        self.failure = failure

    def _next_sign_of_life_s(self) -> float:
        """By this computer's clock: a simulated day may pass in a minute."""
        if (after_midnight_s := parse_time_of_day(self._project.recipients[self._name].sign_of_life)) is None:
            return inf
        zone = self._project.site.zone
        today = datetime.fromtimestamp(self._scanned_s, zone).date()
        moments_s = (moment_s(today + timedelta(days), zone, after_midnight_s) for days in (0, 1))
        return next(due_s for due_s in moments_s if due_s > self._scanned_s)


def _priorities_in(project: Project) -> dict[str, Priority]:
    return {name: row.priority for name, row in project.alarms.items() if row.enabled}
