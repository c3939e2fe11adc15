"""The plant's net profit over its life, after Ma et al., 2019."""

from collections.abc import Mapping
from math import ceil, floor, inf
from typing import NamedTuple

from plcconfig.project import Project

YEAR_DAYS = 365


class _Cells(NamedTuple):
    """The part of a storage unit that wears out."""

    price: float
    life_years: float

    def replacements(self, year: int, last_year: int) -> int:
        """How many fall in a year, counted from 1. None is bought as the plant's life ends."""
        in_all = ceil(last_year / self.life_years) - 1
        return min(floor(year / self.life_years), in_all) - min(floor((year - 1) / self.life_years), in_all)


def net_profit(project: Project, scores: Mapping[str, float], days: float) -> float:
    """Discounted income less the investment, if every year were like the `days` that `scores` cover."""
    economics, runs_a_year = project.economics, YEAR_DAYS / days
    cells = [_cells(project, name, scores, runs_a_year) for name in project.storage]
    investment = (
        economics.pv_per_kw * project.pv.rating_kw
        + economics.converter_per_kw * sum(unit.power_kw for unit in project.units)
        + sum(each.price for each in cells)
    )
    # Energy left in storage counts as sold, or a run that empties it would earn that energy every day.
    # So does what the site took, which would otherwise have been bought.
    sales = economics.sale_per_kwh * (scores["exported_kwh"] + scores["banked_kwh"] + max(scores["site_load_kwh"], 0))
    fines = economics.fine_per_kwh * scores["ramp_excess_kwh"]
    income = runs_a_year * (sales - fines) - economics.upkeep_share * investment
    profit = -investment
    for year in range(1, economics.life_years + 1):
        renewals = sum(each.price * each.replacements(year, economics.life_years) for each in cells)
        profit += (income - renewals) / (1 + economics.discount_rate) ** (year - 1)
    return profit


def _cells(project: Project, name: str, scores: Mapping[str, float], runs_a_year: float) -> _Cells:
    economics, unit = project.economics, project.storage[name]
    if unit.is_supercapacitor:
        per_kwh, life_years = economics.supercap_per_kwh, economics.supercap_life_years
        life_used = scores[f"{name}_equivalent_cycles"] / economics.supercap_life_cycles
    else:
        per_kwh, life_years = economics.battery_per_kwh, economics.battery_life_years
        life_used = scores[f"{name}_weighted_cycles"] / economics.battery_life_cycles
    worn_out_years = 1 / (life_used * runs_a_year) if life_used else inf
    return _Cells(per_kwh * unit.energy_kwh, min(life_years, worn_out_years))
