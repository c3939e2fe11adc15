"""What a unit has lately shown that it can deliver, for one that derates without saying so."""

from sunkeel.control.laws import clamp
from sunkeel.control.recent import RecentRange
from sunkeel.control.strategy import Capacity

# These are engineering judgement, checked on simulated batteries that derate, trip, or give a share of each setpoint.
# A unit falls short if it misses its setpoint by this much of its rating, plus this much of what it delivers. The
# second leaves room for a meter on the DC side.
_SHORT_OF_RATING, _SHORT_OF_POWER = 0.02, 0.1
# It is then asked for this little more than it gave, so that its recovery shows.
_EXTRA_OF_RATING, _EXTRA_OF_POWER = 0.015, 0.05
_RECOVERED_SHARE = 0.006  # of the rating, beyond what it gave: more than a meter's noise
_RECOVERY_S = 100.0  # through the whole rating, while it follows
_FORGETTING_S = 1200.0  # likewise, while nothing puts it to the test
_LATE_MEMORY_S = 3600.0
_DEAD_SHARE = 0.05  # of the rating: a unit that gives less has tripped
_GAIN_RATE_PER_S, _LEAST_GAIN, _SAME_SHARE = 0.005, 0.5, 0.01
_GAIN_SHARE = 0.25  # of the rating: the gain is judged below this, where a ceiling seldom lies


class _Direction:
    """Its powers are in terms of setpoints, that is, before the gain."""

    def __init__(self, rating_kw: float) -> None:
        self.most_kw = self.given_kw = self._rating_kw = rating_kw
        self.gain = 1.0  # one that gives a share of every setpoint has no ceiling, and the loop makes up the rest
        self._share = 0.0  # of its setpoint, when it last fell short

    def track_gain(self, missed_share: float, scan_s: float) -> None:
        """It moves too slowly to take a sudden ceiling for a gain."""
        step = _GAIN_RATE_PER_S * scan_s
        self.gain = clamp(self.gain + clamp(missed_share, -step, step), _LEAST_GAIN, 1.0)

    def fell_short(self, asked_kw: float, given_kw: float) -> None:
        share = given_kw / asked_kw
        is_same_share = given_kw < (1 - _EXTRA_OF_POWER) * self.given_kw and abs(share - self._share) < _SAME_SHARE
        if is_same_share and self.gain * share > _LEAST_GAIN:  # asking for less has only brought less
            self.gain, given_kw, share = self.gain * share, asked_kw, 0.0
        self.given_kw, self._share = given_kw, share
        self.most_kw = (1 + _EXTRA_OF_POWER) * given_kw + _EXTRA_OF_RATING * self._rating_kw


class Derating:
    """Charge and discharge are derated each by itself."""

    def __init__(self, rating_kw: float, scan_s: float) -> None:
        self._rating_kw, self._scan_s = rating_kw, scan_s
        self.forget()
        self.restart(0.0)

    def forget(self) -> None:
        self.is_derated = False
        self.is_pressed = False  # it is asked for more than it gives
        self.is_dead = False  # it gave next to nothing, and has done no real work since
        self._late_s = 0.0
        self._charge, self._discharge = _Direction(self._rating_kw), _Direction(self._rating_kw)

    @property
    def range_kw(self) -> tuple[float, float]:
        return -self._charge.most_kw, self._discharge.most_kw

    def narrowed(self, capacity: Capacity) -> Capacity:
        if not self.is_derated:
            return capacity
        charge_kw, discharge_kw, rest_v = capacity
        return Capacity(min(charge_kw, self._charge.most_kw), min(discharge_kw, self._discharge.most_kw), rest_v)

    def expected_kw(self) -> float:
        """What it will give for its last setpoint."""
        direction, asked_kw = self._direction, abs(self._setpoint_kw)
        given_kw = min(asked_kw, direction.given_kw) if self.is_pressed else asked_kw
        return self._sign * direction.gain * given_kw

    def restart(self, setpoint_kw: float) -> None:
        self._setpoints, self._setpoint_kw, self._is_short = RecentRange(self._scan_s, setpoint_kw), setpoint_kw, False

    def asked(self, setpoint_kw: float) -> None:
        self._setpoints.add(setpoint_kw)
        self._setpoint_kw = setpoint_kw

    def delivered(self, p_kw: float, imbalance_kw: float, due_scans: int, is_due_known: bool) -> bool:
        """Returns whether it has just fallen short.

        `imbalance_kw` is how far the other meters dispute its reading. If they bear it out, a setpoint is overdue after
        `due_scans`, if that is known. Otherwise the reading may be late or a glitch, and must last.
        """
        direction, rating_kw = self._direction, self._rating_kw
        asked_kw, given_kw = abs(self._setpoint_kw), max(self._sign * p_kw, 0.0) / direction.gain
        if not self.is_pressed and _SHORT_OF_RATING * rating_kw < given_kw and 0 < asked_kw < _GAIN_SHARE * rating_kw:
            direction.track_gain(self._excess_kw(given_kw) / asked_kw, self._scan_s)
        self.is_dead &= given_kw < _DEAD_SHARE * rating_kw

        is_borne_out, was_short = imbalance_kw < (asked_kw - given_kw) / 2, self._is_short
        self._is_short = self._is_overdue(given_kw, due_scans, is_borne_out and is_due_known)
        if self._is_short and (is_borne_out or was_short):
            direction.fell_short(asked_kw, given_kw)
            self.is_derated = self.is_pressed = True
            self.is_dead |= given_kw < _DEAD_SHARE * rating_kw < asked_kw
            self.restart(self._sign * direction.most_kw)
            return True
        if self.is_derated:
            self._regain_trust(asked_kw, given_kw)
        return False

    @property
    def _sign(self) -> int:
        return 1 if self._setpoint_kw > 0 else -1

    @property
    def _direction(self) -> _Direction:
        return self._discharge if self._setpoint_kw > 0 else self._charge

    def _excess_kw(self, given_kw: float, scans: int | None = None) -> float:
        """By how much it gives more than any recent setpoint asked for. Less is negative."""
        return self._sign * self._setpoints.beyond(self._sign * given_kw, scans)

    def _is_overdue(self, given_kw: float, due_scans: int, is_certain: bool) -> bool:
        self._late_s -= self._scan_s
        margin_kw = _SHORT_OF_RATING * self._rating_kw + _SHORT_OF_POWER * given_kw
        if abs(given_kw - abs(self._setpoint_kw)) <= margin_kw:
            return False
        if self._excess_kw(given_kw, due_scans) > margin_kw:
            self._late_s = _LATE_MEMORY_S  # too much can only be an old reading, so too little may be one as well
        scans = due_scans + self._setpoints.scans if self._late_s > 0 else due_scans
        return self._excess_kw(given_kw, scans if is_certain else max(scans, self._setpoints.scans)) < -margin_kw

    def _regain_trust(self, asked_kw: float, given_kw: float) -> None:
        direction, rating_kw = self._direction, self._rating_kw
        is_pressed = asked_kw > direction.given_kw
        has_recovered = given_kw > direction.given_kw + _RECOVERED_SHARE * rating_kw
        for each in (self._charge, self._discharge):
            share_per_s = has_recovered / _RECOVERY_S if each is direction and is_pressed else 1 / _FORGETTING_S
            each.most_kw = min(each.most_kw + share_per_s * self._scan_s * rating_kw, rating_kw)
        self.is_derated = min(self._charge.most_kw, self._discharge.most_kw) < rating_kw
        self.is_pressed = is_pressed and self.is_derated and not has_recovered
