"""The yearly profit of storage on a feeder, term by term: equation 9 of Chen et al. 2018."""

import numpy as np

from plcconfig.sections.feeder import Feeder
from sunkeel.series.series import Array
from sunkeel.studies.feeder.result import PERIOD_H
from sunkeel.studies.profit import YEAR_DAYS

_YEAR_H = 24 * YEAR_DAYS


def violation_term(feeder: Feeder, voltages_pu: Array) -> dict[str, float]:
    """The only term of a feeder without storage."""
    beyond_pu = voltages_pu[(voltages_pu < feeder.voltage_min_pu) | (voltages_pu > feeder.voltage_max_pu)]
    mean_cost = feeder.profit.violation_cost * float(np.sqrt(np.abs(beyond_pu**2 - 1)).sum()) / len(voltages_pu)
    return {"violations": 0.0 - _YEAR_H * mean_cost}


def storage_terms(
    feeder: Feeder, prices: Array, more_export_kw: Array, batteries_kw: Array, banked_kwh: float
) -> dict[str, float]:
    """Energy left in the batteries counts at the lowest price, or a run that empties them would earn it every day."""
    cost, batteries = feeder.profit, feeder.batteries.values()
    runs_a_year = _YEAR_H / (len(prices) * PERIOD_H)
    power_kw = sum(battery.power_kw for battery in batteries)
    delivered_kw = sum(battery.efficiency * battery.power_kw for battery in batteries)
    energy_kwh = sum(battery.energy_kwh for battery in batteries)
    capacitance_f = sum(site.capacitance_f for site in feeder.pv.values())
    depreciation = (
        cost.converter_depreciation * cost.converter_per_kw * power_kw
        + cost.battery_depreciation * cost.battery_per_kwh * energy_kwh
        + cost.supercap_depreciation * cost.supercap_per_f * capacitance_f
    )
    return {
        "energy": runs_a_year * float(prices @ more_export_kw * PERIOD_H + banked_kwh * prices.min()),
        "deferral": cost.network_depreciation * cost.network_per_kw * delivered_kw,
        "subsidy": runs_a_year * cost.subsidy_per_kwh * float(batteries_kw.clip(0).sum()) * PERIOD_H,
        "depreciation": 0.0 - depreciation,
        "upkeep": 0.0 - cost.upkeep_per_kw * power_kw,
    }
