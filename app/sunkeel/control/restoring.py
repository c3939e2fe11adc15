"""The slow drift that brings each unit back to a reference voltage: gains k1 and k2, within the share that μ leaves."""

from collections.abc import Sequence

from plcconfig.project import Project
from sunkeel.control.laws import restoring_kw
from sunkeel.control.strategy import Capacity


class Restoring:
    def __init__(self, project: Project) -> None:
        self._curves = [unit.rest_voltage_at for unit in project.units]
        self._references_v = [unit.rest_voltage_at(unit.soc_initial) for unit in project.units]
        self._gains_kw_per_v = [project.restoring_gain_kw_per_v(unit) for unit in project.units]
        self._budgets_kw = [(1 - project.control.mu) * unit.power_kw for unit in project.units]

    def aim_at(self, index: int, soc: float) -> None:
        """A unit's reference is its rest voltage at `soc_initial` until this moves it."""
        self._references_v[index] = self._curves[index](soc)

    def drift_kw(self, capacities: Sequence[Capacity]) -> list[float]:
        rest_v = [capacity.rest_v for capacity in capacities]
        return list(map(restoring_kw, rest_v, self._references_v, self._gains_kw_per_v, self._budgets_kw))
