"""A request to share a demand between batteries, and the share that answers it. Importing it loads no solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from plcconfig.sections.storage import Storage
from sunkeel.series.series import Array, Series


class Terms(NamedTuple):
    """One number for each of the objective's three criteria."""

    tracking: float
    power_wear: float
    depth_wear: float


_NOTHING = Terms(0.0, 0.0, 0.0)
UNSCALED = Terms(1.0, 1.0, 1.0)


@dataclass(frozen=True, eq=False)
class ShareRequest:
    """`socs` and `available` have one entry for each of the project's units, supercapacitors included."""

    project: Project
    demand: Series  # kW; positive discharges
    socs: tuple[float, ...]  # at the start
    available: tuple[bool, ...] = ()  # empty: all are
    holds_final_energy: bool = True  # False drops the rule on the final stored energy

    @property
    def batteries(self) -> dict[int, Storage]:
        """Those that take part, by their place among the project's units."""
        units = self.project.units
        available = self.available or (True,) * len(units)
        return {i: unit for i, unit in enumerate(units) if available[i] and not unit.is_supercapacitor}

    @property
    def step_h(self) -> float:
        return self.demand.step_s / HOUR_S

    @property
    def rating_kw(self) -> float:
        return sum(unit.power_kw for unit in self.batteries.values())

    @property
    def capacity_kwh(self) -> float:
        return sum(unit.energy_kwh for unit in self.batteries.values())

    @property
    def lossless_final_kwh(self) -> float:
        """What lossless batteries of no limits would hold after following the demand."""
        return self.stored_kwh(np.array(self.socs)) - float(self.demand.values.sum()) * self.step_h

    @property
    def final_tolerance_kwh(self) -> float:
        return self.project.sharing.final_energy_tolerance * self.capacity_kwh

    def stored_kwh(self, socs: Array) -> float:
        return sum(float(socs[i]) * unit.energy_kwh for i, unit in self.batteries.items())

    def terms(self, units_kw: Array, socs: Array) -> Terms:
        """The criteria of any split, before they are scaled and weighted."""
        if not (batteries := self.batteries):
            return _NOTHING
        levels = socs if self.project.sharing.depth_term == "soc" else 1 - socs
        return Terms(
            float(np.square((self.demand.values - units_kw.sum(axis=0)) / self.rating_kw).sum()),
            sum(float(np.square(u.wear_cost * units_kw[i] / u.power_kw).sum()) for i, u in batteries.items()),
            sum(float(np.square(u.depth_cost * levels[i]).sum()) for i, u in batteries.items()),
        )


@dataclass(frozen=True)
class Shortfall:
    """A stretch of steps outside the band of δ. Its amounts are measured from the band's edge, and are positive."""

    from_s: float
    to_s: float
    worst_kw: float
    energy_kwh: float


@dataclass(frozen=True, eq=False)
class Share:
    """`units_kw` and `socs` have one row for each of the project's units; an SOC is that at the step's end.

    A supercapacitor or an unavailable battery has no power, and keeps its SOC.
    """

    demand: Series
    unit_names: tuple[str, ...]
    units_kw: Array
    socs: Array
    shortfalls: tuple[Shortfall, ...] = ()
    final_energy_miss_kwh: float = 0.0  # beyond the tolerance; positive if too much is left
    terms: Terms = _NOTHING
    scales: Terms = UNSCALED  # what each term is divided by
    objective: float = 0.0

    @property
    def total_kw(self) -> Array:
        return np.asarray(self.units_kw.sum(axis=0))

    def columns(self) -> dict[str, Array]:
        """The columns of a share file, after `time`."""
        columns = {"demand_kw": self.demand.values}
        for name, power_kw, soc in zip(self.unit_names, self.units_kw, self.socs, strict=True):
            columns |= {f"{name}_p_kw": power_kw, f"{name}_soc": soc}
        return columns
