"""The window's link to the controller. It lives on its own thread, and has one hand-over point to Qt's."""

import asyncio
import contextlib
import sys
import threading
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Self, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from sunkeel.field.link import LinkError
from sunkeel.field.opcua.session import Login
from sunkeel.protocol.calls import Call, Reply, Request
from sunkeel.protocol.client import OperatorClient, RefusedError, Snapshot

_POLL_S = 0.2
_RETRY_S = 0.3
_CANCEL_S = 1.0

_Reply = TypeVar("_Reply")


class Connection(QObject):
    """Its signals and callbacks all arrive on the GUI thread. It reattaches by itself, unless it was turned away."""

    updated = Signal(Snapshot)
    lost = Signal(str)
    denied = Signal(LinkError)
    refused = Signal(str)
    _handed_over = Signal(object)

    def __init__(self, endpoint: str | None, login: Login | None = None) -> None:
        """With no endpoint it waits for `attach`."""
        super().__init__()
        self.endpoint, self._login = endpoint, login
        self.attachments = 0
        self._client: OperatorClient | None = None
        self._is_open = True
        self._era = 0
        self._has_been_shown = threading.Event()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._run, name="connection", daemon=True)
        self._redirected = asyncio.Event()
        self._handed_over.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def __enter__(self) -> Self:
        self._has_been_shown.set()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_open = False
        with contextlib.suppress(RuntimeError):  # the loop has just seen it by itself
            self._loop.call_soon_threadsafe(self._redirected.set)
        self._thread.join()

    def attach(self, endpoint: str, login: Login | None) -> None:
        """Leaves the present controller or account for another. Whoever awaits a reply must be built anew."""
        self.attachments += 1
        self.endpoint, self._login, self._client = endpoint, login, None
        self.forget_replies()
        self._loop.call_soon_threadsafe(self._redirected.set)

    def forget_replies(self) -> None:
        """For when the widgets that asked are gone."""
        self._era += 1

    def ask(
        self,
        request: Callable[[OperatorClient], Awaitable[_Reply]],
        on_reply: Callable[[_Reply], object] | None = None,
        on_refusal: Callable[[str], object] | None = None,
    ) -> None:
        """Never blocks. A refusal that the caller does not take goes to the `refused` signal."""
        era, client = self._era, self._client

        async def exchange() -> None:
            try:
                if client is None:
                    raise LinkError("not connected")
                reply = await request(client)
            except Exception as error:  # noqa: BLE001 (whoever asked would wait for ever)
                cause = _cause_of(error)
                text = cause if isinstance(error, RefusedError) else f"The controller did not answer: {cause}."
                self._hand_over(era, on_refusal or self.refused.emit, text)
            else:
                if on_reply:
                    self._hand_over(era, on_reply, reply)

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

    def _hand_over(self, era: int, callback: Callable[[_Reply], object], news: _Reply) -> None:
        self._handed_over.emit(lambda: era == self._era and callback(news))

    def _deliver(self, call: Callable[[], object]) -> None:
        if self._is_open:
            call()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._follow_until_closed())

    async def _follow_until_closed(self) -> None:
        while self._is_open:
            self._redirected.clear()
            following = asyncio.create_task(self._follow(self.endpoint, self._login))
            await self._redirected.wait()
            while not following.done():  # asyncua can swallow a cancellation
                following.cancel()
                await asyncio.wait([following], timeout=_CANCEL_S)

    async def _follow(self, endpoint: str | None, login: Login | None) -> None:
        while endpoint:
            try:
                async with contextlib.aclosing(await OperatorClient.open(endpoint, login)) as client:
                    self._client = client
                    await self._poll(client)
            except Exception as error:  # noqa: BLE001 (old values would go on passing for live)
                self._client = None
                if isinstance(error, LinkError) and error.is_refusal:  # trying again would lock the account
                    self._handed_over.emit(partial(self.denied.emit, error))
                    return
                self._show(self._era, self.lost.emit, _cause_of(error))
                await asyncio.sleep(_RETRY_S)

    async def _poll(self, client: OperatorClient) -> None:
        while client is self._client:
            self._show(self._era, self.updated.emit, await client.snapshot())
            await asyncio.sleep(_POLL_S)
        await asyncio.Event().wait()  # `attach` is about to cancel this

    def _show(self, era: int, signal: Callable[[_Reply], object], news: _Reply) -> None:
        """News is dropped while the window has not taken the last, so a frozen window builds no backlog."""
        if self._has_been_shown.is_set():
            self._has_been_shown.clear()
            self._handed_over.emit(self._has_been_shown.set)
            self._hand_over(era, signal, news)


def _cause_of(error: Exception) -> str:
    """One that was not expected, as from a controller of another version, is also reported as unhandled."""
    if isinstance(error, LinkError | RefusedError):
        return str(error)
    sys.excepthook(type(error), error, error.__traceback__)
    return "its answer could not be read"
