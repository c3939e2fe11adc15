"""Strategy `curtailing`: the smoothing rule of Ma et al., which curtails what storage cannot absorb."""

from collections.abc import Sequence
from math import inf

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from plcconfig.signals import Setpoints, UnitReading
from sunkeel.control.laws import clamp, fastest_first, ramp_window_kw, ride_energy_kwh
from sunkeel.control.split import Pool, cheapest_split_kw, supercapacitor_range_kw
from sunkeel.control.strategy import Bound, Decision, Situation, Strategy

_NIGHT_ENDS_H = 5
# An SOC error is closed over this many scans, so that setpoints in transit do not carry a unit past its goal.
_CORRECTION_SCANS = 10


def fluctuation_kw(recent_pcc_kw: Sequence[float], present_kw: float) -> float:
    """The range of the window with the present value in it: positive if the highest came after the lowest."""
    window_kw = [*recent_pcc_kw, present_kw]
    highest_kw, lowest_kw = max(window_kw), min(window_kw)
    is_rise = window_kw.index(highest_kw) > window_kw.index(lowest_kw)
    return highest_kw - lowest_kw if is_rise else lowest_kw - highest_kw


class Curtailing(Strategy):
    """Storage acts only when the window's range would pass the limit, and corrects its SOC in between."""

    def configure(self, project: Project) -> None:
        super().configure(project)
        self._fast = Pool(project.units, supercapacitors=True)
        self._slow = Pool(project.units, supercapacitors=False)
        self._scan_h = project.control.scan_s / HOUR_S
        units, correction_h = project.units, _CORRECTION_SCANS * self._scan_h
        self._corrections = [
            (index, units[index].soc_initial, units[index].energy_kwh / correction_h) for index in fastest_first(units)
        ]

    def decide(self, now: Situation) -> Decision:
        project, pv_kw = self.project, now.seen.unlimited_pv_kw
        limit_kw = project.control.ramp_limit_kw
        lowest_kw, highest_kw = ramp_window_kw(now.recent_pcc_kw, limit_kw)
        demand_kw = 0.0
        if not lowest_kw <= pv_kw <= highest_kw:
            # The paper demands the whole excess of the range. That is the same until the past alone breaks the
            # limit; then no demand can mend it, and asking anyway makes a new extreme that feeds the next demand.
            is_rise = fluctuation_kw(now.recent_pcc_kw, pv_kw) > 0
            demand_kw = min(highest_kw - pv_kw, 0.0) if is_rise else max(lowest_kw - pv_kw, 0.0)

        charges_kw = [capacity.charge_kw for capacity in now.capacities]
        rooms_kw = [capacity.discharge_kw for capacity in now.capacities] if demand_kw > 0 else charges_kw
        room_kw = sum(rooms_kw)
        storage_kw = clamp(demand_kw, -room_kw, room_kw)
        unmet_kw, pv_limit_kw = demand_kw - storage_kw, project.pv.rating_kw
        if project.curtailing.curtailment:
            # The cap stands even while it does not bind. Inverters that do not estimate available power show no
            # surplus once capped, and lifting the cap then would let the surplus through at every other scan.
            pv_limit_kw = clamp(max(highest_kw, pv_kw + demand_kw) + sum(charges_kw), 0.0, pv_limit_kw)
            if unmet_kw < 0:
                unmet_kw = min(unmet_kw + pv_kw, 0.0)

        if not demand_kw:
            spare_kw = clamp(lowest_kw - pv_kw, -limit_kw, 0.0), clamp(highest_kw - pv_kw, 0.0, limit_kw)
            units_kw = self._correction_kw(now, *spare_kw)
            return Decision(Setpoints(pv_limit_kw, 0.0, tuple(units_kw)))
        units_kw = self._split_kw(storage_kw, rooms_kw, now.seen.units, drop_kw=max(demand_kw, 0.0))
        bound = Bound.EQUIPMENT if unmet_kw else Bound.RAMP
        return Decision(Setpoints(pv_limit_kw, 0.0, tuple(units_kw)), bound, unmet_kw)

    def _split_kw(
        self, storage_kw: float, rooms_kw: Sequence[float], readings: Sequence[UnitReading], drop_kw: float
    ) -> list[float]:
        project, fast, slow = self.project, self._fast, self._slow
        fast_room_kw, slow_room_kw = fast.total_kw(rooms_kw), slow.total_kw(rooms_kw)
        least_kw, fast_kw = supercapacitor_range_kw(storage_kw, fast_room_kw, slow_room_kw)
        if fast_room_kw and slow_room_kw:
            held_kwh = sum([readings[index].soc * unit.energy_kwh for index, unit in fast.units.items()])
            is_deep_drop = ride_energy_kwh(drop_kw, project.control.ramp_kw_per_s) > held_kwh / 2
            fast_kw = cheapest_split_kw(
                least_kw,
                fast_kw,
                soc=held_kwh / fast.energy_kwh,
                soc_per_kw=self._scan_h / fast.energy_kwh,
                loss_weight=0.0 if is_deep_drop else project.curtailing.loss_weight,
                # Rounded, or the scaling would blow up the rounding error between equal efficiencies.
                extra_loss=round(fast.loss_kw(rooms_kw) / fast_room_kw - slow.loss_kw(rooms_kw) / slow_room_kw, 9),
            )
        units_kw = [0.0] * len(rooms_kw)
        fast.deal(fast_kw, rooms_kw, units_kw)
        slow.deal(storage_kw - fast_kw, rooms_kw, units_kw)
        return units_kw

    def _correction_kw(self, now: Situation, lowest_kw: float, highest_kw: float) -> list[float]:
        """Steers each unit's SOC in turn, while their sum stays between `lowest_kw` and `highest_kw`."""
        settings, seen = self.project.curtailing, now.seen
        is_night = self.project.site.hour_of_day(seen.time_s) < _NIGHT_ENDS_H
        floor_soc = settings.recharge_soc if settings.soc_correction else -inf
        units_kw, total_kw = [0.0] * len(seen.units), 0.0
        for index, initial_soc, kw_per_soc in self._corrections:
            soc, capacity = seen.units[index].soc, now.capacities[index]
            if is_night or soc < floor_soc:
                wanted_kw = (soc - (initial_soc if is_night else floor_soc)) * kw_per_soc
                allowed_kw = clamp(wanted_kw, lowest_kw - total_kw, highest_kw - total_kw)
                units_kw[index] = clamp(allowed_kw, -capacity.charge_kw, capacity.discharge_kw)
                total_kw += units_kw[index]
        return units_kw
