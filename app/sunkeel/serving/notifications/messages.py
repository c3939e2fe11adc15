"""The words of a message. They are plain text, and the title says enough for a phone's lock screen."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from opcua_server.security.certificates import printable
from plcconfig.alarm_guidance import guidance_of
from plcconfig.project import Project
from plcconfig.signals import Quality, ScanRecord
from sunkeel.alarms.state import AlarmState
from sunkeel.protocol.modes import Mode
from sunkeel.serving.notifications.outbox import RANKS, Notice
from sunkeel.serving.notifications.sending import Kind

_MOST_LISTED, _MOST_WITH_ACTIONS = 30, 3
_LONGEST_LINE = 300
_STATES = {"raised": "ACTIVE", "unacknowledged": "STILL UNACKNOWLEDGED", "returned": "Back to normal"}


class Message(NamedTuple):
    title: str
    body: str
    kind: Kind


def alarm_message(project: Project, notices: Mapping[str, Notice]) -> Message:
    """Alarms that stand come first, and the most urgent of them gives the title."""

    def urgency(name: str) -> tuple[bool, int, float]:
        return notices[name].news == "returned", -RANKS[project.alarms[name].priority], notices[name].raised_s

    names, lines = sorted(notices, key=urgency), []
    for name in names[:_MOST_LISTED]:
        notice, row = notices[name], project.alarms[name]
        times = f", {notice.raisings} times" if notice.raisings > 1 else ""
        raised = f"raised {datetime.fromtimestamp(notice.raised_s, project.site.zone):%Y-%m-%d %H:%M:%S %Z}{times}"
        lines.append(f"{_STATES[notice.news]}: {row.message or name} ({name}, {row.priority}, {raised})")
        action = guidance_of(project, name).action
        if action and notice.news != "returned" and len(names) <= _MOST_WITH_ACTIONS:
            lines.append(f"What to do: {action}")
    news, first = notices[names[0]].news, project.alarms[names[0]]
    title = f"{first.priority.upper() if news == 'raised' else _STATES[news]}: {first.message or names[0]}"
    kind: Kind = "success" if news == "returned" else "failure" if RANKS[first.priority] >= RANKS["high"] else "warning"
    return _message(project, title + (f" (and {len(names) - 1} more)" if names[1:] else ""), lines, len(names), kind)


def sign_of_life(project: Project, record: ScanRecord, states: Mapping[str, AlarmState]) -> Message:
    mode, (p_kw, quality) = Mode(int(record.samples["status.mode"].value)), record.samples["pcc.p_kw"]
    active = [name for name, state in states.items() if state.is_active]
    lines = [f"The meter reads {p_kw:,.1f} kW." if quality is Quality.GOOD else "The meter has no good reading."]
    lines += [f"ACTIVE: {project.alarms[name].message or name} ({name})" for name in active[:_MOST_LISTED]]
    alarms = f"{len(active) or 'no'} active alarm{'s' * (len(active) != 1)}"
    return _message(project, f"Running in {mode.name.title()}, with {alarms}", lines, len(active), "info")


def trial_message(project: Project, recipient: str) -> Message:
    priority = project.recipients[recipient].priority
    lines = [f"This is a test. Alarms from priority {priority} up are sent to this address, as '{recipient}'."]
    return _message(project, "Test message", lines, 0, "info")


def _message(project: Project, title: str, lines: list[str], alarms: int, kind: Kind) -> Message:
    if alarms > _MOST_LISTED:
        lines = [*lines, f"The control room lists {alarms - _MOST_LISTED} more."]
    title = f"{project.site.name[:60]}{' (simulated)' * project.is_simulated}: {title}"
    return Message(printable(title[:_LONGEST_LINE]), "\n".join(printable(line[:_LONGEST_LINE]) for line in lines), kind)
