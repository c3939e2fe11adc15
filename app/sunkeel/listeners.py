"""Hands news to those who listen, so that none of them can stop the one who has it."""

import logging
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

News = TypeVar("News")

_log = logging.getLogger(__name__)


class Listeners(Generic[News]):
    """They are told in the order in which they were added. Each runs on the scan's event loop, and must be quick."""

    def __init__(self) -> None:
        self.by_name: dict[str, Callable[[News], Awaitable[None] | None]] = {}
        self.failing: set[str] = set()  # those that raised when they were last told

    def add(self, name: str, listener: Callable[[News], Awaitable[None] | None]) -> None:
        self.by_name[name] = listener

    async def tell(self, news: News) -> None:
        for name, listener in self.by_name.items():
            try:
                if work := listener(news):
                    await work
            except Exception:  # noqa: BLE001 (that is the point)
                if name not in self.failing:
                    _log.exception("The listener '%s' has failed. Control goes on.", name)
                self.failing.add(name)
            else:
                self.failing.discard(name)
