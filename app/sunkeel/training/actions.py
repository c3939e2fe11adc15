"""The trainee's actions in words, from the audit trail."""

import contextlib
import json
from typing import NamedTuple

from opcua_server.security.access import OK, AuditEvent
from opcua_server.simulation.plant_clock import SPEED
from sunkeel.protocol import alarms, history, operating, plan, tuning

_CALLS = {
    alarms.ACKNOWLEDGE.name: "Acknowledged",
    operating.SET_MODE.name: "Chose mode",
    operating.EMERGENCY_STOP.name: "Pressed the emergency stop",
    operating.RESET.name: "Reset the emergency stop",
    plan.REPLAN.name: "Asked for a new plan",
    tuning.TUNE.name: "Tuned",
    plan.SET_FORECAST.name: "Changed the forecast",
    alarms.SHELVE.name: "Shelved",
    alarms.UNSHELVE.name: "Unshelved",
    alarms.RESET_LATCH.name: "Reset",
    alarms.REMOVE_FROM_SERVICE.name: "Took out of service",
    alarms.RETURN_TO_SERVICE.name: "Returned to service",
    history.ADD_NOTE.name: "Noted:",
}
_NO_COMMANDS = (alarms.ACKNOWLEDGE.name, history.ADD_NOTE.name)


class Described(NamedTuple):
    text: str
    is_command: bool


def described(event: AuditEvent) -> Described | None:
    """None for what only looks at the plant, or paces it."""
    if event.action == "write" and event.target != SPEED.name:
        text = f"Set {event.target} to {event.new}"
    elif event.action == "call" and event.target in _CALLS:
        text = f"{_CALLS[event.target]} {_subject(event.new)}".strip()
    else:
        return None
    if event.outcome != OK:
        return Described(f"{text} (refused)", False)
    return Described(text, event.target not in _NO_COMMANDS)


def _subject(request: str) -> str:
    if not request.startswith("{"):
        return request
    with contextlib.suppress(ValueError, AttributeError):  # the trail cuts a long request short
        fields = json.loads(request)
        changes = ", ".join(f"{key} = {value}" for key, value in fields.get("changes", {}).items())
        return changes or str(fields.get("alarm") or fields.get("text") or "")
    return ""
