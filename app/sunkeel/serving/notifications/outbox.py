"""What one recipient has yet to be told, and when. Times called `at` are steady seconds of this computer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import Literal, get_args

from plcconfig.sections.recipients import Recipient
from plcconfig.tables.alarms import Priority
from sunkeel.alarms.state import AlarmState

RANKS = {priority: rank for rank, priority in enumerate(get_args(Priority))}

_LONGEST_GATHERING = 6  # times gather_s, so that a flood that goes on cannot hold back its first alarm


@dataclass(frozen=True, slots=True)
class Notice:
    """All the news of one alarm since the last message. So a queue never outgrows the alarm table."""

    news: Literal["raised", "unacknowledged", "returned"]
    raised_s: float  # the plant's time, at the first of its raisings
    raisings: int = 0


class Outbox:
    def __init__(self, recipient: Recipient, priorities: Mapping[str, Priority]) -> None:
        self.notices: dict[str, Notice] = {}
        self._recipient = recipient
        self._delayed: dict[str, float] = {}  # until when
        self._told: dict[str, float] = {}  # when last, of those that have not returned since
        self._first_at, self._last_at, self._sent_at = inf, inf, -inf
        self.configure(priorities)

    def configure(self, priorities: Mapping[str, Priority]) -> None:
        """An alarm that is gone, or no longer urgent enough, is forgotten."""
        self._wanted = {name for name, each in priorities.items() if RANKS[each] >= RANKS[self._recipient.priority]}
        for held in (self.notices, self._delayed, self._told):
            for name in held.keys() - self._wanted:
                del held[name]

    @property
    def due_at(self) -> float:
        """When the next message should go."""
        gather_s = self._recipient.gather_s
        gathered_at = min(self._last_at + gather_s, self._first_at + _LONGEST_GATHERING * gather_s)
        return max(gathered_at, self._sent_at + self._recipient.interval_s) if self.notices else inf

    def resume(self, states: Mapping[str, AlarmState], at: float) -> None:
        """The last controller may have ended before it could send, so what nobody has acknowledged is sent again."""
        for name, state in states.items():
            if name in self._wanted and not state.is_acknowledged:
                self.raised(name, state, at)
            elif name in self._wanted and state.is_active:
                self._told[name] = at

    def raised(self, name: str, state: AlarmState, at: float) -> None:
        if name not in self._wanted:
            return
        if self._recipient.delay_s:
            self._delayed.setdefault(name, at + self._recipient.delay_s)
        else:
            self._tell_raised(name, state, at)

    def follow(self, states: Mapping[str, AlarmState], at: float) -> None:
        for name, until_at in list(self._delayed.items()):
            if not _awaits_somebody(state := states[name]):
                del self._delayed[name]
            elif at >= until_at:
                del self._delayed[name]
                self._tell_raised(name, state, at)
        for name, told_at in list(self._told.items()):
            state, waiting = states[name], self.notices.get(name)
            if not (state.is_abnormal or state.is_latched):  # one that is shelved or suppressed has not returned
                del self._told[name]
                if waiting or self._recipient.on_return:
                    self._note(name, replace(waiting or Notice("returned", state.raised_s), news="returned"), at)
            elif _awaits_somebody(state) and not waiting and 0 < self._recipient.repeat_s <= at - told_at:
                self._told[name] = at
                self._note(name, Notice("unacknowledged", state.raised_s), at)

    def sent(self, notices: Mapping[str, Notice], at: float) -> None:
        """News that came while they were on their way stays."""
        for name, notice in notices.items():
            if (newest := self.notices.get(name)) is notice:
                del self.notices[name]
            elif newest:
                self.notices[name] = replace(newest, raisings=newest.raisings - notice.raisings)
            if name in self._told:
                self._told[name] = at
        self._sent_at, self._first_at = at, at if self.notices else inf

    def _tell_raised(self, name: str, state: AlarmState, at: float) -> None:
        earlier, self._told[name] = self.notices.get(name), at
        if earlier and earlier.raisings:
            self._note(name, Notice("raised", earlier.raised_s, earlier.raisings + 1), at)
        else:
            self._note(name, Notice("raised", state.raised_s, 1), at)

    def _note(self, name: str, notice: Notice, at: float) -> None:
        self.notices[name], self._first_at, self._last_at = notice, min(self._first_at, at), at


def _awaits_somebody(state: AlarmState) -> bool:
    return state.is_active and not state.is_acknowledged
