"""A request for a plan, and the plan that answers it."""

from dataclasses import dataclass
from math import inf

import numpy as np

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from sunkeel.planning.reserve import reserve_soc
from sunkeel.series.series import Array, Series

PERIOD_S = 900.0


@dataclass(frozen=True, eq=False)
class PlanRequest:
    project: Project
    edges_s: Array  # the periods' boundaries; the first and last period may be short
    socs: tuple[float, ...]  # each unit's true SOC at the start
    forecast: Series | None = None  # where it is absent, the built-in forecast is used
    recent_pv: Series | None = None
    is_rolling: bool = False

    @property
    def planned_units(self) -> list[int]:
        """A rolling plan leaves the supercapacitors to level 2."""
        return [i for i, unit in enumerate(self.project.units) if not (self.is_rolling and unit.is_supercapacitor)]

    @property
    def most_export_kw(self) -> float:
        return self.project.export_capacity_kw if self.is_rolling else self.project.planning_limit_kw

    def soc_range(self, index: int) -> tuple[float, float]:
        """A rolling plan stays above a reserve, but never gives it more than half the range."""
        unit = self.project.units[index]
        low, high = unit.plan_soc_range
        return (max(low, min(reserve_soc(self.project, unit), (low + high) / 2)) if self.is_rolling else low), high

    @property
    def hours(self) -> Array:
        return np.diff(self.edges_s) / HOUR_S

    def final_soc_range(self, index: int) -> tuple[float, float]:
        """Where a unit should end the day: near its reference SOC, or as near as the plan's range allows."""
        unit, tolerance = self.project.units[index], self.project.schedule.final_soc_tolerance
        low, high = self.soc_range(index)
        target = min(max(unit.soc_initial, low), high)
        return max(target * (1 - tolerance), low), min(target * (1 + tolerance), high)


@dataclass(frozen=True, eq=False)
class Plan:
    """One entry a period. `units_kw` and `socs` have one row a unit; an SOC is that at the period's end."""

    edges_s: Array
    pv_kw: Array
    curtailed_kw: Array
    pcc_q_kvar: Array
    pcc_v_pu: Array
    unit_names: tuple[str, ...]
    units_kw: Array
    socs: Array
    shave_above_kw: float = inf  # set by a rolling plan
    shortfalls: tuple[str, ...] = ()  # what the plan should do and cannot

    @property
    def pcc_p_kw(self) -> Array:
        return np.asarray(self.pv_kw - self.curtailed_kw + self.units_kw.sum(axis=0))

    @property
    def peak_kva(self) -> float:
        return float(np.hypot(self.pcc_p_kw, self.pcc_q_kvar).max())

    def energy_kwh(self, power_kw: Array) -> float:
        return float(power_kw @ np.diff(self.edges_s)) / HOUR_S

    def columns(self) -> dict[str, Array]:
        """The columns of a plan file, after `time`."""
        names = ("pv_kw", "curtailed_kw", "pcc_p_kw", "pcc_q_kvar", "pcc_v_pu")
        columns = {name: getattr(self, name) for name in names}
        for name, power_kw, soc in zip(self.unit_names, self.units_kw, self.socs, strict=True):
            columns |= {f"{name}_p_kw": power_kw, f"{name}_soc": soc}
        return columns
