"""Decides which inputs control may use."""

from collections.abc import Mapping
from math import nan

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample, measurement_tags


class InputGate:
    """A value that is not good moves nothing: the last good one stands in for a few scans, and then it is missing."""

    def __init__(self, project: Project) -> None:
        self._last_good: dict[str, float] = {}
        self._bad_scans: dict[str, int] = {}
        self.configure(project)

    def configure(self, project: Project) -> None:
        self._ranges = {name: project.valid_range(name) for name in project.tags_of("input")}
        self._needed = measurement_tags(project.storage)
        self._optional = project.optional_tags
        self._stale_scans = project.control.stale_scans

    def admit(self, time_s: float, samples: Mapping[str, Sample]) -> tuple[dict[str, Sample], Measurement | None]:
        """Returns the samples with implausible ones flagged, and the measurement if all that it needs is there."""
        checked = {name: self._checked(name, sample) for name, sample in samples.items()}
        if any(name not in self._last_good and name not in self._optional for name in self._needed):
            return checked, None
        return checked, Measurement.from_tag_values(time_s, [self._last_good.get(name, nan) for name in self._needed])

    def forget(self) -> None:
        """After a break in the link, nothing from before it may stand in."""
        self._last_good.clear()

    def _checked(self, name: str, sample: Sample) -> Sample:
        low, high = self._ranges[name]
        if sample.quality is Quality.GOOD and not low <= sample.value <= high:
            sample = Sample(sample.value, Quality.IMPLAUSIBLE)
        if sample.quality is Quality.GOOD:
            self._last_good[name], self._bad_scans[name] = sample.value, 0
        else:
            self._bad_scans[name] = self._bad_scans.get(name, 0) + 1
            if self._bad_scans[name] > self._stale_scans or sample.quality is Quality.STALE:
                self._last_good.pop(name, None)
        return sample
