"""What storage costs to buy and to run. Every lower layer is priced here, from the power that it delivered."""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.ramp_rule import RampRule
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.sizes import KINDS, Kind, Sizes, offer_of, unit_of


@dataclass(frozen=True, slots=True)
class Operation:
    """Amounts over the days that were run, each times its weight: a year's, if the weights add up to one.

    The operations of separate days add up with `+`.
    """

    purchase_cost: float = 0.0  # less sales, where there is no load
    throughput_cost: float = 0.0
    ramp_cost: float = 0.0
    surplus_cost: float = 0.0
    end_of_day_cost: float = 0.0
    ramp_excess_kwh: float = 0.0
    surplus_kwh: float = 0.0
    battery_throughput_kwh: float = 0.0
    supercap_throughput_kwh: float = 0.0
    daylight_h: float = 0.0
    compliant_h: float = 0.0
    broken_steps: float = 0.0
    worst_swing_kw: float = 0.0  # the highest, and not a sum

    def __add__(self, other: "Operation") -> "Operation":
        sums = {name: getattr(self, name) + getattr(other, name) for name in self.__slots__}
        return Operation(**sums | {"worst_swing_kw": max(self.worst_swing_kw, other.worst_swing_kw)})

    @property
    def terms(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in self.__slots__ if name.endswith("_cost")}

    @property
    def operating_cost(self) -> float:
        return sum(self.terms.values())

    @property
    def ramp_compliance(self) -> float:
        return self.compliant_h / self.daylight_h if self.daylight_h else 1.0

    @property
    def ramp_scores(self) -> dict[str, float]:
        """Under a trace's keys, with a step for a scan. Weights may leave part of a step, which counts as one."""
        return {
            "ramp_compliance": self.ramp_compliance,
            "worst_swing_kw": self.worst_swing_kw,
            "broken_scans": ceil(round(self.broken_steps, 6)),
        }

    def life_years(self, project: Project, sizes: Sizes, kind: Kind) -> float | None:
        """Its calendar life, unless cycles wear it out sooner. None for a unit that is not there."""
        if not sizes.has(kind):
            return None
        offer = offer_of(project, kind)
        cycles: float = getattr(self, f"{kind}_throughput_kwh") / (2 * sizes.of(kind)[1])
        return min(offer.life_years, offer.life_cycles / cycles) if cycles else offer.life_years


class StepRule(NamedTuple):
    """The project's ramp rule at another step. A step longer than the window is allowed the same rate."""

    window_steps: int
    limit_kw: float
    tolerated_kw: float
    daylight_kw: float


def step_rule(project: Project, step_s: float) -> StepRule:
    rule = RampRule.of(project)
    steps = max(round(rule.window_s / step_s), 1)
    stretch = steps * step_s / rule.window_s
    return StepRule(steps, stretch * rule.limit_kw, stretch * rule.tolerated_kw, rule.daylight_kw)


