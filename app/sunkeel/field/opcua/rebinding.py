"""Keeps tags on the nodes that their addresses name, while a download to the PLC changes its address space."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import islice
from math import nan

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample, measurement_tags
from sunkeel.field.opcua.addressing import NAMESPACE_ARRAY, Location, locate, moved, namespaces_in
from sunkeel.field.opcua.bound_tags import Binding, BoundTags, bindings_for
from sunkeel.field.opcua.session import Session

_RETRY_S = 2.0
_REST_FACTOR = 10  # times as long as the last search took, so that thousands of missing tags do not busy a PLC
_PATHS_IN_TURN = 50


class RebindingTags:
    """Each read also checks the addresses, and a write goes only to nodes that the last read confirmed.

    The namespaces, and the paths of all that control uses, are checked every time. Other paths take turns.
    Its methods raise LinkError.
    """

    def __init__(self, session: Session, project: Project, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        self._session, self._project, self._inputs = session, project, inputs
        self._names = list(dict.fromkeys([*inputs, *outputs]))
        limits = (tag for unit in project.units for tag in unit.limit_tags.values())
        self._vital = {*outputs, *measurement_tags(project.storage), *limits}
        self._in_turn = deque(name for name in self._names if name not in self._vital)
        self._bound = BoundTags(session, project, {})
        self._locations: dict[str, Location] = {}
        self._found: dict[str, tuple[Location, Binding]] = {}  # they come into use with the next read
        self._wanted: set[str] = set(self._names)
        self._refused: set[str] = set()
        self._has_news = asyncio.Event()

    async def bind(self) -> bool:
        """Looks for the tags that are missing or were refused. Returns False if it found none of them."""
        asked, self._wanted = self._wanted | self._refused, set()
        if not asked:
            return True
        locations = await locate(self._session, self._project, asked)
        bindings = await bindings_for(self._session, self._project, {n: at.target for n, at in locations.items()})
        self._found |= {name: (locations[name], binding) for name, binding in bindings.items()}
        self._wanted |= {name for name in asked if name not in bindings or bindings[name].fault}
        return bool(locations)

    async def keep_bound(self) -> None:
        """Runs beside the scans."""
        took_s = 0.0
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(max(_RETRY_S, _REST_FACTOR * took_s)):
                    await self._has_news.wait()
            self._has_news.clear()
            began_at = time.monotonic()
            await self.bind()
            took_s = time.monotonic() - began_at

    async def read(self) -> dict[str, Sample]:
        while self._found:
            name, (self._locations[name], self._bound.bindings[name]) = self._found.popitem()
        self._in_turn.rotate(-_PATHS_IN_TURN)
        due = self._vital.union(islice(self._in_turn, _PATHS_IN_TURN)) & self._locations.keys()
        (samples, extra), lost = await asyncio.gather(
            self._bound.read(self._inputs, [NAMESPACE_ARRAY]),
            moved(self._session, {name: self._locations[name] for name in due}),
        )
        if lost:  # where some have moved, those whose turn it was not may have too
            lost |= {name for name, location in self._locations.items() if location.steps and name not in due}
        self._session.namespaces = namespaces = namespaces_in(*extra)
        lost |= {name for name, location in self._locations.items() if not location.agrees_with(namespaces)}
        for name in lost:
            del self._locations[name], self._bound.bindings[name]
            self._wanted.add(name)
            self._has_news.set()
        return samples | dict.fromkeys(lost & samples.keys(), Sample(nan, Quality.BAD))

    async def write(self, values: Mapping[str, float]) -> dict[str, str]:
        """Returns the tags that were not accepted, each with the reason. Their types may have changed."""
        refusals = await self._bound.write(values)
        if refusals.keys() - self._refused:
            self._has_news.set()
        self._refused = self._refused - values.keys() | refusals.keys()
        return refusals
