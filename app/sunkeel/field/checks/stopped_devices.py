"""Notices a server that answers while the program behind it has stopped, such as a PLC in STOP."""

from collections.abc import Mapping

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.field.checks.standstill import Standstill

_FEWEST_SCANS = 2  # one late update must not stop a plant whose scan is longer than its counter's timeout


class StoppedDevices:
    """A server's life counter decides. With none, a standstill of all its inputs does. Either ends with a change."""

    def __init__(self, project: Project) -> None:
        self._inputs = {name: project.tags_on(name, "input") for name in project.servers or [""]}
        self._watches = {name: _watch_for(project, name) for name in self._inputs}
        self._last_s: float | None = None

    @property
    def is_any_stopped(self) -> bool:
        return any(watch.is_stopped for watch in self._watches.values())

    def update(
        self, elapsed_s: float, samples: Mapping[str, Sample], written: Mapping[str, float], is_pv_limited: bool
    ) -> set[str]:
        """Returns the inputs that are stale. Time counts only while a server answers."""
        step_s, self._last_s = 0.0 if self._last_s is None else elapsed_s - self._last_s, elapsed_s
        stale: set[str] = set()
        for name, watch in self._watches.items():
            if good := {tag: samples[tag].value for tag in self._inputs[name] if samples[tag].quality is Quality.GOOD}:
                watch.update(step_s, good, written, is_pv_limited)
            if watch.is_stopped and not watch.is_on_trial:
                stale.update(good)
        return stale


def _watch_for(project: Project, server: str) -> "_LifeCounter | Standstill":
    row = project.servers.get(server)
    return (
        _LifeCounter(row.life_counter, row.life_timeout_s) if row and row.life_counter else Standstill(project, server)
    )


class _LifeCounter:
    """Any change is life, so it may wrap, toggle or count down. One that cannot be read shows no life."""

    is_on_trial = False

    def __init__(self, tag: str, timeout_s: float) -> None:
        self._tag, self._timeout_s = tag, timeout_s
        self._count: float | None = None
        self._still_s, self._still_scans = 0.0, 0

    @property
    def is_stopped(self) -> bool:
        return self._still_s >= self._timeout_s - 1e-6 and self._still_scans >= _FEWEST_SCANS

    def update(self, step_s: float, values: Mapping[str, float], *_: object) -> None:
        if (count := values.get(self._tag, self._count)) != self._count:
            self._count, self._still_s, self._still_scans = count, 0.0, 0
        else:
            self._still_s, self._still_scans = self._still_s + step_s, self._still_scans + 1
