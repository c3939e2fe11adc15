"""A plant that knows the truth, and notes each limit of its equipment that the controller breaks."""

from array import array
from collections.abc import Iterator
from datetime import timedelta

from opcua_server.simulation.faults import Faults
from opcua_server.simulation.faulty_plant import FaultyPlant
from opcua_server.simulation.weather import modelled_day_kw
from plcconfig.days import moment_s
from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints

_WEATHERS = ("very-variable", "clear", "variable", "overcast")
_ROUNDS_OF_WEATHER = 30
_FIRST_SCAN = 8 * 3600
_SOC_TOLERANCE, _VOLTAGE_TOLERANCE, _ROUNDING = 0.001, 1.001, 1.000001


def broken_limits(project: Project, asked: Setpoints, truth: Measurement) -> Iterator[str]:
    """A pack may leak past a limit by itself. The limit is broken if the pack is driven that way."""
    if not 0 <= asked.pv_limit_kw <= project.pv.rating_kw * _ROUNDING:
        yield f"a PV limit of {asked.pv_limit_kw:g} kW"
    if not abs(asked.q_kvar) <= project.pv.reactive_limit_kvar * _ROUNDING:
        yield f"a setpoint of {asked.q_kvar:g} kvar"
    for (name, unit), asked_kw, (p_kw, soc, v) in zip(
        project.storage.items(), asked.units_kw, truth.units, strict=True
    ):
        is_empty = soc < unit.soc_min - _SOC_TOLERANCE or v < unit.voltage_min_v / _VOLTAGE_TOLERANCE
        is_full = soc > unit.soc_max + _SOC_TOLERANCE or v > unit.voltage_max_v * _VOLTAGE_TOLERANCE
        if not abs(asked_kw) <= unit.power_kw * _ROUNDING or (p_kw > 0 and is_empty) or (p_kw < 0 and is_full):
            yield f"{name} asked for {asked_kw:.1f} kW at SOC {soc:.4f} and {v:.1f} V"


class WatchedPlant(FaultyPlant):
    """Each day has another kind of weather."""

    def __init__(self, project: Project) -> None:
        day, days_kw = project.simulation.date, list[float]()
        for later, weather in enumerate(_WEATHERS):
            simulation = project.simulation.model_copy(update={"weather": weather})
            under_it = project.model_copy(update={"simulation": simulation})
            days_kw += modelled_day_kw(under_it, day + timedelta(days=later)).tolist()
        start_s, sun_kw = moment_s(day, project.site.zone) + _FIRST_SCAN, (days_kw * _ROUNDS_OF_WEATHER)[_FIRST_SCAN:]
        super().__init__(project, start_s, {"": tuple(sun_kw)}, "", (), {}, Faults())
        self.breaches: list[str] = []
        self.answered_s = array("d")  # the scans that the controller is known to have completed

    def step(self, setpoints: Setpoints) -> Measurement:
        truth = super().step(setpoints)
        for limit in broken_limits(self._project, setpoints, truth):
            self.breaches.append(f"{truth.time_s:.0f}: {limit}, under {', '.join(map(str, self.faults.injected))}")
        return truth
