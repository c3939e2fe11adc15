"""Notices a unit whose reported state of charge stands still while its power says that it must move."""

from collections.abc import Mapping

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample

_MOVED_SOC = 0.05  # well above the whole per cent that many packs report in
_LEAST_SHARE = 0.05  # of the rating: less may be a meter's offset, or cover the pack's own losses


class FrozenSocs:
    """A frozen SOC stays frozen until its value changes."""

    def __init__(self, project: Project) -> None:
        self._units = {name: unit for name, unit in project.storage.items() if unit.soc_source == "device"}
        self._scan_h = project.control.scan_s / HOUR_S
        self._since: dict[str, tuple[float, float]] = {}  # the reading, and the SOC drawn since it first showed

    def update(self, samples: Mapping[str, Sample]) -> set[str]:
        for name, unit in self._units.items():
            soc, power = samples[tag := f"{name}.soc"], samples[f"{name}.p_kw"]
            reading, drawn = self._since.get(tag, (None, 0.0))
            if soc.quality is not Quality.GOOD:
                continue
            if soc.value != reading:
                self._since[tag] = soc.value, 0.0
            elif power.quality is Quality.GOOD and _LEAST_SHARE < abs(power.value) / unit.power_kw < 2:
                self._since[tag] = soc.value, drawn + unit.drawn_kw(power.value) * self._scan_h / unit.energy_kwh
        return {tag for tag, (_, drawn) in self._since.items() if abs(drawn) > _MOVED_SOC}
