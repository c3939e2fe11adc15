"""A Dask cluster as a place to run a study's pieces."""

import asyncio
import logging
import re
import time
import warnings
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from plcconfig.errors import InputError, OperationError, Problem, reason
from sunkeel.extras import require_extra

_VERSION = version("sunkeel")
_CONNECT_S = 5.0
_PATIENCE_S = 60.0  # for a worker to come back, once all have gone
_POLL_S = 1.0
_ADDRESS = re.compile(r"((tcp|tls)://)?([a-z0-9_.-]{1,253}|\[[0-9a-f:.]+\]):(?P<port>[0-9]{1,5})", re.IGNORECASE)
_SAME_EVERYWHERE = "Install this version of Sunkeel, with its extra `cluster`, on the scheduler and on every worker."


class Cluster:
    def __init__(self, address: str) -> None:
        match = _ADDRESS.fullmatch(address)
        if not (match and 0 < int(match["port"]) < 65536):
            cause = f"{address[:80]!r} is not a scheduler's address"
            raise InputError(Problem("--cluster", cause, "Write it like tcp://HOST:8786."))
        self._address = address
        self._client: Any = None

    def connect(self) -> None:
        require_extra("cluster", "--cluster")
        from distributed import Client

        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its failures reach us as exceptions
        try:
            asyncio.run(self._greet())
            self._client = Client(self._address, timeout=_CONNECT_S)
        except Exception as error:  # Dask raises many kinds, by what answers at the address
            why = f"no answer within {_CONNECT_S:g} s" if isinstance(error, TimeoutError) else reason(error)
            remedy = "Check that 'dask scheduler' runs there, and that the port is its own and not its dashboard's."
            raise self._failure(f"no scheduler could be reached: {why}", remedy) from error
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        if self._client:
            with suppress(OSError):
                self._client.close(timeout=_CONNECT_S)
            self._client = None

    def run(self, function: Callable[[Any], Any], items: Mapping[int, Any]) -> Generator[tuple[int, Any], None, None]:
        """Each result with its item's number, as it finishes. Dask hands a lost worker's items to the others."""
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        waiting: dict[Any, int] = {}
        try:
            self._check_link()
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # that the items are large
                waiting = {self._client.submit(function, item, pure=False): index for index, item in items.items()}
            while waiting:
                for future in self._some_finished(list(waiting)):
                    yield waiting.pop(future), future.result()
        except KilledWorker as error:
            cause = "one piece of the study ended every worker that tried it"
            raise self._failure(cause, "Give the workers more memory.") from error
        except (CancelledError, CommClosedError, ConnectionError) as error:
            remedy = "Start it again, and repeat the command; with --checkpoint, finished work is kept."
            raise self._failure("the scheduler was lost", remedy) from error
        finally:
            for future in waiting:
                future.release()

    async def _greet(self) -> None:
        """Dask's own timeout ends at the connection, and it would wait for ever on a port that stays silent."""
        from distributed import Security
        from distributed.comm import connect

        async with asyncio.timeout(_CONNECT_S):
            link = await connect(self._address, **Security().get_connection_args("client"))
            await link.close()

    def _some_finished(self, futures: list[Any]) -> list[Any]:
        from distributed import wait

        staffed_s = time.monotonic()
        while not (finished := [future for future in futures if future.done()]):
            try:
                wait(futures, _POLL_S, return_when="FIRST_COMPLETED")
            except TimeoutError:
                self._check_link()
                if self._client.nthreads():
                    staffed_s = time.monotonic()
                elif time.monotonic() - staffed_s > _PATIENCE_S:
                    raise self._no_workers() from None
        return finished

    def _check_link(self) -> None:
        if self._client.status != "running":
            raise ConnectionError

    def _check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_CONNECT_S)
        except TimeoutError:
            raise self._no_workers() from None
        for worker, theirs in self._client.run(version, "sunkeel", on_error="return").items():
            if theirs != _VERSION and not isinstance(theirs, OSError):  # a worker that has just gone does no harm
                has = f"Sunkeel {theirs}" if isinstance(theirs, str) else "no Sunkeel"
                raise self._failure(f"worker {worker} has {has}, and this is {_VERSION}", _SAME_EVERYWHERE)

    def _no_workers(self) -> OperationError:
        return self._failure("it has no workers", f"Start some with: dask worker {self._address} --nthreads 1")

    def _failure(self, cause: str, remedy: str) -> OperationError:
        return OperationError(Problem(f"cluster {self._address}", cause, remedy))
