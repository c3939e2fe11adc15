"""One alarm's state: its condition with deadband and delay, and its acknowledgement."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Transition = Literal["raised", "cleared", "acknowledged"]


class Threshold(NamedTuple):
    """An alarm's row with its formulas worked out."""

    is_upper: bool
    limit: float
    deadband: float
    delay_s: float


@dataclass(slots=True)
class AlarmState:
    is_active: bool = False
    is_acknowledged: bool = True
    raised_s: float = 0.0
    raised_value: float = 0.0
    abnormal_since_s: float | None = None

    @property
    def needs_showing(self) -> bool:
        return self.is_active or not self.is_acknowledged

    def update(self, time_s: float, value: float, threshold: Threshold) -> Transition | None:
        beyond = value - threshold.limit if threshold.is_upper else threshold.limit - value
        if self.is_active:
            if beyond > -threshold.deadband:
                return None
            self.is_active, self.abnormal_since_s = False, None
            return "cleared"
        if beyond <= 0:
            self.abnormal_since_s = None
            return None
        if self.abnormal_since_s is None or self.abnormal_since_s > time_s:
            self.abnormal_since_s = time_s
        if time_s - self.abnormal_since_s < threshold.delay_s:
            return None
        self.is_active, self.is_acknowledged, self.raised_s, self.raised_value = True, False, time_s, value
        return "raised"

    def acknowledge(self) -> Transition | None:
        was_acknowledged, self.is_acknowledged = self.is_acknowledged, True
        return None if was_acknowledged else "acknowledged"
