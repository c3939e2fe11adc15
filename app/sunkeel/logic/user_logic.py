"""The scan's step between checking the inputs and control."""

from collections.abc import Iterable, Mapping

from plcconfig.project import Project
from plcconfig.signals import Sample
from sunkeel.logic.calculated_tags import CalculatedTags
from sunkeel.logic.forces import Forces
from sunkeel.logic.interlocks import InterlockTable


class UserLogic:
    def __init__(self, project: Project, latched: Iterable[str] = ()) -> None:
        self.forces, self.calculated = Forces(), CalculatedTags(project)
        self.interlocks = InterlockTable(project, latched)

    def configure(self, project: Project) -> None:
        for part in (self.forces, self.calculated, self.interlocks):
            part.configure(project)

    def run(self, elapsed_s: float, samples: Mapping[str, Sample]) -> dict[str, Sample]:
        """Returns `samples` with the tags that it sets. `elapsed_s` is the plant's steady time."""
        known = {**samples, "status.forced_tags": Sample(len(self.forces.by_tag))}
        known |= self.calculated.update(elapsed_s, known, self.forces.samples)
        self.interlocks.update(elapsed_s, known)
        for name, acts in self.interlocks.acting.items():
            known[f"interlock.{name}"] = Sample(acts)
        return known
