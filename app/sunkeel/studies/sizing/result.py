"""What a sizing study found. Costs are for a year, in `currency`."""

from dataclasses import asdict, dataclass
from typing import Any

from sunkeel.studies.sizing.costs import Operation
from sunkeel.studies.sizing.sizes import Sizes
from sunkeel.studies.sizing.trials import Trial

OPTION_LABELS = {"none": "No storage", "battery": "Battery", "supercap": "Supercapacitor", "hybrid": "Hybrid"}


@dataclass(frozen=True)
class Option:
    """`operation` is that of the whole year, and `estimate` that of the typical days, which chose the sizes."""

    sizes: Sizes
    investment_cost: float
    operation: Operation
    estimate: Operation
    battery_life_years: float | None
    supercap_life_years: float | None

    @property
    def operating_cost(self) -> float:
        return self.operation.operating_cost

    @property
    def total_cost(self) -> float:
        return self.investment_cost + self.operating_cost

    @property
    def estimated_total_cost(self) -> float:
        return self.investment_cost + self.estimate.operating_cost

    @property
    def estimate_error(self) -> float:
        """As a share of the whole year's total."""
        return (self.estimated_total_cost - self.total_cost) / abs(self.total_cost) if self.total_cost else 0.0

    def summary(self) -> dict[str, Any]:
        return asdict(self.sizes) | {
            "investment_cost": self.investment_cost,
            "operating_cost": self.operating_cost,
            "total_cost": self.total_cost,
            "operating_terms": self.operation.terms,
            **self.operation.ramp_scores,
            "battery_life_years": self.battery_life_years,
            "supercap_life_years": self.supercap_life_years,
            "estimated_total_cost": self.estimated_total_cost,
            "estimate_error": self.estimate_error,
        }


@dataclass(frozen=True)
class CurvePoint:
    """The hybrid on the typical days, with one of its sizes set to `size`."""

    size: float
    investment_cost: float
    operating_cost: float
    total_cost: float


@dataclass(frozen=True)
class Sensitivity:
    """The hybrid sized anew on the typical days, with one price times `factor`. `saving` is a share of no storage."""

    price: str
    factor: float
    sizes: Sizes
    total_cost: float
    saving: float


@dataclass(frozen=True)
class TypicalDay:
    date: str
    weight: float
    is_worst_ramp: bool


@dataclass(frozen=True)
class SizingResult:
    """`options` has the keys of OPTION_LABELS, and `curves` the names of the fields of Sizes."""

    layer: str
    layer_label: str
    is_bound: bool
    currency: str
    days: int
    step_s: float
    options: dict[str, Option]
    typical_days: tuple[TypicalDay, ...]
    curves: dict[str, tuple[CurvePoint, ...]]
    sensitivity: tuple[Sensitivity, ...]
    notes: tuple[str, ...]
    compliant: "Cheapest | None" = None

    @property
    def best(self) -> str:
        """The simplest of the cheapest options."""
        return min(self.options, key=lambda name: self.options[name].total_cost)

    def saving(self, name: str) -> float:
        """As a share of the cost with no storage."""
        return saving_share(self.options["none"].total_cost, self.options[name].total_cost)

    def summary(self) -> dict[str, Any]:
        best = self.options[self.best]
        return {
            "layer": self.layer,
            "layer_label": self.layer_label,
            "is_bound": self.is_bound,
            "currency": self.currency,
            "days": self.days,
            "step_s": self.step_s,
            "best": self.best,
            "saving": self.saving(self.best),
            "options": {name: each.summary() | {"saving": self.saving(name)} for name, each in self.options.items()},
            "check": {
                "typical_days_cost": best.estimated_total_cost,
                "whole_year_cost": best.total_cost,
                "error": best.estimate_error,
            },
            "typical_days": list(map(asdict, self.typical_days)),
            "curves": {name: list(map(asdict, points)) for name, points in self.curves.items()},
            "sensitivity": list(map(asdict, self.sensitivity)),
            "compliant": self.compliant and asdict(self.compliant),
            "notes": list(self.notes),
        }


def saving_share(without_storage: float, with_storage: float) -> float:
    return (without_storage - with_storage) / abs(without_storage) if without_storage else 0.0


@dataclass(frozen=True)
class Cheapest:
    """The best of `options`, which has the keys of OPTION_LABELS. If `is_met` is false, it is the closest.

    Every figure is from a run on the whole record.
    """

    target: float
    is_met: bool
    sizes: Sizes
    investment_cost: float
    ramp_compliance: float
    best: str
    options: dict[str, Trial]
    verdict: str
    notes: tuple[str, ...]
