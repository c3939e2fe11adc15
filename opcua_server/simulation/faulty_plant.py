"""A simulated plant in which things go wrong. It can be copied whole, which is how a moment is saved."""

from collections.abc import Mapping, Sequence
from math import nan
from typing import Self

from opcua_server.simulation.faults import Faults
from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints

TEMPERATURE = "temperature_c"

_CHANGE_OF_WEATHER_S = 60.0
# A unit heats with the square of its power, far faster than a real one, so that a lesson takes minutes.
_AMBIENT_C, _HEATING_K_PER_S = 25.0, 0.2
_COOLED_S, _UNCOOLED_S = 75.0, 1500.0


class Sky:
    """Available PV power, scan by scan. `days_kw` has the same stretch of time under each weather."""

    def __init__(self, days_kw: Mapping[str, tuple[float, ...]], weather: str, scan_s: float, faults: Faults) -> None:
        self.weather, self.weathers = weather, list(days_kw)
        self._days_kw, self._faults, self._fade = days_kw, faults, min(scan_s / _CHANGE_OF_WEATHER_S, 1.0)
        self._scan = 0
        self._weights = {name: float(name == weather) for name in days_kw}

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> float:
        if self._scan == len(self._days_kw[self.weather]):
            raise StopIteration
        others = {name: max(weight - self._fade, 0.0) for name, weight in self._weights.items() if name != self.weather}
        self._weights = others | {self.weather: 1 - sum(others.values())}
        sun_kw = sum(weight * self._days_kw[name][self._scan] for name, weight in self._weights.items())
        self._scan += 1
        return sun_kw * (1 - self._faults.value("shade", 0.0))


class FaultyPlant(SimulatedPlant):
    """`signals` are steady values for inputs that the simulator has no model of."""

    def __init__(
        self,
        project: Project,
        start_s: float,
        days_kw: Mapping[str, tuple[float, ...]],
        weather: str,
        socs: Sequence[float],
        signals: Mapping[str, float],
        faults: Faults,
    ) -> None:
        self.faults, self.sky = faults, Sky(days_kw, weather, project.control.scan_s, faults)
        super().__init__(project, start_s, self.sky, socs)
        self.true_values = dict(signals) | {f"{name}.{TEMPERATURE}": _AMBIENT_C for name in project.storage}
        self._project, self._inputs = project, project.tags_of("input")
        self._metered: dict[str, float] = {}

    def step(self, setpoints: Setpoints) -> Measurement:
        faults, storage = self.faults, self._project.storage
        faults.advance(self._scan_s)
        self.source_pu = faults.value("grid-voltage", 1.0)
        self.frequency_hz = faults.value("grid-frequency", self._grid.frequency_hz)
        for (name, rated), unit in zip(storage.items(), self._units, strict=True):
            unit.leakage_kw = faults.value("leak", rated.leakage_kw, name)
        running = [not faults.has("converter-trip", name) for name in storage]
        if self._converters:
            self._converters.running = running  # a trip waits for no dead time or lag
        units_kw = tuple(p_kw * runs for p_kw, runs in zip(setpoints.units_kw, running, strict=True))
        self.truth = truth = super().step(setpoints._replace(units_kw=units_kw))
        self.true_values |= zip(self._tags, truth.tag_values(), strict=True)
        for (name, rated), reading in zip(storage.items(), truth.units, strict=True):
            self._heat(name, reading.p_kw / rated.power_kw)
        return truth

    def readings(self, truth: Measurement) -> dict[str, float]:
        faults, readings = self.faults, self.true_values | super().readings(truth)
        if not (faults.has("frozen-meter") and self._metered):
            self._metered = {tag: value for tag, value in readings.items() if tag.startswith("pcc.")}
        readings |= self._metered
        return {
            tag: nan if faults.has("sensor-failure", tag) else faults.value("signal", readings.get(tag, nan), tag)
            for tag in self._inputs
        }

    def _heat(self, name: str, load: float) -> None:
        tag, cooling_s = f"{name}.{TEMPERATURE}", _UNCOOLED_S if self.faults.has("cooling-failure", name) else _COOLED_S
        cooling_k_per_s = (self.true_values[tag] - _AMBIENT_C) / cooling_s
        self.true_values[tag] += (_HEATING_K_PER_S * load**2 - cooling_k_per_s) * self._scan_s
