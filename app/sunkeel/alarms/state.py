"""One alarm's state: its condition, whether the operator is told of it, and its acknowledgement."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Transition = Literal[
    "raised", "cleared", "acknowledged", "latched", "reset", "shelved", "unshelved",
    "suppressed", "unsuppressed", "out of service", "in service",
]  # fmt: skip

_CLOCK_SLACK_S = 60.0  # a command's time may be a little ahead of the next scan's


class Threshold(NamedTuple):
    """An alarm's row with its formulas worked out."""

    is_upper: bool
    limit: float
    deadband: float
    delay_s: float
    off_delay_s: float = 0.0


@dataclass(frozen=True, slots=True)
class Hold:
    """Somebody has set the alarm aside: shelved if it has an end, and otherwise out of service."""

    user: str
    reason: str
    since_s: float
    until_s: float | None = None

    def has_ended(self, time_s: float) -> bool:
        """A clock that goes back ends a shelving too, as it would otherwise last longer than was asked."""
        return self.until_s is not None and not self.since_s - _CLOCK_SLACK_S <= time_s < self.until_s


@dataclass(slots=True)
class AlarmState:
    """An alarm that is held or suppressed is neither active nor unacknowledged, but its condition is still followed."""

    is_active: bool = False
    is_acknowledged: bool = True
    raised_s: float = 0.0
    raised_value: float = 0.0
    is_abnormal: bool = False  # the condition, after its deadband and delays
    abnormal_value: float = 0.0
    changing_since_s: float | None = None
    is_latched: bool = False  # a latching alarm has been raised, and not reset since
    is_suppressed: bool = False  # it would be active otherwise
    is_known: bool = False  # it was acknowledged before it was suppressed, so its return is no news
    hold: Hold | None = None

    def __post_init__(self) -> None:
        self.is_abnormal |= self.is_active and not self.is_latched  # a saved state may not say

    @property
    def needs_showing(self) -> bool:
        return self.is_active or not self.is_acknowledged or self.is_suppressed or self.hold is not None

    @property
    def awaits_reset(self) -> bool:
        return self.is_latched and not self.is_abnormal

    def sense(self, time_s: float, value: float, threshold: Threshold) -> bool:
        """Follows the condition, and returns whether it has changed."""
        beyond = value - threshold.limit if threshold.is_upper else threshold.limit - value
        if is_beyond := beyond > (-threshold.deadband if self.is_abnormal else 0):
            self.abnormal_value = float(value)
        if is_beyond == self.is_abnormal:
            self.changing_since_s = None
            return False
        if self.changing_since_s is None or self.changing_since_s > time_s:
            self.changing_since_s = time_s
        if time_s - self.changing_since_s < (threshold.delay_s if is_beyond else threshold.off_delay_s):
            return False
        self.is_abnormal, self.changing_since_s, self.is_known = is_beyond, None, False
        return True

    def settle(self, time_s: float, is_latching: bool, *, has_changed: bool, has_suppressor: bool) -> Transition | None:
        """Brings what the operator sees into line with the condition."""
        if self.hold:
            return None
        if not (self.is_abnormal or self.is_latched):
            return self._end()
        if has_suppressor:
            return self._suppress(time_s)
        if self.is_active and not has_changed:
            return None
        if self.is_active and not self.is_abnormal:
            return "latched"
        is_known, self.is_active, self.is_suppressed, self.is_known = self.is_known, True, False, False
        if is_known:
            return "unsuppressed"
        self.is_acknowledged, self.raised_s, self.raised_value = False, time_s, self.abnormal_value
        self.is_latched = is_latching
        return "raised"

    def acknowledge(self) -> Transition | None:
        was_acknowledged, self.is_acknowledged = self.is_acknowledged, True
        return None if was_acknowledged else "acknowledged"

    def reset(self) -> Transition | None:
        if not self.awaits_reset:
            return None
        self.is_latched = self.is_active = self.is_suppressed = self.is_known = False
        return "reset"

    def set_aside(self, hold: Hold) -> Transition:
        self.hold, self.is_acknowledged = hold, True
        self.is_active = self.is_suppressed = self.is_known = False
        return "out of service" if hold.until_s is None else "shelved"

    def bring_back(self) -> Transition | None:
        """`settle` then raises it anew if its condition holds."""
        hold, self.hold = self.hold, None
        if hold is None:
            return None
        return "in service" if hold.until_s is None else "unshelved"

    def _end(self) -> Transition | None:
        was_listed = self.is_active or self.is_suppressed
        self.is_active = self.is_suppressed = False
        return "cleared" if was_listed else None

    def _suppress(self, time_s: float) -> Transition | None:
        if self.is_suppressed:
            return None
        if not self.is_active:
            self.raised_s, self.raised_value = time_s, self.abnormal_value
        self.is_known = self.is_active and self.is_acknowledged
        self.is_active, self.is_acknowledged, self.is_suppressed = False, True, True
        return "suppressed"
