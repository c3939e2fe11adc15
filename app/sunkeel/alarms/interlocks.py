"""Says which of a project's interlocks act."""

from collections.abc import Mapping

from plcconfig.logic.expressions import Expression, parse
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample

_ROUNDING_S = 1e-6  # so that a delay of three 0.1 s scans does not take four


class InterlockTable:
    def __init__(self, project: Project) -> None:
        self._rows = project.interlocks
        self._conditions = {name: parse(row.when) for name, row in self._rows.items()}
        self._holds_since_s: dict[str, float] = {}

    def update(self, elapsed_s: float, samples: Mapping[str, Sample]) -> dict[str, bool]:
        """Whether each one acts. `elapsed_s` comes from a steady clock."""
        self._holds_since_s = since_s = {
            name: self._holds_since_s.get(name, elapsed_s)
            for name, condition in self._conditions.items()
            if _may_hold(condition, samples)
        }
        return {
            name: name in since_s and elapsed_s - since_s[name] >= row.delay_s - _ROUNDING_S
            for name, row in self._rows.items()
        }


def _may_hold(condition: Expression, samples: Mapping[str, Sample]) -> bool:
    """Fails safe: a condition that cannot be worked out counts as true."""
    if any(tag not in samples or samples[tag].quality != Quality.GOOD for tag in condition.tags):
        return True
    try:
        return condition.holds({tag: samples[tag].value for tag in condition.tags})
    except ArithmeticError:
        return True
