"""Decides which inputs control may use."""

from collections.abc import Mapping, Set
from math import inf

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample


class InputGate:
    """A value that is not good moves nothing: the last good one stands in for a few scans, and then it is missing."""

    def __init__(self, project: Project) -> None:
        self.usable: dict[str, float] = {}
        self._bad_scans: dict[str, int] = {}
        self._steady: dict[str, tuple[float, float]] = {}  # value, and since when
        self.configure(project)

    def configure(self, project: Project) -> None:
        self._ranges = {name: project.valid_range(name) for name in project.tags_of("input")}
        self._ranges |= {row.life_counter: (-inf, inf) for row in project.servers.values() if row.life_counter}
        self._frozen_s = {name: tag.frozen_s for name, tag in project.tags.items() if tag.frozen_s}
        self._stale_scans = project.control.stale_scans

    def admit(
        self, elapsed_s: float, samples: Mapping[str, Sample], frozen: set[str], forced: Set[str] = frozenset()
    ) -> dict[str, Sample]:
        """Returns the inputs with their true quality, and updates `usable`. `frozen` names tags known to be stuck."""
        checked = {}
        for name, (low, high) in self._ranges.items():
            value, quality = samples[name]
            if quality is Quality.GOOD and not low <= value <= high:
                quality = Quality.IMPLAUSIBLE
            is_watched = quality is Quality.GOOD and name not in forced
            is_stuck = is_watched and (name in frozen or self._has_stood_still(name, value, elapsed_s))
            if quality is Quality.GOOD and not is_stuck:
                self.usable[name], self._bad_scans[name] = value, 0
            else:
                self._bad_scans[name] = self._bad_scans.get(name, 0) + 1
                if is_stuck or quality is Quality.NO_LINK or self._bad_scans[name] > self._stale_scans:
                    self.usable.pop(name, None)
            checked[name] = Sample(value, Quality.STALE if is_stuck else quality)
        return checked

    def _has_stood_still(self, name: str, value: float, elapsed_s: float) -> bool:
        if name not in self._frozen_s:
            return False
        if self._steady.get(name, (None,))[0] != value:
            self._steady[name] = value, elapsed_s
        return elapsed_s - self._steady[name][1] >= self._frozen_s[name]
