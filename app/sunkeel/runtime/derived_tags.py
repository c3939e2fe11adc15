"""The internal tags that follow from a scan's measurements."""

from collections import deque
from collections.abc import Mapping, Sequence
from math import hypot, isnan, nan

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample
from sunkeel.control.strategy import Capacity


class DerivedTags:
    def __init__(self) -> None:
        self._window: deque[tuple[float, float]] = deque()

    def update(self, time_s: float, inputs: Mapping[str, Sample], window_s: float) -> dict[str, Sample]:
        p, q = inputs["pcc.p_kw"], inputs["pcc.q_kvar"]
        apparent = Sample(hypot(p.value, q.value), max(p.quality, q.quality))
        if p.quality is not Quality.GOOD:
            return {"pcc.s_kva": apparent, "pcc.ramp_kw": Sample(nan, p.quality)}
        self._window.append((time_s, p.value))
        while not -1e-3 < time_s - self._window[0][0] < window_s + 1e-3:
            self._window.popleft()
        powers_kw = [power_kw for _, power_kw in self._window]
        return {"pcc.s_kva": apparent, "pcc.ramp_kw": Sample(max(powers_kw) - min(powers_kw))}


def unit_tags(project: Project, seen: Measurement | None, capacities: Sequence[Capacity]) -> dict[str, Sample]:
    """What control made of each unit. In the safe state it made nothing of them."""
    samples = {}
    for index, name in enumerate(project.storage):
        values = (seen.units[index].soc, *capacities[index][:2]) if seen and capacities else (nan,) * 3
        for field, value in zip(("soc_used", "can_charge_kw", "can_discharge_kw"), values, strict=True):
            samples[f"{name}.{field}"] = Sample(value, Quality.BAD if isnan(value) else Quality.GOOD)
    return samples
