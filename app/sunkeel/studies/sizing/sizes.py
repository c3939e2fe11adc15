"""The four figures that sizing chooses, and the two kinds of unit that they describe."""

from dataclasses import astuple, dataclass, fields
from functools import cache
from typing import Literal

import numpy as np

from plcconfig.project import Project
from plcconfig.sections.sizing import BatteryOffer, SupercapOffer
from plcconfig.sections.storage import Storage
from sunkeel.projects import load_project
from sunkeel.series.series import Array

Kind = Literal["battery", "supercap"]
KINDS: tuple[Kind, ...] = ("battery", "supercap")
OPTIONS: dict[str, tuple[Kind, ...]] = {"none": (), "battery": ("battery",), "supercap": ("supercap",), "hybrid": KINDS}


@dataclass(frozen=True, slots=True)
class Sizes:
    battery_kw: float = 0.0
    battery_kwh: float = 0.0
    supercap_kw: float = 0.0
    supercap_kwh: float = 0.0

    @classmethod
    def from_array(cls, values: Array) -> "Sizes":
        return cls(*values.tolist())

    def as_array(self) -> Array:
        return np.array(astuple(self), dtype=np.float64)

    def of(self, kind: Kind) -> tuple[float, float]:
        """Its kW and kWh."""
        return (self.battery_kw, self.battery_kwh) if kind == "battery" else (self.supercap_kw, self.supercap_kwh)

    def has(self, kind: Kind) -> bool:
        return min(self.of(kind)) > 0

    def without_useless(self) -> "Sizes":
        """Power is of no use without energy, nor energy without power."""
        return Sizes(*(size if self.has(kind) else 0.0 for kind in KINDS for size in self.of(kind)))


SIZE_NAMES = tuple(field.name for field in fields(Sizes))


def largest(project: Project, kinds: tuple[Kind, ...] = KINDS) -> Sizes:
    """The search's upper bounds; zero for a kind that is left out."""
    shares = [
        share if kind in kinds else 0.0
        for kind in KINDS
        for share in (offer_of(project, kind).most_power_share, offer_of(project, kind).most_energy_h)
    ]
    return Sizes.from_array(project.pv.rating_kw * np.array(shares))


def offer_of(project: Project, kind: Kind) -> BatteryOffer | SupercapOffer:
    return project.sizing.battery if kind == "battery" else project.sizing.supercap


def unit_of(project: Project, kind: Kind) -> Storage:
    """The unit whose efficiency, SOC range and voltages apply: the project's first of that kind, or else site-1mw's."""
    own = next((unit for unit in project.units if unit.is_supercapacitor == (kind == "supercap")), None)
    return own or _stock_unit(kind)


@cache
def _stock_unit(kind: Kind) -> Storage:
    return load_project("site-1mw").storage[kind]
