"""What the historian keeps, and for how long."""

from typing import Annotated

from plcconfig.parameters import Section, Spec


class Historian(Section):
    """How much the historian keeps, in days of recording. Events, notes and the audit trail are kept for ever."""

    samples_days: Annotated[int, Spec("Samples and plans.", "d", 1, 36_500)] = 30
    ten_seconds_days: Annotated[int, Spec("Roll-ups over 10 seconds.", "d", 1, 36_500)] = 60
    minutes_days: Annotated[int, Spec("Roll-ups over a minute.", "d", 1, 36_500)] = 400
    ten_minutes_days: Annotated[int, Spec("Roll-ups over 10 minutes.", "d", 1, 36_500)] = 1830
    hours_days: Annotated[int, Spec("Roll-ups over an hour.", "d", 1, 36_500)] = 7320
