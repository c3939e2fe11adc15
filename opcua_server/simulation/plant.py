"""The simulated plant: PV, storage and the grid, one scan at a time."""

from collections import deque
from collections.abc import Iterable, Sequence
from math import copysign

from opcua_server.simulation.converters import Converters
from opcua_server.simulation.instruments import Instruments
from opcua_server.simulation.meters import Meters
from opcua_server.simulation.storage import SimulatedUnit
from opcua_server.simulation.substation import Substation
from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints, measurement_tags


class SimulatedPlant:
    """`sunshine_kw` gives the available PV power of each scan from `start_s` on, and `load_kw` the site's load.

    The plant ends when either does. It can be copied and pickled if they can.
    """

    def __init__(
        self,
        project: Project,
        start_s: float,
        sunshine_kw: Iterable[float],
        socs: Sequence[float] | None = None,
        *,
        load_kw: Iterable[float] | None = None,
    ) -> None:
        self._grid, self._scan_s = project.grid, project.control.scan_s
        self._reactive_limit_kvar = project.pv.reactive_limit_kvar
        self._units = [
            SimulatedUnit(unit, self._scan_s, socs[i] if socs else None) for i, unit in enumerate(project.units)
        ]
        self._tags = measurement_tags(project.storage)
        self._delay_scans = project.simulation.delay_scans
        self._in_transit = deque([project.idle_setpoints] * max(self._delay_scans - 1, 0))
        self._instruments = Instruments(project.simulation, start_s)
        # What is ideal is left out, which keeps an ideal plant exact and quick.
        profile, substation = project.simulation.profile, Substation(project, load_kw)
        self._substation = None if substation.is_ideal else substation
        self._converters = None if profile.has_ideal_devices else Converters(project, self._units)
        self._meters = None if profile.has_ideal_devices else Meters(project)
        self.source_pu, self.frequency_hz = 1.0, project.grid.frequency_hz  # the grid beyond the plant
        self._start_s, self._scans = start_s, 0
        self._sunshine_kw = iter(sunshine_kw)
        self._next_sunshine_kw = next(self._sunshine_kw, None)

    @property
    def has_ended(self) -> bool:
        return self._next_sunshine_kw is None or (self._substation is not None and self._substation.has_ended)

    def step(self, setpoints: Setpoints) -> Measurement:
        """Runs the next scan and returns what truly happened, with powers as its means.

        `setpoints` answer the scan before.
        """
        available_kw = self._next_sunshine_kw
        assert available_kw is not None, "the plant has ended"
        self._next_sunshine_kw = next(self._sunshine_kw, None)
        self._in_transit.append(setpoints)
        pv_limit_kw, q_kvar, units_kw = acting = self._in_transit.popleft()

        if self._converters:
            pv_kw, q_kvar, units, waveforms = self._converters.run(acting, available_kw, self._next_sunshine_kw)
        else:
            pv_kw = available_kw if available_kw <= pv_limit_kw else max(pv_limit_kw, 0.0)
            units = tuple(map(SimulatedUnit.step, self._units, units_kw))
            if abs(q_kvar) > self._reactive_limit_kvar:
                q_kvar = copysign(self._reactive_limit_kvar, q_kvar)
        p_kw, source_pu = pv_kw, self.source_pu
        for unit in units:
            p_kw += unit.p_kw
        if self._substation:
            p_kw, q_kvar, source_pu = self._substation.step(p_kw, q_kvar, source_pu)
        v_pu = self._grid.voltage_pu(p_kw, q_kvar, source_pu)

        time_s = self._start_s + self._scans * self._scan_s
        self._scans += 1
        truth = Measurement(time_s, available_kw, pv_kw, p_kw, q_kvar, v_pu, self.frequency_hz, units)
        if self._meters:
            self._meters.record(truth, waveforms, source_pu)
        return truth

    def readings(self, truth: Measurement) -> dict[str, float]:
        """By tag. One that is missing is NaN."""
        return dict(zip(self._tags, self.measure(truth).tag_values(), strict=True))

    def measure(self, truth: Measurement) -> Measurement:
        """What the instruments show of the scan just run.

        With no delay they show the sun of the scan in which the answer will act, which no real plant can.
        """
        shown = self._meters.shown if self._meters else truth
        if self._delay_scans == 0 and self._next_sunshine_kw is not None:
            was_limited = truth.pv_kw != truth.pv_available_kw
            pv_kw = min(self._next_sunshine_kw, shown.pv_kw) if was_limited else self._next_sunshine_kw
            shown = shown._replace(pv_available_kw=self._next_sunshine_kw, pv_kw=pv_kw)
        return self._instruments.read(shown)
