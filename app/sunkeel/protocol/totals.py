"""Running totals for the present day, kept scan by scan so that showing them costs no query."""

from pydantic import BaseModel

from plcconfig.days import HOUR_S, day_around
from plcconfig.project import Project
from plcconfig.signals import Quality, ScanRecord


class Totals(BaseModel):
    since_s: float = 0.0
    until_s: float = 0.0  # when they start afresh
    daylight_scans: int = 0
    compliant_scans: int = 0
    worst_swing_kw: float | None = None  # unknown for a day that began under a release without it
    exported_kwh: float = 0.0
    curtailed_kwh: float = 0.0
    peak_kva: float = 0.0
    cycles: dict[str, float] = {}  # equivalent full cycles, by unit
    earlier_cycles: dict[str, float] = {}  # those of all the days before

    def add(self, record: ScanRecord, project: Project) -> None:
        if not self.since_s <= record.time_s < self.until_s:
            self._start_day(record.time_s, project)
        good = {name: value for name, (value, quality) in record.samples.items() if quality is Quality.GOOD}
        hours, pv_kw = project.control.scan_s / HOUR_S, good.get("pv.p_kw", 0.0)
        available_kw = good.get("pv.available_kw", pv_kw)
        if available_kw > project.scoring.daylight_share * project.pv.rating_kw and "pcc.ramp_kw" in good:
            self.daylight_scans += 1
            self.compliant_scans += (
                good["pcc.ramp_kw"] <= (1 + project.scoring.tolerance) * project.control.ramp_limit_kw
            )
        if self.worst_swing_kw is not None:
            self.worst_swing_kw = max(self.worst_swing_kw, good.get("pcc.ramp_kw", 0.0))
        self.exported_kwh += good.get("pcc.p_kw", 0.0) * hours
        self.curtailed_kwh += max(available_kw - good.get("pv.p_kw", available_kw), 0.0) * hours
        self.peak_kva = max(self.peak_kva, good.get("pcc.s_kva", 0.0))
        for name, unit in project.storage.items():
            moved_kwh = abs(good.get(f"{name}.p_kw", 0.0)) * hours
            self.cycles[name] = self.cycles.get(name, 0.0) + moved_kwh / (2 * unit.energy_kwh)

    def _start_day(self, time_s: float, project: Project) -> None:
        earlier = {name: self.earlier_cycles.get(name, 0.0) + self.cycles.get(name, 0.0) for name in project.storage}
        for name, value in Totals(
            since_s=time_s, until_s=day_around(time_s, project.site.zone)[1], worst_swing_kw=0.0, earlier_cycles=earlier
        ):
            setattr(self, name, value)
