"""What a feeder study found. Periods last 15 minutes; power is positive toward the feeder."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunkeel.series.series import Array

PERIOD_MIN = 15
PERIOD_S = 60.0 * PERIOD_MIN
PERIOD_H = PERIOD_MIN / 60


@dataclass(frozen=True, eq=False)
class BatteryResult:
    """`soc` and `life` are those at each period's end."""

    name: str
    bus: int
    p_kw: Array
    soc: Array
    life: Array
    life_initial: float
    in_service: bool = True

    @property
    def throughput_kwh(self) -> float:
        return float(np.abs(self.p_kw).sum() * PERIOD_H)


@dataclass(frozen=True, eq=False)
class PvResult:
    """`injected_kw` is what reaches the bus after smoothing and curtailment. Throughput is the supercapacitor's."""

    name: str
    bus: int
    available_kw: Array
    injected_kw: Array
    curtailed_kw: Array
    throughput_kwh: float
    tracking_error_kw: float


@dataclass(frozen=True)
class SmoothingRow:
    """One site under one step, on the first day. A `step_min` of None is the variable step."""

    site: str
    step_min: int | None
    throughput_kwh: float
    tracking_error_kw: float


@dataclass(frozen=True, eq=False)
class FeederResult:
    """Buses are indices into `bus_names`, and bus 0 is the source. The baseline has no storage and no curtailment.

    `profit_terms` are yearly amounts by name, which add up to the profit: a cost is negative.
    """

    case: str
    bus_names: tuple[str, ...]
    branches: tuple[tuple[int, int], ...]
    positions: tuple[tuple[float, float], ...]
    limits_pu: tuple[float, float]
    times_s: Array
    voltages_pu: Array  # [period, bus]
    baseline_voltages_pu: Array
    batteries: tuple[BatteryResult, ...]
    pv_sites: tuple[PvResult, ...]
    prices: Array
    smoothing_table: tuple[SmoothingRow, ...]
    grid_kw: Array  # export at the source
    baseline_grid_kw: Array
    profit_terms: Mapping[str, float]
    baseline_profit_terms: Mapping[str, float]
    currency: str

    def summary(self) -> dict[str, Any]:
        """Plain data, as `sunkeel feeder --json` prints it."""
        return {
            "case": self.case,
            "days": len(self.times_s) * PERIOD_H / 24,
            "currency": self.currency,
            **self._scores(self.voltages_pu, self.profit_terms),
            "curtailed_kwh": float(sum(site.curtailed_kw.sum() for site in self.pv_sites) * PERIOD_H),
            "life": {battery.name: float(battery.life[-1]) for battery in self.batteries},
            "batteries": {
                battery.name: {
                    "bus": self.bus_names[battery.bus],
                    "in_service": battery.in_service,
                    "life_initial": battery.life_initial,
                    "life": float(battery.life[-1]),
                    "throughput_kwh": battery.throughput_kwh,
                }
                for battery in self.batteries
            },
            "smoothing": [vars(row).copy() for row in self.smoothing_table],
            "baseline": {
                **self._scores(self.baseline_voltages_pu, self.baseline_profit_terms),
                "curtailed_kwh": 0.0,
                "life": {},
            },
        }

    def columns(self) -> dict[str, Array]:
        """One row a period, as `--out` writes it."""
        columns = {"price": self.prices, "grid_kw": self.grid_kw}
        for battery in self.batteries:
            columns |= {f"{battery.name}_{key}": getattr(battery, key) for key in ("p_kw", "soc", "life")}
        for site in self.pv_sites:
            keys = ("available_kw", "injected_kw", "curtailed_kw")
            columns |= {f"{site.name}_{key}": getattr(site, key) for key in keys}
        return columns | {f"bus_{name}_v_pu": self.voltages_pu[:, at] for at, name in enumerate(self.bus_names)}

    def _scores(self, voltages_pu: Array, terms: Mapping[str, float]) -> dict[str, Any]:
        low, high = self.limits_pu
        return {
            "voltage_min_pu": float(voltages_pu.min()),
            "voltage_max_pu": float(voltages_pu.max()),
            "violations": int(((voltages_pu < low) | (voltages_pu > high)).sum()),
            "profit": float(sum(terms.values())),
            "profit_terms": dict(terms),
        }
