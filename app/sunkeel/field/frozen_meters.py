"""Notices a meter that repeats its last value, however fresh its timestamps."""

from collections.abc import Mapping
from typing import NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample

_PCC_TAGS = ("pcc.p_kw", "pcc.q_kvar", "pcc.v_pu", "pcc.f_hz")
_PATIENCE_S = 5.0
_MOVED_SHARE = 0.02  # of the PV rating


class _Since(NamedTuple):
    reading: tuple[float, ...]
    imbalance_kw: float


class FrozenMeters:
    """A steady value proves nothing. It is frozen if it stays exactly put while the other meters say it must move."""

    def __init__(self, project: Project) -> None:
        self._device_tags = ["pv.p_kw", *(f"{name}.p_kw" for name in project.storage)]
        self._moved_kw = _MOVED_SHARE * project.pv.rating_kw
        self._since: dict[str, _Since] = {}
        self._disputed_s: dict[str, float] = {}

    def update(self, elapsed_s: float, samples: Mapping[str, Sample]) -> set[str]:
        if any(samples[name].quality is not Quality.GOOD for name in ("pcc.p_kw", *self._device_tags)):
            self._since.clear()
            return set()
        imbalance_kw = samples["pcc.p_kw"].value - sum(samples[name].value for name in self._device_tags)
        pv_kw = samples["pv.p_kw"].value
        is_pcc_frozen = self._is_frozen("pcc", tuple(samples[n].value for n in _PCC_TAGS[:3]), elapsed_s, imbalance_kw)
        is_pv_frozen = self._is_frozen("pv", (pv_kw,), elapsed_s, imbalance_kw)
        if is_pcc_frozen:
            return set(_PCC_TAGS)
        return {"pv.p_kw", "pv.available_kw"} if is_pv_frozen and pv_kw > 0 else set()

    def _is_frozen(self, meter: str, reading: tuple[float, ...], elapsed_s: float, imbalance_kw: float) -> bool:
        since = self._since.get(meter)
        if since is None or since.reading != reading:
            self._since[meter] = _Since(reading, imbalance_kw)
            self._disputed_s.pop(meter, None)
        elif abs(imbalance_kw - since.imbalance_kw) > self._moved_kw:
            self._disputed_s.setdefault(meter, elapsed_s)
        elif elapsed_s - self._disputed_s.get(meter, elapsed_s) < _PATIENCE_S:
            self._disputed_s.pop(meter, None)  # a passing disagreement, as when meters lag each other
        return elapsed_s - self._disputed_s.get(meter, elapsed_s) >= _PATIENCE_S
