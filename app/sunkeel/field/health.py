"""From a scan's raw inputs to what control may believe, and the status tags that say what is wrong."""

from collections.abc import Mapping
from typing import NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample
from sunkeel.field.frozen_meters import FrozenMeters
from sunkeel.field.frozen_socs import FrozenSocs
from sunkeel.field.input_gate import InputGate
from sunkeel.field.obedience import Obedience
from sunkeel.field.stand_ins import StandIns


class Assessment(NamedTuple):
    samples: dict[str, Sample]  # the inputs with their true quality, and the status tags
    seen: Measurement | None
    unusable_units: frozenset[int]
    surplus_kw: float  # from units that are still counted on, such as a battery that has tripped while charging


class FieldHealth:
    def __init__(self, project: Project) -> None:
        self._gate, self._stand_ins = InputGate(project), StandIns(project)
        self._meters, self._socs = FrozenMeters(project), FrozenSocs(project)
        self._units = {name: Obedience(unit.power_kw) for name, unit in project.storage.items()}
        self._pv = Obedience(project.pv.rating_kw)
        self._asked_kvar = 0.0

    def configure(self, project: Project) -> None:
        self._gate.configure(project)

    def asked(self, written: Mapping[str, float]) -> None:
        self._asked_kvar = written.get("pv.q_setpoint_kvar", 0.0)
        self._pv.asked(written.get("pv.limit_kw"))
        for name, obedience in self._units.items():
            obedience.asked(written.get(f"{name}.setpoint_kw"))

    def assess(self, time_s: float, elapsed_s: float, raw: Mapping[str, Sample]) -> Assessment:
        samples = self._gate.admit(elapsed_s, raw, self._meters.update(elapsed_s, raw) | self._socs.update(raw))
        usable = self._gate.usable
        self._pv.delivered(elapsed_s, usable.get("pv.p_kw"), is_upper_limit=True)
        for name, obedience in self._units.items():
            obedience.delivered(elapsed_s, usable.get(f"{name}.p_kw"))
        left_out = {index for index, obedience in enumerate(self._units.values()) if obedience.is_left_out}
        picture = self._stand_ins.picture(time_s, usable, self._asked_kvar, left_out)

        def status(is_set: bool, cause: str) -> Sample:
            """What follows from a lost link has no quality, so that the link's alarm stands alone."""
            return Sample(is_set, Quality.NO_LINK if samples[cause].quality is Quality.NO_LINK else Quality.GOOD)

        samples |= {
            "status.inputs_bad": status(picture.seen is None, "pcc.p_kw"),
            "status.meter_lost": status(picture.is_meter_lost, "pcc.p_kw"),
            "status.pv_signal_lost": status(picture.is_pv_lost, "pv.p_kw"),
            "status.pv_not_following": status(self._pv.is_wayward, "pv.p_kw"),
        }
        for index, (name, obedience) in enumerate(self._units.items()):
            samples[f"{name}.lost"] = status(index in picture.lost_units, f"{name}.p_kw")
            samples[f"{name}.not_following"] = status(obedience.is_wayward, f"{name}.p_kw")
        surplus_kw = sum(each.surplus_kw for each in self._units.values() if not each.is_left_out)
        return Assessment(samples, picture.seen, picture.lost_units | left_out, surplus_kw)
