"""The window's link to the controller. It lives on its own thread, and has one hand-over point to Qt's."""

import asyncio
import contextlib
import threading
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Self, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from sunkeel.field.session import LinkError, Login
from sunkeel.runtime.calls import Call, Reply, Request
from sunkeel.runtime.operator_client import OperatorClient, RefusedError, Snapshot

_POLL_S = 0.2
_RETRY_S = 0.2

_Reply = TypeVar("_Reply")


class Connection(QObject):
    """Its signals and callbacks all arrive on the GUI thread."""

    updated = Signal(Snapshot)
    lost = Signal(str)
    refused = Signal(str)
    _handed_over = Signal(object)

    def __init__(self, endpoint: str, login: Login | None = None) -> None:
        super().__init__()
        self._endpoint, self._login = endpoint, login
        self._client: OperatorClient | None = None
        self._is_open = True
        self._has_been_shown = threading.Event()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._run, name="connection", daemon=True)
        self._closing = asyncio.Event()
        self._handed_over.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def __enter__(self) -> Self:
        self._has_been_shown.set()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_open = False
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    def ask(
        self,
        request: Callable[[OperatorClient], Awaitable[_Reply]],
        on_reply: Callable[[_Reply], object] | None = None,
        on_refusal: Callable[[str], object] | None = None,
    ) -> None:
        """Never blocks. A refusal that the caller does not take goes to the `refused` signal."""

        async def exchange() -> None:
            try:
                if self._client is None:
                    raise LinkError("not connected")
                reply = await request(self._client)
            except (LinkError, RefusedError) as error:
                text = str(error) if isinstance(error, RefusedError) else f"The controller did not answer: {error}."
                self._handed_over.emit(partial(on_refusal or self.refused.emit, text))
            else:
                if on_reply:
                    self._handed_over.emit(partial(on_reply, reply))

        if self._is_open:
            asyncio.run_coroutine_threadsafe(exchange(), self._loop)

    def call(
        self,
        call: Call[Request, Reply],
        request: Request,
        on_reply: Callable[[Reply], object] | None = None,
        on_refusal: Callable[[str], object] | None = None,
    ) -> None:
        self.ask(lambda client: client.call(call, request), on_reply, on_refusal)

    def _deliver(self, call: Callable[[], object]) -> None:
        if self._is_open:
            call()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._follow_until_closed())

    async def _follow_until_closed(self) -> None:
        following = asyncio.create_task(self._follow())
        await self._closing.wait()
        while not following.done():  # asyncua can swallow a cancellation
            following.cancel()
            await asyncio.wait([following], timeout=_RETRY_S * 5)

    async def _follow(self) -> None:
        while True:
            try:
                async with contextlib.aclosing(await OperatorClient.open(self._endpoint, self._login)) as self._client:
                    await self._poll(self._client)
            except LinkError as error:
                self._client = None
                self._show(partial(self.lost.emit, str(error)))
                await asyncio.sleep(_RETRY_S)

    async def _poll(self, client: OperatorClient) -> None:
        while True:
            self._show(partial(self.updated.emit, await client.snapshot()))
            await asyncio.sleep(_POLL_S)

    def _show(self, news: Callable[[], None]) -> None:
        """News is dropped while the window has not taken the last, so a frozen window builds no backlog."""
        if self._has_been_shown.is_set():
            self._has_been_shown.clear()
            self._handed_over.emit(news)
            self._handed_over.emit(self._has_been_shown.set)
