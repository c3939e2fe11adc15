"""A sizing result in words and rows, for its report and its tab alike."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from sunkeel.studies.sizing.result import OPTION_LABELS, Option, SizingResult
from sunkeel.studies.sizing.sizes import SIZE_NAMES, Sizes
from sunkeel.studies.wording import compliance_percent

if TYPE_CHECKING:
    from sunkeel.studies.sizing.result import Cheapest

SIZE_LABELS = dict(zip(SIZE_NAMES, ("Battery, kW", "Battery, kWh", "Supercap, kW", "Supercap, kWh"), strict=True))
SENSITIVITY_COLUMNS = ("Price", "Times", *SIZE_LABELS.values(), "Total", "Saving, %")
_BOUND = (
    "These costs are a bound. They assume perfect foresight of sun, load and prices, so no controller that keeps to "
    "the same rules can run this storage for less."
)
_TERMS = {
    "purchase_cost": "Energy",
    "throughput_cost": "Throughput",
    "ramp_cost": "Ramp penalty",
    "surplus_cost": "Surplus penalty",
    "end_of_day_cost": "End-of-day SOC",
}


def digits(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:z,.{decimals}f}".replace("-", "−")


def _size_text(size: float) -> str:
    return digits(size, 1 if size >= 10 or not size else 3)


def basis(result: SizingResult) -> str:
    return _BOUND if result.is_bound else f"{result.layer_label}."


def verdict(result: SizingResult) -> str:
    if result.best == "none":
        return "No storage pays for itself at these prices."
    saved = result.options["none"].total_cost - result.options[result.best].total_cost
    return (
        f"{OPTION_LABELS[result.best]} storage costs least. It saves {'at most ' if result.is_bound else ''}"
        f"{digits(saved)} {result.currency} a year, or {result.saving(result.best):.1%}, against no storage."
    )


def breakdown(option: Option) -> dict[str, float]:
    """The parts of its total."""
    return {"Investment": option.investment_cost} | {_TERMS[key]: cost for key, cost in option.operation.terms.items()}


def changes(result: SizingResult) -> dict[str, list[float]]:
    """Each part of the cost, and the total, less what it is with no storage; a value for each option with storage."""
    without, *others = (breakdown(option) | {"Total": option.total_cost} for option in result.options.values())
    return {part: [costs[part] - cost for costs in others] for part, cost in without.items()}


def option_column(result: SizingResult, name: str) -> dict[str, str]:
    """Costs are a year's."""
    option = result.options[name]
    return {
        **_size_column(option.sizes),
        **{part: digits(cost) for part, cost in breakdown(option).items()},
        "Total": digits(option.total_cost),
        "Saving, %": digits(100 * result.saving(name), 2),
        "Ramp compliance, %": compliance_percent(option.operation.ramp_compliance),
        "Worst swing, kW": digits(option.operation.worst_swing_kw, 1),
        "Broken steps a year": digits(option.operation.ramp_scores["broken_scans"]),
        "Battery life, years": digits(option.battery_life_years, 1),
        "Supercap life, years": digits(option.supercap_life_years, 1),
        "Typical days' error, %": digits(100 * option.estimate_error, 2),
    }


def option_rows(result: SizingResult) -> list[tuple[str, ...]]:
    return _side_by_side(option_column(result, name) for name in result.options)


def option_heads(result: SizingResult) -> tuple[str, ...]:
    return f"Costs in {result.currency} a year", *OPTION_LABELS.values()


def sensitivity_rows(result: SizingResult) -> list[tuple[str, ...]]:
    return [
        (
            each.price,
            f"{each.factor:g}",
            *map(_size_text, each.sizes.as_array()),
            digits(each.total_cost),
            digits(100 * each.saving, 2),
        )
        for each in result.sensitivity
    ]


def compliance_rows(cheapest: "Cheapest") -> list[tuple[str, ...]]:
    return _side_by_side(
        _size_column(trial.sizes)
        | {
            "Meets the target": "yes" if trial.is_met else "no",
            "Ramp compliance, %": compliance_percent(trial.ramp_compliance, 3),
            "Worst swing, kW": digits(trial.worst_swing_kw, 1),
            "Broken scans": digits(trial.broken_scans),
            "Curtailed a year, kWh": digits(trial.curtailed_kwh),
            "Investment": digits(trial.investment_cost),
            "Curtailment": digits(trial.curtailment_cost),
            "Total": digits(trial.total_cost),
        }
        for trial in cheapest.options.values()
    )


def _size_column(sizes: Sizes) -> dict[str, str]:
    return {label: _size_text(getattr(sizes, key)) for key, label in SIZE_LABELS.items()}


def _side_by_side(columns: Iterable[dict[str, str]]) -> list[tuple[str, ...]]:
    first, *others = columns
    return [(label, text, *(column[label] for column in others)) for label, text in first.items()]
