"""Who is told of alarms. Addresses can hold secrets, so none is in the project."""

import re
from typing import Annotated

from pydantic import field_validator

from plcconfig.days import DAY_S, HOUR_S, parse_time_of_day
from plcconfig.parameters import Invalid, Section, Spec
from plcconfig.tables.alarms import Priority

_NAME = re.compile(r"[a-z][a-z0-9_]{0,31}")


class Recipient(Section):
    """Somebody who is told of alarms. `sunkeel notify address` stores where."""

    priority: Annotated[Priority, Spec("The lowest priority that is sent.")] = "high"
    delay_s: Annotated[float, Spec("An alarm is sent once it has stood unacknowledged this long.", "s", 0, DAY_S)] = 0.0
    repeat_s: Annotated[
        float, Spec("It is sent again this often while it stays so; 0 is never.", "s", 0, 7 * DAY_S)
    ] = HOUR_S
    on_return: Annotated[bool, Spec("Whether its return to normal is sent too.")] = True
    gather_s: Annotated[float, Spec("Alarms that follow each other this closely share a message.", "s", 0, 600)] = 10.0
    interval_s: Annotated[float, Spec("The least time from one message to the next.", "s", 0, DAY_S)] = 60.0
    sign_of_life: Annotated[str, Spec('The local time of a daily message, such as "08:00". Empty: none.')] = ""

    @field_validator("sign_of_life")
    @classmethod
    def _is_a_time_of_day(cls, text: str) -> str:
        if text and parse_time_of_day(text) is None:
            raise Invalid(f"{text!r:.40} is not a time of day", 'Write it like "08:00".')
        return text


def with_valid_names(recipients: dict[str, Recipient]) -> dict[str, Recipient]:
    """A name is also that of a file and of a variable."""
    for name in recipients:
        if not _NAME.fullmatch(name):
            raise Invalid(f"{name!r:.40} cannot be a recipient's name", "Use lower-case letters, digits and _.")
    return recipients
