"""How a device follows a setpoint: in steps, with a gain error, after a dead time, through a lag, at a limited slew."""

from collections import deque
from itertools import pairwise
from math import exp, inf

from opcua_server.simulation.waveforms import Waveform, ticks_in
from plcconfig.sections.device_profiles import Response

_SETTLED = 1e-9  # of the rating


class Actuator:
    """A new target arrives at the same moment of every scan, so the lag is solved exactly on either side of it."""

    def __init__(
        self, response: Response, rating: float, scan_s: float, start: float = 0.0, *, falls_freely: bool = False
    ) -> None:
        self._ticks = ticks = ticks_in(scan_s)
        self._step, self._gain, self._settled = response.step * rating, 1 + response.gain_error, _SETTLED * rating
        self._most_rise = response.slew_per_s * rating * scan_s / ticks or inf
        self._most_fall = inf if falls_freely else self._most_rise
        self._level = self._last_tick = self._target = start

        scans, arrival = divmod(round(response.dead_time_s / scan_s * ticks, 9), ticks)
        self._waiting = deque([start] * int(scans))
        self._arrival_tick, self._old_share = int(arrival), arrival % 1
        lag = response.lag_s / scan_s * ticks
        *self._before, self._old_weight = _gap_integrals([*range(int(arrival) + 1), arrival], lag)
        self._new_weight, *self._after = _gap_integrals([arrival, *range(int(arrival) + 1, ticks + 1)], lag)
        self._decay_before, self._decay_after = _decay(arrival, lag), _decay(ticks - arrival, lag)

    def run(self, setpoint: float, low: float, high: float, in_use: float = inf) -> Waveform:
        """One scan. The device can reach `low` to `high`. A limit that is lowered starts from what is `in_use`."""
        if self._step:
            setpoint = round(setpoint / self._step) * self._step
        setpoint *= self._gain
        self._waiting.append(low if setpoint < low else high if setpoint > high else setpoint)
        old, new = self._target, self._waiting.popleft()
        self._target, old_gap = new, self._level - old
        if old == new and abs(old_gap) <= self._settled:
            self._level = self._last_tick = new
            return [new] * self._ticks

        level = old + old_gap * self._decay_before
        if level > in_use and level > new:
            level = in_use if in_use > new else new
        new_gap = level - new
        self._level = new + new_gap * self._decay_after
        arriving = new + (old - new) * self._old_share + old_gap * self._old_weight + new_gap * self._new_weight
        waveform = [old + old_gap * weight for weight in self._before]
        waveform.append(arriving)
        waveform += [new + new_gap * weight for weight in self._after]
        if abs(old_gap) + abs(new - old) > self._most_rise:
            self._limit_slew(waveform)
        self._last_tick = waveform[-1]
        return waveform

    def stop(self) -> Waveform:
        """One scan at zero, at once, forgetting what was asked."""
        self._level = self._last_tick = self._target = 0.0
        self._waiting = deque([0.0] * len(self._waiting))
        return [0.0] * self._ticks

    def _limit_slew(self, waveform: Waveform) -> None:
        last, rise, fall, unlimited_end = self._last_tick, self._most_rise, self._most_fall, waveform[-1]
        for tick, value in enumerate(waveform):
            waveform[tick] = last = (
                last + rise if value > last + rise else last - fall if value < last - fall else value
            )
        if last != unlimited_end:
            self._level = last  # so that the lag does not wind up


def _decay(elapsed: float, lag: float) -> float:
    return exp(-elapsed / lag) if lag else 0.0


def _gap_integrals(edges: list[float], lag: float) -> list[float]:
    """Between each pair of edges, the integral of a gap that is 1 at the first edge and then decays."""
    return [lag * (_decay(start - edges[0], lag) - _decay(end - edges[0], lag)) for start, end in pairwise(edges)]
