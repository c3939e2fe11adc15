"""Builds a measurement from the inputs that are left, so that the healthy rest of a plant keeps running."""

from collections.abc import Collection, Mapping
from math import nan
from typing import NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Measurement, UnitReading


class Picture(NamedTuple):
    seen: Measurement | None  # None if too little is left to control on
    lost_units: frozenset[int]
    is_meter_lost: bool
    is_pv_lost: bool


class StandIns:
    def __init__(self, project: Project) -> None:
        self._project, self._optional = project, project.optional_tags
        self._last_units = [UnitReading(0.0, u.soc_initial, u.rest_voltage_at(u.soc_initial)) for u in project.units]

    def picture(
        self, time_s: float, usable: Mapping[str, float], asked_kvar: float, wayward: Collection[int]
    ) -> Picture:
        """A lost or wayward unit counts as resting. Whatever it really does then shows at the meter, like a load."""
        lost = set()
        for index, name in enumerate(self._project.storage):
            tags = [f"{name}.{field}" for field in UnitReading._fields]
            if all(tag in usable or tag in self._optional for tag in tags):
                self._last_units[index] = UnitReading(*(usable.get(tag, nan) for tag in tags))
            else:
                lost.add(index)
        units = tuple(
            unit._replace(p_kw=0.0) if index in lost or index in wayward else unit
            for index, unit in enumerate(self._last_units)
        )
        storage_kw, grid = sum(unit.p_kw for unit in units), self._project.grid
        pv_kw, p_kw = usable.get("pv.p_kw"), usable.get("pcc.p_kw")
        is_meter_lost = any(tag not in usable for tag in ("pcc.p_kw", "pcc.q_kvar", "pcc.v_pu"))
        picture = Picture(None, frozenset(lost), is_meter_lost, pv_kw is None)
        if pv_kw is None and p_kw is not None:
            pv_kw = max(p_kw - storage_kw, 0.0)
        if pv_kw is None:
            return picture
        p_kw = pv_kw + storage_kw if p_kw is None else p_kw
        q_kvar = usable.get("pcc.q_kvar", asked_kvar)
        v_pu, f_hz = usable.get("pcc.v_pu", grid.voltage_pu(p_kw, q_kvar)), usable.get("pcc.f_hz", grid.frequency_hz)
        seen = Measurement(time_s, usable.get("pv.available_kw"), pv_kw, p_kw, q_kvar, v_pu, f_hz, units)
        return picture._replace(seen=seen)
