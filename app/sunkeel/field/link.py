"""What the scan needs from any way of reaching devices."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from math import nan

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from plcconfig.tables.tags import is_heartbeat


class Link(ABC):
    """The tags of one server. A link never raises: trouble shows in `failure`, and in its samples' quality."""

    def __init__(self, project: Project, name: str) -> None:
        self.name = name
        self.failure: str | None = "not connected yet"
        self.refusal: str | None = None  # why the last write was not accepted
        self._tags = project.tags
        # Heartbeats go last, so that a device sees one only after the setpoints that it vouches for.
        self.output_tags = sorted(project.tags_on(name, "output"), key=is_heartbeat)
        # They are read back too, to notice another controller.
        self.read_tags = project.tags_on(name, "input") + list(filter(is_heartbeat, self.output_tags))

    async def first_attempt(self) -> None:
        """For a link that connects in the background: returns once it has tried."""
        return

    @abstractmethod
    async def read(self) -> dict[str, Sample]: ...

    @abstractmethod
    async def write(self, values: Mapping[str, float]) -> None:
        """Takes its own tags from `values`. It writes only if this scan's read succeeded, so nothing stale is sent."""

    @abstractmethod
    async def aclose(self) -> None: ...

    def outputs_in(self, values: Mapping[str, float]) -> dict[str, float]:
        """Its own, with each heartbeat brought into the range of its type."""
        own = (name for name in self.output_tags if name in values)
        return {name: self._tags[name].beat(values[name]) if is_heartbeat(name) else values[name] for name in own}

    def nothing(self, quality: Quality) -> dict[str, Sample]:
        return dict.fromkeys(self.read_tags, Sample(nan, quality))


def failures_of(links: Iterable[Link]) -> str:
    return "; ".join(f"{link.name or 'plant'}: {link.failure}" for link in links if link.failure)


class LinkError(Exception):
    """The session is of no further use. A refusal, unlike a silence, will not mend by trying again at once."""

    def __init__(self, cause: str, *, is_refusal: bool = False) -> None:
        super().__init__(cause)
        self.is_refusal = is_refusal
