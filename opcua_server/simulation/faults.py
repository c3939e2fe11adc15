"""What can go wrong in a simulated plant."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from plcconfig.errors import suggest
from plcconfig.parameters import Spec
from plcconfig.project import Project

_ROUNDING = 1e-9  # ten steps of 0.1 do not make 1


class FaultKind(NamedTuple):
    help: str
    target: Literal["", "unit", "tag"] = ""
    value: Spec | None = None
    example: float = 0.0


FAULT_KINDS = {
    "shade": FaultKind("A cloud takes this share of the sun.", value=Spec("Share", "", 0, 1), example=0.6),
    "converter-trip": FaultKind("The unit delivers nothing, whatever its setpoint.", "unit"),
    "cooling-failure": FaultKind("The unit sheds hardly any heat.", "unit"),
    "leak": FaultKind("The unit loses this much stored power.", "unit", Spec("Loss", "kW", 0, 1e6), 100),
    "frozen-meter": FaultKind("The PCC meter repeats its last reading."),
    "sensor-failure": FaultKind("The tag has no value.", "tag"),
    "signal": FaultKind("The tag reads this value.", "tag", Spec("Reading", "", -1e9, 1e9)),
    "lost-link": FaultKind("The network between controller and plant is down."),
    "grid-voltage": FaultKind(
        "The grid's own voltage moves here.", value=Spec("Voltage", "pu", 0.5, 1.3), example=1.05
    ),
    "grid-frequency": FaultKind("Its frequency moves here.", value=Spec("Frequency", "Hz", 45, 65), example=50.6),
}


@dataclass(frozen=True, slots=True)
class PlantFault:
    kind: str
    target: str = ""
    value: float | None = None
    over_s: float = 0.0  # how long its value takes to set in, and to go again

    def __str__(self) -> str:
        spec = FAULT_KINDS[self.kind].value
        amount = f": {self.value:g} {spec.unit}".rstrip() if spec else ""
        return f"{self.kind}{f' of {self.target}' * bool(self.target)}{amount}"

    def mistakes(self, project: Project) -> Iterator[tuple[str, str, str]]:
        """Each has its key, cause and remedy."""
        if not (kind := FAULT_KINDS.get(self.kind)):
            yield "fault", f"there is no fault '{self.kind}'", suggest(self.kind, FAULT_KINDS)
            return
        if not kind.target and self.target:
            yield "target", f"{self.kind} has no target", "Remove it."
        if kind.target and self.target not in (known := targets_of(kind, project)):
            cause = f"there is no {kind.target} '{self.target}'" if self.target else "is missing"
            yield "target", cause, suggest(self.target, known)
        if not (spec := kind.value):
            if self.value is not None or self.over_s:
                yield "value" if self.value is not None else "over_s", f"{self.kind} has no value", "Remove it."
        elif self.value is None or not (spec.low or 0) <= self.value <= (spec.high or 0):
            cause = "is missing" if self.value is None else f"{self.value:g} is out of range"
            yield "value", cause, f"Use a value from {spec.range_text}."


def targets_of(kind: FaultKind, project: Project) -> list[str]:
    return {"": [], "unit": list(project.storage), "tag": project.tags_of("input")}[kind.target]


class Faults:
    """Each fault has a strength, which moves between 0 and 1. Of one kind on one target, the newest counts."""

    def __init__(self) -> None:
        self.injected: list[PlantFault] = []
        self._strengths: dict[PlantFault, float] = {}

    def inject(self, fault: PlantFault) -> None:
        self.clear(fault)
        self.injected.append(fault)
        self._strengths[fault] = self._strengths.pop(fault, 0.0)

    def clear(self, fault: PlantFault) -> None:
        self.injected = [each for each in self.injected if each != fault]

    def advance(self, scan_s: float) -> None:
        for fault, strength in list(self._strengths.items()):
            step = scan_s / max(fault.over_s, scan_s)
            moved = strength + (step if fault in self.injected else -step)
            self._strengths[fault] = 1.0 if moved > 1 - _ROUNDING else moved
            if moved < _ROUNDING:
                del self._strengths[fault]

    def has(self, kind: str, target: str = "") -> bool:
        return any((fault.kind, fault.target) == (kind, target) for fault in self._strengths)

    def value(self, kind: str, normal: float, target: str = "") -> float:
        for fault, strength in self._strengths.items():
            if (fault.kind, fault.target) == (kind, target) and fault.value is not None:
                normal = fault.value if strength == 1 else normal + strength * (fault.value - normal)
        return normal
