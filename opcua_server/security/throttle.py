"""Slows down the guessing of passwords."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from math import ceil

from opcua_server.security.access import LoginRefusedError, TooBusyError

FREE_FAILURES = 2
MOST_WAITING = 64  # a few seconds of hashing, which is as long as clients wait
MOST_NAMES = 4096  # at the rate below, pushing a name out takes longer than its longest delay

_LONGEST_DELAY_S = 300
_SPACING_S = 0.1


class Throttle:
    """Names that have no account are treated like those that have, so the delay betrays nothing."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._failures: dict[str, tuple[int, float]] = {}  # how many, and when the next try is allowed
        self._turn = asyncio.Lock()
        self._waiting = 0
        self._next_turn_s = 0.0

    @asynccontextmanager
    async def attempt(self, name: str) -> AsyncIterator[None]:
        """One at a time, and ten a second at most unless they succeed. A LoginRefusedError counts as a failure."""
        self._refuse_if_delayed(name)
        if self._waiting >= MOST_WAITING:
            raise TooBusyError("too many logins at once")
        self._waiting += 1
        try:
            async with self._turn:
                self._refuse_if_delayed(name)  # guesses that queued together must not all get a turn
                await asyncio.sleep(self._next_turn_s - time.monotonic())
                self._next_turn_s = time.monotonic() + _SPACING_S
                try:
                    yield
                except LoginRefusedError:  # a client that hangs up before this has learned nothing
                    self._count_failure(name)
                    raise
                self._failures.pop(name, None)
                self._next_turn_s = 0.0
        finally:
            self._waiting -= 1

    def _refuse_if_delayed(self, name: str) -> None:
        count, allowed_s = self._failures.get(name, (0, 0.0))
        if count > FREE_FAILURES and (wait_s := allowed_s - self._clock()) > 0:
            raise LoginRefusedError(f"delayed for {ceil(wait_s)} s more, after {count} failed logins")

    def _count_failure(self, name: str) -> None:
        count = self._failures.pop(name, (0, 0.0))[0] + 1
        self._failures[name] = count, self._clock() + min(2 ** max(count - FREE_FAILURES - 1, 0), _LONGEST_DELAY_S)
        if len(self._failures) > MOST_NAMES:
            del self._failures[next(iter(self._failures))]
