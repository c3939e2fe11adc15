"""Meters that average over a period of their own, on a clock of their own, and whose readings arrive late."""

from collections import deque
from math import ceil
from operator import add
from random import Random
from typing import Generic, TypeVar

from opcua_server.simulation.waveforms import Waveform, Waveforms, ticks_in
from plcconfig.project import Project
from plcconfig.sections.device_profiles import Metering
from plcconfig.signals import Measurement, UnitReading

# All assumed. The clock errs far more than a crystal, so that a few minutes see every phase against the scan.
_CLOCK_ERROR = 0.002, 0.01
_VOLTAGE_NOISE_SHARE = 0.2  # of the noise on power

_ROUNDING = 1e-9

_State = TypeVar("_State")


class Meter(Generic[_State]):
    """Counts time in ticks. A state, such as an SOC, changes only from scan to scan: it is late, but not averaged."""

    def __init__(self, metering: Metering, scan_s: float, seed: str) -> None:
        self._random = random = Random(seed)
        self._ticks = ticks = ticks_in(scan_s)
        self._noise, self._age = metering.noise, metering.age_s / scan_s * ticks
        if metering.period_s:
            clock = 1 + random.choice((-1, 1)) * random.uniform(*_CLOCK_ERROR)
            self._period = max(metering.period_s / scan_s * ticks * clock, 1e-3)
            phase = random.random()
        else:
            self._period, phase = ticks, 0.0
        self._since_end = self._age + (1 + phase) * self._period  # of the period on show; a newer one is due
        self._length = ceil(self._age + 2 * self._period) + ticks
        self._histories: list[Waveform] = []
        self._states: deque[_State] = deque(maxlen=self._length // ticks + 1)

    def read(self, state: _State, *waveforms: Waveform) -> tuple[list[float], _State]:
        """Takes in one scan, and returns the newest reading that has arrived by its end."""
        ticks, histories = self._ticks, self._histories
        if not histories:  # the plant was steady before its first scan
            histories += ([waveform[0]] * self._length for waveform in waveforms)
            self._states += [state] * self._length
        for channel, history in enumerate(histories):
            history += waveforms[channel]
            del history[:ticks]
        self._states.append(state)
        self._since_end += ticks

        period = self._period
        if (arrived := (self._since_end - self._age + _ROUNDING) // period) > 0:
            self._since_end = since_end = self._since_end - arrived * period
            end = self._length - since_end
            start = end - period
            first, after = int(start), ceil(end - _ROUNDING)
            means, noise = [], self._noise
            for history in histories:
                total = (
                    sum(history[first:after]) - history[first] * (start - first) - history[after - 1] * (after - end)
                )
                means.append(total * self._random.gauss(1.0, noise) / period if noise and total else total / period)
            self._reading = means, self._states[-1 - int(since_end / ticks)]
        return self._reading


class Meters:
    """`shown` is what they show at the end of the last scan."""

    shown: Measurement

    def __init__(self, project: Project) -> None:
        profile, scan_s, seed = project.simulation.profile, project.control.scan_s, project.simulation.seed
        self._grid = project.grid
        self._pcc = Meter[tuple[float, float]](profile.metering("pcc"), scan_s, f"{seed} PCC meter")
        self._pv = Meter[None](profile.metering("pv"), scan_s, f"{seed} PV meter")
        self._units = [
            Meter[UnitReading](profile.metering("unit"), scan_s, f"{seed} meter of {name}") for name in project.storage
        ]
        self._random = Random(f"{seed} voltage")
        self._voltage_noise = _VOLTAGE_NOISE_SHARE * profile.pcc_meter_noise

    def record(self, truth: Measurement, waveforms: Waveforms, source_pu: float) -> None:
        generated, generated_kw, units = waveforms.pv_kw, truth.pv_kw, []
        for meter, unit, power in zip(self._units, truth.units, waveforms.units_kw, strict=True):
            (p_kw,), late = meter.read(unit, power)
            units.append(UnitReading(p_kw, late.soc, late.v))
            generated, generated_kw = list(map(add, generated, power)), generated_kw + unit.p_kw
        (available_kw, pv_kw), _ = self._pv.read(None, waveforms.available_kw, waveforms.pv_kw)

        # The load and the transformer's losses are steady within a scan.
        used_kw, used_kvar = generated_kw - truth.pcc_p_kw, sum(waveforms.q_kvar) / len(generated) - truth.pcc_q_kvar
        voltage_error = self._random.gauss(1.0, self._voltage_noise)
        (p_kw, q_kvar), (source_pu, f_hz) = self._pcc.read(
            (source_pu * voltage_error, truth.pcc_f_hz),
            [each - used_kw for each in generated],
            [each - used_kvar for each in waveforms.q_kvar],
        )
        v_pu = self._grid.voltage_pu(p_kw, q_kvar, source_pu)
        self.shown = Measurement(truth.time_s, available_kw, pv_kw, p_kw, q_kvar, v_pu, f_hz, tuple(units))
