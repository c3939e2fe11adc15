"""From a scan's raw inputs to what control may believe, and the status tags that say what is wrong."""

from collections.abc import Mapping, Set
from math import nan
from typing import NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample
from sunkeel.field.checks.frozen_meters import FrozenMeters
from sunkeel.field.checks.frozen_socs import FrozenSocs
from sunkeel.field.checks.input_gate import InputGate
from sunkeel.field.checks.power_balance import PowerBalance
from sunkeel.field.checks.pv_limiting import PvLimiting
from sunkeel.field.checks.setpoint_tracking import SetpointTracking
from sunkeel.field.checks.stopped_devices import StoppedDevices
from sunkeel.field.checks.substitutes import Inputs, Substitutes
from sunkeel.field.devices.own_limits import own_limits_kw

_SIGNED_METER_TAGS = ("pcc.p_kw", "pcc.q_kvar")  # a reversed current transformer inverts both


class Assessment(NamedTuple):
    samples: dict[str, Sample]  # the inputs with their true quality, and the status tags
    seen: Measurement | None
    unusable_units: frozenset[int]
    left_out: frozenset[int]  # those of them that ignore their setpoints
    is_meter_substituted: bool  # `seen.pcc_p_kw` is not the meter's reading of this scan
    most_kw: tuple[tuple[int, float, float], ...]  # a unit, and the most that it says it may charge and discharge


class FieldHealth:
    def __init__(self, project: Project) -> None:
        self._project, self._gate, self._substitutes = project, InputGate(project), Substitutes(project)
        self._meters, self._socs = FrozenMeters(project), FrozenSocs(project)
        self._balance, self._limiting = PowerBalance(project), PvLimiting(project)
        self._unit_power_tags = [f"{name}.p_kw" for name in project.storage]
        self._units = {name: SetpointTracking(unit.power_kw) for name, unit in project.storage.items()}
        self._pv = SetpointTracking(project.pv.rating_kw)
        self._stopped = StoppedDevices(project)
        self._written: Mapping[str, float] = {}

    def configure(self, project: Project) -> None:
        self._gate.configure(project)

    def asked(self, written: Mapping[str, float]) -> None:
        self._written = written
        self._limiting.asked(written.get("pv.limit_kw"))
        self._pv.asked(written.get("pv.limit_kw"))
        for name, tracking in self._units.items():
            tracking.asked(written.get(f"{name}.setpoint_kw"))

    def assess(
        self, time_s: float, elapsed_s: float, raw: Mapping[str, Sample], forced: Set[str] = frozenset()
    ) -> Assessment:
        """A forced value stands still on purpose."""
        available = raw.get("pv.available_kw")
        available_kw = available.value if available and available.quality is Quality.GOOD else None
        is_pv_limited = self._limiting.is_limited(raw["pv.p_kw"].value, available_kw)
        stale = self._stopped.update(elapsed_s, raw, self._written, is_pv_limited) - forced
        live = {**raw, **{tag: Sample(raw[tag].value, Quality.STALE) for tag in stale}}
        witnesses = {**live, "pcc.p_kw": Sample(nan, Quality.BAD)} if self._balance.is_meter_inverted else live
        frozen = self._meters.update(elapsed_s, witnesses, self._balance.load_kw, is_pv_limited)
        frozen = (frozen | self._socs.update(live) | stale) - forced
        samples = self._gate.admit(elapsed_s, raw, frozen, forced)
        samples["pcc.imbalance_kw"] = self._imbalance(samples, is_pv_limited)
        usable = self._gate.usable
        self._pv.delivered(elapsed_s, usable.get("pv.p_kw"), is_upper_limit=True)
        for name, tracking in self._units.items():
            tracking.delivered(elapsed_s, usable.get(f"{name}.p_kw"))
        left_out = frozenset(index for index, tracking in enumerate(self._units.values()) if tracking.is_left_out)
        inputs = self._trusted(samples, frozen)
        asked_kvar = self._written.get("pv.q_setpoint_kvar", 0.0)
        picture = self._substitutes.picture(time_s, inputs, self._balance.load_kw, asked_kvar, left_out)
        if frozen & {"pcc.p_kw", "pv.p_kw"}:  # until it was found, its error passed for a load
            self._balance.assume_load(self._substitutes.load_kw)

        def status(is_set: bool, cause: str) -> Sample:
            """What follows from a lost link or a stopped device has no quality, so that its alarm stands alone."""
            quality = samples[cause].quality
            return Sample(is_set, quality if quality is Quality.NO_LINK or cause in stale else Quality.GOOD)

        samples |= {
            "status.device_stopped": Sample(self._stopped.is_any_stopped),
            "status.inputs_bad": status(picture.seen is None, "pcc.p_kw"),
            "status.meter_lost": status(
                any(tag not in usable for tag in (*_SIGNED_METER_TAGS, "pcc.v_pu")), "pcc.p_kw"
            ),
            "status.pv_signal_lost": status("pv.p_kw" not in usable, "pv.p_kw"),
            "status.pv_not_following": status(self._pv.is_not_following, "pv.p_kw"),
        }
        for index, (name, tracking) in enumerate(self._units.items()):
            samples[f"{name}.lost"] = status(index in picture.lost_units, f"{name}.p_kw")
            samples[f"{name}.not_following"] = status(tracking.is_not_following, f"{name}.p_kw")
        most_kw = tuple(
            (index, *own_limits_kw(self._project, name, usable))
            for index, (name, unit) in enumerate(self._project.storage.items())
            if unit.limit_tags
        )
        is_substituted = "pcc.p_kw" not in inputs.fresh
        return Assessment(samples, picture.seen, picture.lost_units | left_out, left_out, is_substituted, most_kw)

    def _imbalance(self, samples: Mapping[str, Sample], is_pv_limited: bool) -> Sample:
        """It has the worst quality of what it is made from. A lost unit counts as resting."""
        meter, pv = samples["pcc.p_kw"], samples["pv.p_kw"]
        if meter.quality is Quality.GOOD and pv.quality is Quality.GOOD:
            units_kw = [self._gate.usable.get(tag, 0.0) for tag in self._unit_power_tags]
            self._balance.update(meter.value, pv.value, units_kw, is_pv_limited)
        quality = max(meter.quality, pv.quality, *(samples[tag].quality for tag in self._unit_power_tags))
        return Sample(self._balance.unexplained_kw if quality is Quality.GOOD else nan, quality)

    def _trusted(self, samples: Mapping[str, Sample], frozen: set[str]) -> Inputs:
        usable = self._gate.usable
        if self._balance.is_meter_inverted:  # control on it would be positive feedback
            usable = {tag: value for tag, value in usable.items() if tag not in _SIGNED_METER_TAGS}
            self._substitutes.assume_load(self._balance.load_kw)
        return Inputs(usable, {tag for tag in usable if samples[tag].quality is Quality.GOOD}, frozen)
