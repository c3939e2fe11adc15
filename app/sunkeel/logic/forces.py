"""Values that an engineer has put in place of tags, each for a limited time."""

from typing import NamedTuple

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.logic.data_types import INTEGER_RANGES
from plcconfig.project import Project
from plcconfig.signals import Sample

LONGEST_FORCE_S = DAY_S


class Force(NamedTuple):
    value: float
    user: str
    reason: str
    left_s: float


def forceable_tags(project: Project) -> list[str]:
    """Setpoints, in whatever form, are moved in Manual, where they keep to the limits and obey a stop."""
    calculated = [name for name, tag in project.tags.items() if tag.expression and name not in project.setpoint_forms]
    return project.tags_of("input") + calculated


class Forces:
    """They are not saved, so a restart returns every tag to the truth."""

    def __init__(self) -> None:
        self.by_tag: dict[str, Force] = {}
        self._elapsed_s: float | None = None

    @property
    def samples(self) -> dict[str, Sample]:
        return {name: Sample(force.value) for name, force in self.by_tag.items()}

    def set(self, project: Project, name: str, force: Force) -> None:
        """Raises InputError, and then changes nothing."""
        if fault := _fault_in(project, name, force):
            raise InputError(Problem(f"{name:.100}", *fault))
        self.by_tag[name] = force

    def release(self, name: str) -> None:
        if self.by_tag.pop(name, None) is None:
            raise InputError(Problem(f"{name:.100}", "is not forced", "It may have expired."))

    def configure(self, project: Project) -> None:
        self.by_tag = {name: force for name, force in self.by_tag.items() if not _fault_in(project, name, force)}

    def advance(self, elapsed_s: float) -> None:
        step_s, self._elapsed_s = 0.0 if self._elapsed_s is None else elapsed_s - self._elapsed_s, elapsed_s
        running = ((name, force._replace(left_s=force.left_s - step_s)) for name, force in self.by_tag.items())
        self.by_tag = {name: force for name, force in running if force.left_s > 0}


def _fault_in(project: Project, name: str, force: Force) -> tuple[str, str] | None:
    if name not in project.tags:
        return "there is no such tag", suggest(name, project.tags)
    if name not in forceable_tags(project):
        return "cannot be forced", "Force an input or a tag that has an expression. Move a setpoint in Manual."
    tag, (low, high) = project.tags[name], project.valid_range(name)
    if not low <= force.value <= high:
        return f"{force.value:g} is outside its valid range", f"Use a value from {low:g} to {high:g}."
    is_whole = tag.logic_type == "BOOL" or tag.logic_type in INTEGER_RANGES
    if is_whole and tag.to_raw(force.value) != force.value:
        return f"a {tag.type} cannot hold {force.value:g}", "Use a whole number that fits it, or 0 or 1 for a BOOL."
    if not 0 < force.left_s <= LONGEST_FORCE_S:
        return f"it cannot be forced for {force.left_s:g} s", "Choose up to 24 hours."
    return None if force.reason.strip() else ("no reason was given", "Say why, for the next shift.")
