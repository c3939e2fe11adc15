"""Builds a measurement from the inputs that are left, so that the healthy rest of a plant keeps running."""

from collections.abc import Collection, Mapping
from math import exp, isnan, nan
from typing import NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Measurement, UnitReading
from sunkeel.control.site_load import SiteLoad

_SETTLING_S = 10.0
_POWER_TAGS = ("pcc.p_kw", "pv.p_kw")


class Inputs(NamedTuple):
    usable: Mapping[str, float]
    fresh: Collection[str]  # those that are this scan's own readings, and not the last good ones
    frozen: Collection[str]


class Picture(NamedTuple):
    seen: Measurement | None  # None if too little is left to control on
    lost_units: frozenset[int]


class Substitutes:
    """A substitute carries on from the last known load and losses, so that losing a signal makes no step."""

    def __init__(self, project: Project) -> None:
        self._project, self._optional = project, project.optional_tags
        self._last_units = [UnitReading(0.0, u.soc_initial, u.rest_voltage_at(u.soc_initial)) for u in project.units]
        self._load_kw, self._load_kvar = _LastKnown(project.control.scan_s), _LastKnown(project.control.scan_s)
        self._reactive_load = SiteLoad(project.control.scan_s)

    @property
    def load_kw(self) -> float:
        return self._load_kw.settled

    def assume_load(self, load_kw: float) -> None:
        """For a meter whose last readings were false already."""
        self._load_kw.value = self._load_kw.settled = load_kw

    def picture(
        self, time_s: float, inputs: Inputs, load_kw: float, asked_kvar: float, left_out: Collection[int]
    ) -> Picture:
        """A unit that is lost or left out counts as resting. What it really does shows at the meter, like a load."""
        usable, lost = inputs.usable, set()
        for index, (name, rated) in enumerate(self._project.storage.items()):
            tags = [f"{name}.{field}" for field in UnitReading._fields]
            if all(tag in usable or tag in self._optional for tag in (*tags, *rated.limit_tags.values())):
                p_kw, soc, v = (usable.get(tag, nan) for tag in tags)
                self._last_units[index] = UnitReading(p_kw, soc, rated.terminal_voltage_v(soc, p_kw) if isnan(v) else v)
            else:
                lost.add(index)
        units = tuple(
            unit._replace(p_kw=0.0) if index in lost or index in left_out else unit
            for index, unit in enumerate(self._last_units)
        )
        if not any(tag in usable for tag in _POWER_TAGS):
            return Picture(None, frozenset(lost))
        pv_kw, p_kw = self._active_powers(inputs, load_kw)
        q_kvar, grid = self._reactive_power(inputs, asked_kvar), self._project.grid
        v_pu, f_hz = usable.get("pcc.v_pu", grid.voltage_pu(p_kw, q_kvar)), usable.get("pcc.f_hz", grid.frequency_hz)
        seen = Measurement(time_s, usable.get("pv.available_kw"), pv_kw, p_kw, q_kvar, v_pu, f_hz, units)
        return Picture(seen, frozenset(lost))

    def _active_powers(self, inputs: Inputs, load_kw: float) -> tuple[float, float]:
        """PV's and the meter's."""
        usable, fresh, frozen = inputs
        storage_kw = sum(usable.get(f"{name}.p_kw", 0.0) for name in self._project.storage)
        if all(tag in fresh for tag in _POWER_TAGS):
            readings = {tag: usable[tag] for tag in _POWER_TAGS}
            self._load_kw.learn(usable["pv.p_kw"] + storage_kw - usable["pcc.p_kw"], load_kw, readings)
            return usable["pv.p_kw"], usable["pcc.p_kw"]
        load_kw = self._load_kw.carry_on(frozen)
        if "pcc.p_kw" in fresh or "pv.p_kw" not in usable:
            return max(usable["pcc.p_kw"] + load_kw - storage_kw, 0.0), usable["pcc.p_kw"]
        return usable["pv.p_kw"], usable["pv.p_kw"] + storage_kw - load_kw

    def _reactive_power(self, inputs: Inputs, asked_kvar: float) -> float:
        if "pcc.q_kvar" not in inputs.fresh:
            return asked_kvar - self._load_kvar.carry_on(inputs.frozen)
        q_kvar = inputs.usable["pcc.q_kvar"]
        self._reactive_load.update(q_kvar, [asked_kvar])
        self._load_kvar.learn(asked_kvar - q_kvar, self._reactive_load.estimate, {"pcc.q_kvar": q_kvar})
        return q_kvar


class _LastKnown:
    """The last difference between two signals. It holds their lag and noise, so it fades to the settled value."""

    def __init__(self, scan_s: float) -> None:
        self.value = self.settled = 0.0
        self._gain = 1 - exp(-scan_s / _SETTLING_S)
        self._last_changes: dict[str, tuple[float, float]] = {}  # a reading, and the settled value when it first showed

    def learn(self, value: float, settled: float, readings: Mapping[str, float]) -> None:
        self.value, self.settled = value, settled
        for tag, reading in readings.items():
            if self._last_changes.get(tag, (None,))[0] != reading:
                self._last_changes[tag] = reading, settled

    def carry_on(self, frozen: Collection[str]) -> float:
        for tag in self._last_changes.keys() & frozen:  # whatever was learnt since then was that signal's error
            self.settled = self._last_changes[tag][1]
        self.value += self._gain * (self.settled - self.value)
        return self.value
