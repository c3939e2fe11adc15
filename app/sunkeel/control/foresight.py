"""The observer for an offline study with no delay, whose PV readings are of the scan in which the answer acts."""

from collections.abc import Container

from plcconfig.project import Project
from plcconfig.signals import Measurement
from sunkeel.control.observer import Observer
from sunkeel.control.response import Response


class Foresight(Observer):
    """Nothing is predicted, so no prediction errs, and no margin is kept for one."""

    def __init__(self, project: Project) -> None:
        super().__init__(project, Response(project.control.scan_s, 0.0, 0.0))

    @property
    def is_pv_free(self) -> bool:
        return True

    def observe(self, seen: Measurement, is_meter_substituted: bool, left_out: Container[int] = ()) -> bool:
        if not self.scans:  # control starts from what the meter shows, and the coming sun is not yet in that
            made_kw = seen.pcc_p_kw - sum(unit.p_kw for unit in seen.units)
            return super().observe(seen._replace(pv_kw=made_kw), is_meter_substituted)
        is_broken_off = super().observe(seen, is_meter_substituted, left_out)
        self.net_kw, self.error_kw = self.unlimited_pv_kw(seen) + self.site_kw, 0.0
        return is_broken_off
