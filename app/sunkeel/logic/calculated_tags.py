"""Works out the tags that have an expression: calculated ones, and outputs of the user's own."""

from collections import ChainMap
from collections.abc import Mapping
from math import isclose

from plcconfig.logic.data_types import INTEGER_RANGES
from plcconfig.logic.expression import Instance
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from plcconfig.tables.calculations import calculations
from plcconfig.tables.tags import Tag


class CalculatedTags:
    def __init__(self, project: Project) -> None:
        self._tags: Mapping[str, Tag] = {}
        self._instances: dict[str, Instance] = {}
        self._elapsed_s = 0.0
        self.configure(project)

    def configure(self, project: Project) -> None:
        """A tag whose expression is the same keeps its timers and latches."""
        instances = {name: Instance(expression) for name, expression in calculations(project.tags).items()}
        for name in instances.keys() & self._instances.keys():
            if self._tags[name].expression == project.tags[name].expression:
                instances[name].take_state_of(self._instances[name])
        self._tags, self._instances = project.tags, instances
        self._before_control = {name: each for name, each in instances.items() if name not in project.setpoint_forms}
        self._after_control = {name: each for name, each in instances.items() if name in project.setpoint_forms}
        self._ranges = {name: project.valid_range(name) for name in instances}
        self._outputs = [name for name in project.tags_of("output") if name in instances]

    def update(
        self, elapsed_s: float, samples: Mapping[str, Sample], forced: Mapping[str, Sample]
    ) -> dict[str, Sample]:
        """Those that come before control. A forced tag's timers run on behind the force."""
        self._elapsed_s = elapsed_s
        return self._worked_out(self._before_control, samples, forced)

    def follow(self, samples: Mapping[str, Sample]) -> dict[str, Sample]:
        """Those that are made from setpoints, which `samples` has for this scan."""
        return self._worked_out(self._after_control, samples, {})

    def outputs(self, samples: Mapping[str, Sample], is_stop: bool) -> dict[str, Sample]:
        """What to write. One that is not good keeps that quality, for the record.

        A stop is in the setpoints already, so what is made from them carries it.
        """
        return {
            name: samples[name]._replace(value=self._tags[name].safe_value)
            if samples[name].quality or (is_stop and name not in self._after_control)
            else samples[name]
            for name in self._outputs
        }

    def _worked_out(
        self, instances: Mapping[str, Instance], samples: Mapping[str, Sample], forced: Mapping[str, Sample]
    ) -> dict[str, Sample]:
        results: dict[str, Sample] = {}
        known = ChainMap(results, samples)  # type: ignore[arg-type]  # it writes only to the first
        for name, instance in instances.items():
            result = self._as_its_type(name, instance.evaluate(self._elapsed_s, known))
            results[name] = forced.get(name, result)
        return results

    def _as_its_type(self, name: str, result: Sample) -> Sample:
        if result.quality:
            return result
        tag, (low, high) = self._tags[name], self._ranges[name]
        value = min(max(result.value, low), high)
        if not isclose(value, result.value):  # a full 100% may come out a hair above its limit
            return Sample(result.value, Quality.IMPLAUSIBLE)
        return Sample(tag.from_raw(tag.to_raw(value)) if tag.type in INTEGER_RANGES else value)
