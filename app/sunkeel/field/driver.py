"""What a protocol offers for one server: the scan's link, browsing, and the I/O check."""

from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import aclosing, asynccontextmanager
from pathlib import Path
from pkgutil import resolve_name

from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from plcconfig.signals import Quality
from sunkeel.drivers import DRIVERS
from sunkeel.field.io_report import TagCheck
from sunkeel.field.link import Link, LinkError
from sunkeel.field.listing import Listing

Inspect = Callable[[Sequence[TagCheck]], Awaitable[None]]


class Driver(ABC):
    """Making one reaches no device. It raises InputError if a password or a certificate is missing from `data`."""

    def __init__(self, project: Project, name: str, data: Path) -> None:
        self.project, self.name, self.data = project, name, data

    @abstractmethod
    def link(self) -> Link: ...

    async def browse(self, path: str, depth: int, most: int) -> Listing:
        """The nodes at and under `path`, in the order of their paths. Raises LinkError."""
        raise InputError(Problem(f"servers.{self.name}", "its protocol cannot be browsed", "See the device's manual."))

    @asynccontextmanager
    async def inspection(self) -> AsyncIterator[Inspect]:
        """Connects, and yields a function that reads now and fills in the tags' checks. Both raise LinkError.

        By default it knows only what the link reads.
        """

        async def inspect(checks: Sequence[TagCheck]) -> None:
            samples = await link.read()
            if link.failure:
                raise LinkError(link.failure)
            for check in (check for check in checks if check.name in samples):
                value, quality = samples[check.name]
                check.exists, check.quality = True, quality.name.title()
                if quality is Quality.GOOD:
                    check.value = value
                else:
                    check.faults.append(f"its quality is {check.quality}")

        async with aclosing(self.link()) as link:
            await link.first_attempt()
            yield inspect


def driver_for(project: Project, name: str, data: Path) -> Driver:
    kind: type[Driver] = resolve_name(DRIVERS[project.servers[name].scheme])
    return kind(project, name, data)
