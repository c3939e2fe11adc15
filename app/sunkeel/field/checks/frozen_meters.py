"""Notices a meter that repeats its last value, however fresh its timestamps."""

from collections import deque
from collections.abc import Mapping
from itertools import pairwise
from math import inf

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample

_PCC_TAGS = ("pcc.p_kw", "pcc.q_kvar", "pcc.v_pu", "pcc.f_hz")
_PATIENCE_S = 5.0
_MOVED_SHARE = 0.02  # of the PV rating
_NOISE_SCANS, _NOISE_REVERSALS = 40, 7


class FrozenMeters:
    """A steady value proves nothing. It is frozen if it stays exactly put while the other meters say it must move."""

    def __init__(self, project: Project) -> None:
        self._device_tags = ["pv.p_kw", *(f"{name}.p_kw" for name in project.storage)]
        self._moved_kw = _MOVED_SHARE * project.pv.rating_kw
        self._pcc, self._pv = _Standstill(self._moved_kw), _Standstill(self._moved_kw)
        self._recent_kw: deque[float] = deque(maxlen=_NOISE_SCANS)
        self._before_kw: tuple[float, ...] = ()  # the meter's last readings, up to its standstill
        self._pv_before_kw = 0.0
        self._has_load = False

    def update(
        self, elapsed_s: float, samples: Mapping[str, Sample], known_load_kw: float, is_pv_limited: bool
    ) -> set[str]:
        if any(samples[name].quality is not Quality.GOOD for name in ("pcc.p_kw", *self._device_tags)):
            self._pcc.reading = self._pv.reading = ()
            return set()
        meter_kw, pv_kw = samples["pcc.p_kw"].value, samples["pv.p_kw"].value
        load_kw = sum(samples[name].value for name in self._device_tags) - meter_kw
        pcc_reading = tuple(samples[name].value for name in _PCC_TAGS[:3])
        self._recent_kw.append(meter_kw)
        if pcc_reading != self._pcc.reading:
            self._before_kw, self._pv_before_kw = tuple(self._recent_kw), pv_kw
            self._has_load |= load_kw > self._moved_kw / 2
        has_sun_moved = not is_pv_limited and abs(pv_kw - self._pv_before_kw) > self._moved_kw
        is_held = pcc_reading == self._pcc.reading and not has_sun_moved and self._can_control_hold(load_kw)
        if self._pcc.is_frozen(elapsed_s, pcc_reading, load_kw, known_load_kw, is_explained=is_held):
            self._pv.reading = ()
            return set(_PCC_TAGS)
        is_pv_explained = is_pv_limited or pv_kw <= 0 or (is_held and not self._pv.is_disputed)
        is_pv_frozen = self._pv.is_frozen(elapsed_s, (pv_kw,), load_kw, known_load_kw, is_explained=is_pv_explained)
        return {"pv.p_kw", "pv.available_kw"} if is_pv_frozen else set()

    def _can_control_hold(self, load_kw: float) -> bool:
        """Control can hold a reading exactly against a moving load, but only that of a meter without noise."""
        if not self._has_load or load_kw < -self._moved_kw:
            return False
        rises = [after > before for before, after in pairwise(self._before_kw) if after != before]
        return sum(first != second for first, second in pairwise(rises)) < _NOISE_REVERSALS


class _Standstill:
    """Once frozen, a reading stays frozen until it changes."""

    def __init__(self, moved_kw: float) -> None:
        self.reading: tuple[float, ...] = ()
        self._moved_kw, self._loads_kw = moved_kw, (0.0, 0.0)
        self._frozen_from_s = inf

    @property
    def is_disputed(self) -> bool:
        return self._frozen_from_s < inf

    def is_frozen(
        self, elapsed_s: float, reading: tuple[float, ...], load_kw: float, known_load_kw: float, *, is_explained: bool
    ) -> bool:
        """`load_kw` is the devices' sum less the meter, which moves when one of them fails to.

        It also moves as a lagging meter catches up, but then it returns to `known_load_kw`.
        """
        if reading != self.reading or (is_explained and elapsed_s < self._frozen_from_s):
            self.reading, self._loads_kw, self._frozen_from_s = reading, (load_kw, known_load_kw), inf
        elif all(abs(load_kw - before_kw) > self._moved_kw for before_kw in self._loads_kw):
            self._frozen_from_s = min(self._frozen_from_s, elapsed_s + _PATIENCE_S)
        elif elapsed_s < self._frozen_from_s:
            self._frozen_from_s = inf  # a passing disagreement, as when meters lag each other
        return elapsed_s >= self._frozen_from_s
