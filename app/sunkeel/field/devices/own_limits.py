"""The limits that a storage unit states itself, as a battery does when it is nearly full, nearly empty or cold."""

from collections.abc import Mapping
from math import inf

from plcconfig.project import Project


def own_limits_kw(project: Project, name: str, inputs: Mapping[str, float]) -> tuple[float, float]:
    """The most AC power that the unit may charge and discharge. A limit that is not among `inputs` allows nothing."""
    unit = project.storage[name]
    kw_per_a = inputs.get(f"{name}.v", 0.0) / 1000

    def most_kw(tag: str, ac_share: float) -> float:
        if not tag:
            return inf
        return max(inputs.get(tag, 0.0), 0.0) * (kw_per_a * ac_share if project.tags[tag].unit == "A" else 1)

    # The efficiency includes the cells' losses, which lie behind the terminals. So charging takes no credit for it.
    return most_kw(unit.charge_limit, 1.0), most_kw(unit.discharge_limit, unit.efficiency)
