"""Notices another controller by its heartbeat."""

from collections import deque
from collections.abc import Mapping
from math import inf

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from plcconfig.tables.tags import is_heartbeat


class SecondControllerWatch:
    """A heartbeat that is neither zero nor ours was left by a controller. If it changes, that controller is alive."""

    def __init__(self, project: Project) -> None:
        self.is_present = False
        self.servers_in_doubt: set[str] = set()  # not to be written to until it is clear
        self._tags = {name: project.server_of(name) for name in project.tags_of("output") if is_heartbeat(name)}
        self._listen_s = max(1.2, project.control.scan_s)
        self._ours: dict[str, deque[float]] = {name: deque(maxlen=8) for name in self._tags}
        self._rows = project.tags
        self._foreign: dict[str, tuple[float, float]] = {}  # value, and since when
        self._last_beat_s = -inf

    def wrote(self, server: str, heartbeat: int) -> None:
        for name, owner in self._tags.items():
            if owner == server:
                self._ours[name].append(self._rows[name].beat(heartbeat))

    def update(self, elapsed_s: float, samples: Mapping[str, Sample]) -> None:
        for name in self._tags.keys() & samples.keys():
            value, quality = samples[name]
            if quality is not Quality.GOOD or value == 0 or value in self._ours[name]:
                self._foreign.pop(name, None)
            elif name not in self._foreign:
                self._foreign[name] = value, elapsed_s
            elif value != self._foreign[name][0]:
                self._foreign[name], self._last_beat_s = (value, elapsed_s), elapsed_s
        self.is_present = elapsed_s - self._last_beat_s < 3 * self._listen_s
        young = (name for name, (_, since_s) in self._foreign.items() if elapsed_s - since_s < self._listen_s - 1e-6)
        self.servers_in_doubt = {self._tags[name] for name in young}
