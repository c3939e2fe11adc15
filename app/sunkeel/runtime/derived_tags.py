"""The internal tags that follow from a scan's measurements."""

from collections import deque
from collections.abc import Mapping
from math import hypot, nan

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample
from sunkeel.control.controller import Controller


class DerivedTags:
    def __init__(self, project: Project) -> None:
        self._scan_s = project.control.scan_s
        self._window: deque[tuple[float, float]] = deque()

    def update(self, time_s: float, inputs: Mapping[str, Sample], project: Project) -> dict[str, Sample]:
        """Each has the worst quality of what it is made from."""
        p, q = inputs["pcc.p_kw"], inputs["pcc.q_kvar"]
        reach_s = project.control.ramp_window_s + self._scan_s / 2
        return {
            "pcc.s_kva": Sample(hypot(p.value, q.value), max(p.quality, q.quality)),
            "pcc.ramp_kw": Sample(self._swing_kw(time_s, p.value, reach_s) if not p.quality else nan, p.quality),
        }

    def _swing_kw(self, time_s: float, p_kw: float, reach_s: float) -> float:
        self._window.append((time_s, p_kw))
        while not 0 <= time_s - self._window[0][0] < reach_s:
            self._window.popleft()
        powers_kw = [power_kw for _, power_kw in self._window]
        return max(powers_kw) - min(powers_kw)


def unit_tags(
    project: Project, seen: Measurement | None, controller: Controller, health: Mapping[str, Sample]
) -> dict[str, Sample]:
    """What control made of each unit."""
    samples: dict[str, Sample] = {}
    unknown, capacities = Sample(nan, Quality.BAD), controller.capacities
    for index, name in enumerate(project.storage):
        charge_kw, discharge_kw, _ = capacities[index] if capacities else (0.0, 0.0, 0.0)
        is_lost, derating = health[f"{name}.lost"].value, controller.observer.storage.deratings[index]
        is_not_following, quality = health[f"{name}.not_following"]
        samples |= {
            f"{name}.soc_used": Sample(seen.units[index].soc) if seen and not is_lost else unknown,
            f"{name}.can_charge_kw": Sample(charge_kw),
            f"{name}.can_discharge_kw": Sample(discharge_kw),
            f"{name}.falls_short": Sample(derating.is_derated),
            f"{name}.not_following": Sample(is_not_following or derating.is_dead, quality),
        }
    return samples


def loop_tags(controller: Controller) -> dict[str, Sample]:
    """What control has found out about the plant."""
    observer = controller.observer
    values = {
        "loop.dead_time_s": observer.response.dead_time_s,
        "loop.lag_s": observer.response.lag_s,
        "loop.doubt_s": observer.response.doubt_s,
        "loop.gain": observer.gain,
        "loop.error_kw": observer.error_kw,
        "loop.site_load_kw": -observer.site_kw,
        "scan.curtailment": int(controller.curtailment.cause),
        "status.curtailed_without_cause": controller.curtailment.is_unexplained,
        "status.oscillating": controller.is_oscillating,
    }
    return {name: Sample(value) for name, value in values.items()}
