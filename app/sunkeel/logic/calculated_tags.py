"""Works out the tags that have an expression: calculated ones, and outputs of the user's own."""

from collections import ChainMap
from collections.abc import Mapping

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
        self.configure(project)

    def configure(self, project: Project) -> None:
        """A tag whose expression is the same keeps its timers and latches."""
        instances = {name: Instance(expression) for name, expression in calculations(project.tags).items()}
        for name in instances.keys() & self._instances.keys():
            if self._tags[name].expression == project.tags[name].expression:
                instances[name].take_state_of(self._instances[name])
        self._tags, self._instances = project.tags, instances
        self._ranges = {name: project.valid_range(name) for name in instances}
        self._outputs = [name for name in project.tags_of("output") if name in instances]

    def update(
        self, elapsed_s: float, samples: Mapping[str, Sample], forced: Mapping[str, Sample]
    ) -> dict[str, Sample]:
        """A forced tag's timers run on behind the force."""
        results: dict[str, Sample] = {}
        known = ChainMap(results, samples)  # type: ignore[arg-type]  # it writes only to the first
        for name, instance in self._instances.items():
            result = self._as_its_type(name, instance.evaluate(elapsed_s, known))
            results[name] = forced.get(name, result)
        return results

    def outputs(self, samples: Mapping[str, Sample], is_stop: bool) -> dict[str, Sample]:
        """What to write. One that is not good keeps that quality, for the record."""
        return {
            name: samples[name]._replace(value=self._tags[name].safe_value)
            if is_stop or samples[name].quality
            else samples[name]
            for name in self._outputs
        }

    def _as_its_type(self, name: str, result: Sample) -> Sample:
        tag, (low, high), value = self._tags[name], self._ranges[name], result.value
        if result.quality:
            return result
        if not low <= value <= high:
            return Sample(value, Quality.IMPLAUSIBLE)
        return Sample(tag.from_raw(tag.to_raw(value))) if tag.type in INTEGER_RANGES else result
