"""When a simulated plant's next scan is due, at a speed that may change while it waits."""

import asyncio
import contextlib
import time
from math import inf

_LONGEST_CATCH_UP_S = 0.5


class Pacer:
    """Counts each scan from when the last was due, so that lateness does not add up."""

    def __init__(self, scan_s: float, news: asyncio.Event) -> None:
        """Set `news` to cut a wait short, as when the speed has changed."""
        self._scan_s, self._news = scan_s, news
        self._stepped_at = time.monotonic()

    def take_due_scan(self, speed: float) -> bool:
        """Whether a scan is due. If so, the next is counted from it."""
        now, due_at = time.monotonic(), self._due_at(speed)
        if due_at > now:
            return False
        self._stepped_at = due_at if now - due_at < _LONGEST_CATCH_UP_S else now
        return True

    async def wait(self, speed: float, longest_s: float = inf) -> bool:
        """Until a scan is due, there is news, or `longest_s` have passed. Tells whether the scan was further off."""
        left_s = self._due_at(speed) - time.monotonic()
        await wait_for_news(self._news, min(left_s, longest_s))
        return left_s > longest_s

    def _due_at(self, speed: float) -> float:
        return self._stepped_at + self._scan_s / speed if speed else inf


async def wait_for_news(news: asyncio.Event, timeout_s: float = inf) -> bool:
    """Whether `news` is set anew within the time."""
    news.clear()
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(None if timeout_s == inf else timeout_s):
            await news.wait()
    return news.is_set()
