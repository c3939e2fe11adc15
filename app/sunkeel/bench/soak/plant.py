"""A plant that knows the truth, and notes each limit of its equipment that the controller breaks."""

from collections.abc import Iterator
from datetime import timedelta

from opcua_server.simulation.faults import Faults
from opcua_server.simulation.faulty_plant import FaultyPlant
from opcua_server.simulation.pacing import wait_for_news
from opcua_server.simulation.plant_clock import MAX_SPEED
from opcua_server.simulation.plant_server import PlantServer
from opcua_server.simulation.weather import modelled_day_kw
from plcconfig.days import moment_s
from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints
from sunkeel.bench.soak.events import SCAN, Ledger
from sunkeel.bench.soak.orders import StandingOrders
from sunkeel.bench.soak.tally import Tally
from sunkeel.historian.database import to_ms

_WEATHERS = ("very-variable", "clear", "variable", "overcast")
_ROUNDS_OF_WEATHER = 30
_FIRST_SCAN = 8 * 3600
_UNATTENDED_SCAN_S = 0.02  # at full speed, hours would pass during a restart, and every order expire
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

    def __init__(self, project: Project, tally: Tally) -> None:
        day, days_kw = project.simulation.date, list[float]()
        for later, weather in enumerate(_WEATHERS):
            simulation = project.simulation.model_copy(update={"weather": weather})
            under_it = project.model_copy(update={"simulation": simulation})
            days_kw += modelled_day_kw(under_it, day + timedelta(days=later)).tolist()
        start_s, sun_kw = moment_s(day, project.site.zone) + _FIRST_SCAN, (days_kw * _ROUNDS_OF_WEATHER)[_FIRST_SCAN:]
        super().__init__(project, start_s, {"": tuple(sun_kw)}, "", (), {}, Faults())
        self._tally = tally

    def step(self, setpoints: Setpoints) -> Measurement:
        truth = super().step(setpoints)
        for limit in broken_limits(self._project, setpoints, truth):
            faults = ", ".join(map(str, self.faults.injected))
            self._tally.note("limits_broken", f"{truth.time_s:.0f}: {limit}, under {faults}")
        return truth

    def step_clock(self, by_s: float) -> None:
        """The controller takes its time from the plant. The sun goes on as it was."""
        self._start_s += by_s


class LockstepServer(PlantServer):
    def __init__(self, project: Project, plant: WatchedPlant, orders: StandingOrders, ledger: Ledger) -> None:
        super().__init__(project, plant, MAX_SPEED, waits_for_controller=True)
        self.answered_scans = 0
        self._watched, self._orders, self._ledger, self._was_answered = plant, orders, ledger, False

    async def advance(self) -> None:
        """The first answer to a plant that ran on by itself may be to an earlier scan, so it is not owed."""
        truth, is_answered = self._watched.truth, self.held.silent_scans == 0
        if is_answered and self._was_answered:
            self.answered_scans += 1
            self._ledger.add(SCAN, to_ms(truth.time_s))
        self._was_answered = is_answered
        written = Setpoints.from_tag_values(list(self.held.setpoints.values())) if is_answered else None
        self._orders.watch_scan(written, truth.pcc_p_kw, is_plant_sound=not self._watched.faults.injected)
        await super().advance()
        if not self.held.is_controlled:
            await wait_for_news(self._news, _UNATTENDED_SCAN_S)
