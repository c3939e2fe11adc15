"""What crosses between plant and controller in one scan, and the tags that carry it."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from math import isnan, nan
from typing import NamedTuple, Self


class Quality(IntEnum):
    """How far a value can be trusted. The numbers are stored in the historian."""

    GOOD = 0
    STALE = 1
    IMPLAUSIBLE = 2
    BAD = 3
    NO_LINK = 4
    NOT_WRITTEN = 5  # an output in Monitor, or while its link is down


class Sample(NamedTuple):
    value: float  # NaN if there is none
    quality: Quality = Quality.GOOD


class ScanRecord(NamedTuple):
    """One completed scan: a sample of every tag, in the tag table's order."""

    time_s: float
    samples: Mapping[str, Sample]


class UnitReading(NamedTuple):
    p_kw: float
    soc: float
    v: float


class Measurement(NamedTuple):
    """The plant in one scan. Power is positive toward the grid, and units come in the project's order."""

    time_s: float  # UTC, seconds since 1970
    pv_available_kw: float | None  # None if the inverters do not estimate it
    pv_kw: float
    pcc_p_kw: float
    pcc_q_kvar: float
    pcc_v_pu: float
    pcc_f_hz: float
    units: tuple[UnitReading, ...]

    @property
    def unlimited_pv_kw(self) -> float:
        """The best that is known of what PV would give with no limit."""
        return self.pv_kw if self.pv_available_kw is None else self.pv_available_kw

    def tag_values(self) -> list[float]:
        """In the order of `measurement_tags`."""
        values = [nan if self.pv_available_kw is None else self.pv_available_kw, *self[2:7]]
        for unit in self.units:
            values += unit
        return values

    @classmethod
    def from_tag_values(cls, time_s: float, values: Sequence[float]) -> Self:
        available, pv, p, q, v, f, *rest = values
        units = tuple(UnitReading(*rest[at : at + 3]) for at in range(0, len(rest), 3))
        return cls(time_s, None if isnan(available) else available, pv, p, q, v, f, units)


class Setpoints(NamedTuple):
    """What the controller asks of the plant."""

    pv_limit_kw: float
    q_kvar: float
    units_kw: tuple[float, ...]

    def tag_values(self) -> list[float]:
        """In the order of `setpoint_tags`."""
        return [self.pv_limit_kw, self.q_kvar, *self.units_kw]

    @classmethod
    def from_tag_values(cls, values: Sequence[float]) -> Self:
        return cls(values[0], values[1], tuple(values[2:]))


def measurement_tags(unit_names: Iterable[str]) -> list[str]:
    plant = ["pv.available_kw", "pv.p_kw", "pcc.p_kw", "pcc.q_kvar", "pcc.v_pu", "pcc.f_hz"]
    return plant + [f"{name}.{field}" for name in unit_names for field in UnitReading._fields]


def setpoint_tags(unit_names: Iterable[str]) -> list[str]:
    return ["pv.limit_kw", "pv.q_setpoint_kvar", *(f"{name}.setpoint_kw" for name in unit_names)]