def swing_kw(pcc_kw: Array, window_steps: int) -> Array:
    """The range of each day's power over the trailing window, which does not reach into the day before."""
    window = {"size": window_steps + 1, "origin": window_steps // 2, "mode": "nearest"}
    return np.asarray(maximum_filter1d(pcc_kw, **window) - minimum_filter1d(pcc_kw, **window))


def annuity(rate: float, years: float) -> float:
    """The share of a price that is due each year: r(1+r)ⁿ / ((1+r)ⁿ − 1)."""
    return float(rate / -np.expm1(-years * np.log1p(rate))) if rate > 1e-12 else 1 / years


def yearly_prices(project: Project) -> Array:
    """What a kW or a kWh of each size costs a year, in the order of Sizes."""
    offers, rate = [offer_of(project, kind) for kind in KINDS], project.sizing.discount_rate
    return np.array([annuity(rate, o.life_years) * cost for o in offers for cost in (o.cost_per_kw, o.cost_per_kwh)])


def investment_cost(project: Project, sizes: Sizes) -> float:
    """A year's share."""
    return float(yearly_prices(project) @ sizes.as_array())


def export_price(project: Project, days: Days) -> Array:
    """What an exported kWh earns. Past a load it is surplus, and costs the penalty or a negative price if worse."""
    return np.minimum(days.price, -project.sizing.surplus_penalty_per_kwh) if days.has_load else days.price


def end_of_day_prices(project: Project, days: Days, kind: Kind) -> tuple[Array, Array]:
    """For each day, the charge for a stored kWh that is missing at its end, and for one that is left over.

    Each is what it would take to put it right at the day's worst price, so neither is a way to gain.
    """
    efficiency, wear = unit_of(project, kind).efficiency, offer_of(project, kind).throughput_per_kwh
    dearest, cheapest = days.price.max(axis=1), export_price(project, days).min(axis=1)
    return (dearest.clip(0) + wear) / efficiency, ((-cheapest).clip(0) + wear) / efficiency


def operation_of(
    project: Project, sizes: Sizes, days: Days, battery_kw: Array, supercap_kw: Array, curtailed_kw: Array
) -> Operation:
    """Powers are [day, step], on the AC side and positive when discharging. Each day starts at `soc_initial`."""
    settings, step_h, rule = project.sizing, days.step_s / HOUR_S, step_rule(project, days.step_s)

    def yearly(rate: Array) -> float:
        return float(days.weights @ rate.sum(axis=1)) * step_h

    pcc_kw = days.pv_kw - curtailed_kw + battery_kw + supercap_kw - days.load_kw
    bought_kw, exported_kw = (-pcc_kw).clip(0), pcc_kw.clip(0)
    earned = yearly(exported_kw * export_price(project, days))
    sales, export_penalty = (0.0, -earned) if days.has_load else (earned, 0.0)
    swing, is_daylight = swing_kw(pcc_kw, rule.window_steps), days.pv_kw > rule.daylight_kw
    excess_kwh = yearly((swing - rule.limit_kw).clip(0))
    moved_kwh, end_of_day_cost = dict.fromkeys(KINDS, 0.0), 0.0
    for kind, power_kw in zip(KINDS, (battery_kw, supercap_kw), strict=True):
        if sizes.has(kind):
            efficiency, (short, over) = unit_of(project, kind).efficiency, end_of_day_prices(project, days, kind)
            drawn_kwh = np.where(power_kw > 0, power_kw / efficiency, power_kw * efficiency).sum(axis=1) * step_h
            end_of_day_cost += float(days.weights @ np.maximum(short * drawn_kwh, -over * drawn_kwh))
            moved_kwh[kind] = yearly(np.abs(power_kw))
    return Operation(
        purchase_cost=yearly(bought_kw * days.price) - sales,
        throughput_cost=sum(kwh * offer_of(project, kind).throughput_per_kwh for kind, kwh in moved_kwh.items()),
        ramp_cost=settings.ramp_penalty_per_kwh * excess_kwh,
        surplus_cost=export_penalty + settings.surplus_penalty_per_kwh * yearly(curtailed_kw),
        end_of_day_cost=end_of_day_cost,
        ramp_excess_kwh=excess_kwh,
        surplus_kwh=yearly(curtailed_kw + exported_kw * days.has_load),
        battery_throughput_kwh=moved_kwh["battery"],
        supercap_throughput_kwh=moved_kwh["supercap"],
        daylight_h=yearly(is_daylight.astype(np.float64)),
        compliant_h=yearly((is_daylight & (swing <= rule.tolerated_kw)).astype(np.float64)),
        broken_steps=yearly((is_daylight & (swing > rule.tolerated_kw)).astype(np.float64)) / step_h,
        worst_swing_kw=float(swing.max(initial=0.0)),
    )


def idle_operation(project: Project, days: Days) -> Operation:
    """With no storage and no curtailment."""
    nothing = np.zeros_like(days.pv_kw)
    return operation_of(project, Sizes(), days, nothing, nothing, nothing)
