"""Sharing a demand between a project's batteries, offline, set beside an equal split."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from plcconfig.days import iso_time
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.planning.sharing.share import Share, ShareRequest
from sunkeel.planning.sharing.steps import run_steps
from sunkeel.series.series import Array, Series
from sunkeel.studies.share_demand import generated_demand

_MOST_WARNINGS = 10


@dataclass(frozen=True, eq=False)
class ShareResult:
    """`equal` splits the same total power by rating; a battery at its limit leaves its part to the others."""

    request: ShareRequest
    share: Share
    equal: Share
    is_generated: bool

    def summary(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        request, share, zone = self.request, self.share, self.request.project.site.zone
        return {
            "steps": len(share.demand.values),
            "step_s": share.demand.step_s,
            "demand_kwh": self._throughput_kwh(share.demand.values),
            "shortfall_kwh": sum((shortfall.energy_kwh for shortfall in share.shortfalls), 0.0),
            "final_energy_kwh": request.stored_kwh(share.socs[:, -1]),
            "lossless_final_energy_kwh": request.lossless_final_kwh,
            "final_energy_tolerance_kwh": request.final_tolerance_kwh,
            "final_energy_miss_kwh": share.final_energy_miss_kwh,
            "objective": share.objective,
            **self.figures(share),
            "scales": share.scales._asdict(),
            "equal_split": self.figures(self.equal),
            "shortfalls": [
                {"from": iso_time(s.from_s, zone), "to": iso_time(s.to_s, zone), **asdict(s)} for s in share.shortfalls
            ],
        }

    def figures(self, split: Share) -> dict[str, float]:
        """Those on which the share and the equal split can be compared."""
        request, total_kw = self.request, split.total_kw
        gained_kwh = request.stored_kwh(split.socs[:, -1]) - request.stored_kwh(np.array(request.socs))
        figures = split.terms._asdict() | {
            "deviation_kwh": self._throughput_kwh(split.demand.values - total_kw),
            "losses_kwh": -float(total_kw.sum()) * request.step_h - gained_kwh,
        }
        for i in request.batteries:
            name, p_kw = split.unit_names[i], split.units_kw[i]
            figures[f"{name}_throughput_kwh"] = self._throughput_kwh(p_kw)
            figures[f"{name}_peak_kw"] = float(np.abs(p_kw).max())
        return figures

    def warnings(self) -> list[str]:
        """When and by how much the share falls short, as sentences."""
        project, miss_kwh = self.request.project, self.share.final_energy_miss_kwh
        zone, shortfalls = project.site.zone, self.share.shortfalls
        lines = [
            f"From {iso_time(s.from_s, zone)} to {iso_time(s.to_s, zone)} the batteries fall short of "
            f"{1 - project.sharing.delta:.0%} of the demand by up to {s.worst_kw:,.5g} kW, "
            f"{s.energy_kwh:,.5g} kWh in all."
            for s in shortfalls[:_MOST_WARNINGS]
        ]
        if rest := shortfalls[_MOST_WARNINGS:]:
            lines.append(
                f"Shortfalls after these: {len(rest):,}, of {sum(s.energy_kwh for s in rest):,.5g} kWh in all."
            )
        if miss_kwh:
            side = "above" if miss_kwh > 0 else "below"
            lines.append(f"The final stored energy is {abs(miss_kwh):,.5g} kWh {side} its tolerance.")
        return lines

    def _throughput_kwh(self, p_kw: Array) -> float:
        return float(np.abs(p_kw).sum()) * self.request.step_h


def share(
    project: Project, demand: Series | None = None, *, progress: Callable[[float], None] | None = None
) -> ShareResult:
    """Starts from each battery's `soc_initial`. Without a demand, four days are generated."""
    from sunkeel.planning.sharing.solver import make_share

    if all(unit.is_supercapacitor for unit in project.units):
        raise InputError(Problem("storage", "the project has no battery", "Add a unit with kind = 'battery'."))
    socs = tuple(unit.soc_initial for unit in project.units)
    request = ShareRequest(project, demand or generated_demand(project), socs)
    best = make_share(request, progress)
    request = replace(request, demand=best.demand)
    return ShareResult(request, best, _equal_split(request, best), is_generated=demand is None)


def _equal_split(request: ShareRequest, best: Share) -> Share:
    total_kw = np.abs(best.total_kw)
    parts = [
        unit.power_kw / request.rating_kw * (i in request.batteries) for i, unit in enumerate(request.project.units)
    ]
    units_kw, socs = run_steps(request, np.outer(parts, total_kw), total_kw, total_kw)
    return Share(best.demand, best.unit_names, units_kw, socs, terms=request.terms(units_kw, socs))
