"""The feeder's batteries as they charge, discharge and age."""

from collections.abc import Sequence

import numpy as np

from plcconfig.sections.feeder import Feeder, FeederBattery
from sunkeel.series.series import Array
from sunkeel.studies.feeder.ageing import Ageing
from sunkeel.studies.feeder.result import PERIOD_H
from sunkeel.studies.feeder.rules import Offers


class Fleet:
    """SOC is a share of the capacity that ageing has left."""

    def __init__(self, feeder: Feeder, batteries: Sequence[FeederBattery]) -> None:
        self._batteries = batteries
        self._ageing = [Ageing(b.energy_kwh, b.life, feeder.temperature_c, feeder.early_loss) for b in batteries]
        self._power_kw = np.array([b.power_kw * b.in_service for b in batteries])
        self._efficiency = np.array([b.efficiency for b in batteries])
        self._cost = np.array([b.wear_cost for b in batteries])
        self._whole_range = np.array([[b.soc_min for b in batteries], [b.soc_max for b in batteries]])
        self._trade_range = np.array([[feeder.trade_soc_min], [feeder.trade_soc_max]]).clip(*self._whole_range)
        self._life_gap = feeder.trade_life_gap
        self._capacity_kwh = np.array(
            [b.energy_kwh * ageing.usable_share for b, ageing in zip(batteries, self._ageing, strict=True)]
        )
        self.soc = np.array([b.soc_initial for b in batteries])
        self.life = np.array([b.life for b in batteries])

    @property
    def round_trip(self) -> float:
        """That of the whole fleet, weighted by power."""
        return float(self._efficiency**2 @ self._power_kw / (self._power_kw.sum() or 1))

    @property
    def refill_kwh(self) -> float:
        """What it took from the feeder to store the present energy."""
        return float((self.soc * self._capacity_kwh / self._efficiency).sum())

    def offers(self, *, to_trade: bool) -> Offers:
        low, high = self._trade_range if to_trade else self._whole_range
        if to_trade:
            behind = self.life.max(initial=0, where=self._power_kw > 0) - self.life
            high = high - (high - low) * np.minimum(behind / self._life_gap, 1)
        whole_kw = self._capacity_kwh / PERIOD_H
        charge_kw = np.minimum(np.maximum(high - self.soc, 0) * whole_kw / self._efficiency, self._power_kw)
        discharge_kw = np.minimum(np.maximum(self.soc - low, 0) * whole_kw * self._efficiency, self._power_kw)
        return Offers(-charge_kw, discharge_kw, self.life / self._cost)

    def run_period(self, powers_kw: Array) -> None:
        for at, p_kw in enumerate(powers_kw.tolist()):
            if p_kw:
                battery, ageing = self._batteries[at], self._ageing[at]
                soc = self.soc[at] - battery.drawn_kw(p_kw) * PERIOD_H / self._capacity_kwh[at]
                self.soc[at] = min(max(soc, battery.soc_min), battery.soc_max)  # only rounding lies outside
                ageing.add(p_kw, PERIOD_H)
                self.life[at], self._capacity_kwh[at] = ageing.life, battery.energy_kwh * ageing.usable_share
