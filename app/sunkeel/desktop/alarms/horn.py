"""When the horn sounds. No Qt here."""

from collections.abc import Iterable

from sunkeel.protocol.alarms import AlarmView

_LOSS = ("", 0.0)  # no alarm has an empty name


class Horn:
    """It sounds while an unacknowledged alarm, or the loss of the controller, has come since it was last silenced."""

    def __init__(self) -> None:
        self._calling: set[tuple[str, float]] = set()
        self._silenced: set[tuple[str, float]] = set()
        self._has_had_link = False

    @property
    def is_sounding(self) -> bool:
        return not self._calling <= self._silenced

    @property
    def is_silenced(self) -> bool:
        return bool(self._calling) and not self.is_sounding

    def follow(self, alarms: Iterable[AlarmView]) -> None:
        self._calling = {(alarm.name, alarm.raised_s) for alarm in alarms if not alarm.is_acknowledged}
        self._silenced &= self._calling
        self._has_had_link = True

    def lose_link(self) -> None:
        """Waiting for a controller to start is no loss."""
        if self._has_had_link:
            self._calling.add(_LOSS)

    def silence(self) -> None:
        self._silenced = set(self._calling)
