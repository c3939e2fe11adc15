"""Inverters and storage converters that are not ideal, under a sun that moves within the scan."""

from collections.abc import Sequence

from opcua_server.simulation.actuator import Actuator
from opcua_server.simulation.derating import Derating
from opcua_server.simulation.storage import SimulatedUnit
from opcua_server.simulation.waveforms import Waveform, Waveforms, ticks_in
from plcconfig.project import Project
from plcconfig.signals import Setpoints, UnitReading


class Converters:
    def __init__(self, project: Project, units: Sequence[SimulatedUnit]) -> None:
        profile, scan_s, seed = project.simulation.profile, project.control.scan_s, project.simulation.seed
        self._ticks = ticks = ticks_in(scan_s)
        self._from_middle = [(tick + 0.5) / ticks - 0.5 for tick in range(ticks)]
        self._rating_kw, self._range_kvar = project.pv.rating_kw, project.pv.reactive_limit_kvar
        self._limit = Actuator(profile.response("pv"), self._rating_kw, scan_s, self._rating_kw, falls_freely=True)
        self._reactive = Actuator(profile.response("reactive"), self._range_kvar, scan_s)
        self._storage = []
        for (name, rated), unit in zip(project.storage.items(), units, strict=True):
            derated_time = 0.0 if rated.is_supercapacitor else profile.derated_time
            derating = Derating(rated.power_kw, derated_time, profile.derating, scan_s, f"{seed} derating {name}")
            self._storage.append((unit, Actuator(profile.response("storage"), rated.power_kw, scan_s), derating))
        self.running = [True] * len(units)
        self._last_sun_kw: float | None = None

    def run(
        self, setpoints: Setpoints, sun_kw: float, next_sun_kw: float | None
    ) -> tuple[float, float, tuple[UnitReading, ...], Waveforms]:
        """One scan: its mean PV power and reactive power, the units at its end, and how each power moved."""
        ticks, sun = self._ticks, self._sun(sun_kw, next_sun_kw)
        brightest_kw = sun[0] if sun[0] > sun[-1] else sun[-1]
        limit = self._limit.run(setpoints.pv_limit_kw, 0.0, self._rating_kw, brightest_kw)
        if min(limit) >= brightest_kw:
            pv, pv_kw = sun, sun_kw
        else:
            pv = [offered if offered < most else most for offered, most in zip(sun, limit, strict=True)]
            pv_kw = sun_kw if pv == sun else min(sum(pv) / ticks, sun_kw)
        reactive = self._reactive.run(setpoints.q_kvar, -self._range_kvar, self._range_kvar)

        readings, units_kw = [], []
        for (unit, actuator, derating), asked_kw, runs in zip(
            self._storage, setpoints.units_kw, self.running, strict=True
        ):
            most_kw = derating.next_limit_kw()
            power = actuator.run(asked_kw, -most_kw, most_kw) if runs else actuator.stop()
            reading = unit.step(mean_kw := sum(power) / ticks)
            readings.append(reading)
            # A pack that is full or empty gives less than its converter would.
            units_kw.append(power if reading.p_kw == mean_kw else [reading.p_kw] * ticks)
        return pv_kw, sum(reactive) / ticks, tuple(readings), Waveforms(sun, pv, reactive, units_kw)

    def _sun(self, mean_kw: float, next_kw: float | None) -> Waveform:
        """A line through the scan's mean that stays between the means of its neighbours."""
        last_kw, self._last_sun_kw = self._last_sun_kw, mean_kw
        if last_kw is None or next_kw is None or (rise := mean_kw - last_kw) * (next_rise := next_kw - mean_kw) <= 0:
            return [mean_kw] * self._ticks
        slope_kw = (min if rise > 0 else max)((rise + next_rise) / 2, 2 * rise, 2 * next_rise)
        return [mean_kw + slope_kw * offset for offset in self._from_middle]
