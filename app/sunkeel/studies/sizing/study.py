"""Sizes storage on typical days, and then runs each option on the whole year."""

from collections.abc import Callable, Iterator
from functools import partial
from math import ceil
from pathlib import Path

import numpy as np

from plcconfig.days import local_date
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.series.series import Series
from sunkeel.studies.parallel import Workers
from sunkeel.studies.sizing.choice import choose_by_pattern, choose_by_planes
from sunkeel.studies.sizing.compliance import cheapest_for_compliance, check_target
from sunkeel.studies.sizing.costs import Operation, investment_cost
from sunkeel.studies.sizing.days import DAYS_A_TASK, Days, year_of
from sunkeel.studies.sizing.layer import LowerLayer
from sunkeel.studies.sizing.layers import layer_named
from sunkeel.studies.sizing.optimal import OptimalLayer
from sunkeel.studies.sizing.result import OPTION_LABELS, Cheapest, Option, SizingResult, TypicalDay
from sunkeel.studies.sizing.sizes import KINDS, OPTIONS, SIZE_NAMES, Sizes, largest, offer_of
from sunkeel.studies.sizing.typical import typical_days
from sunkeel.studies.sunshine import modelled_day

_TRUSTED_ERROR = 0.05
_YEAR_MADE, _SIZES_CHOSEN = 0.1, 0.6  # shares of the work

Progress = Callable[[float], None]


def size(
    project: Project,
    pv: Series | None = None,
    load: Series | None = None,
    prices: Series | None = None,
    *,
    layer: str | LowerLayer = "optimal",
    policy: Path | None = None,
    compliance: float | None = None,
    workers: Workers | None = None,
    progress: Progress | None = None,
) -> SizingResult:
    """A series that is None comes from the project. `compliance` also asks for the cheapest storage that meets it."""
    lower = layer_named(layer, policy) if isinstance(layer, str) else layer
    if compliance is not None:
        _check_compliance(compliance, lower.name)
    workers, end = workers or Workers(), 1.0 if compliance is None else 0.5

    def stage(start: float, stop: float) -> Progress:
        return lambda share: progress(start + share * (stop - start)) if progress else None

    year = year_of(project, pv, load, prices, workers=workers)
    typical, worst_s = typical_days(project, year)
    (choosing := stage(end * _YEAR_MADE, end * _SIZES_CHOSEN))(0)
    if is_bound := isinstance(lower, OptimalLayer):
        choice = choose_by_planes(project, typical, workers, choosing)
    else:
        choice = choose_by_pattern(project, typical, lower, workers, choosing)
    checked = _checked(project, lower, choice.sizes, typical, year, workers, stage(end * _SIZES_CHOSEN, end))
    options = {name: min(_within(name, checked), key=lambda option: option.total_cost) for name in OPTIONS}
    notes = [*year.notes, *_remarks(project, options, checked)]
    compliant = None if compliance is None else _compliant(project, pv, compliance, workers, stage(end, 1), notes)
    days = zip(typical.starts_s.tolist(), typical.weights.tolist(), strict=True)
    return SizingResult(
        layer=lower.name,
        layer_label=lower.label,
        is_bound=is_bound,
        currency=project.tariff.currency,
        days=len(year),
        step_s=year.step_s,
        options=options,
        typical_days=tuple(
            TypicalDay(str(local_date(at_s, project.site.zone)), w, at_s == worst_s) for at_s, w in days
        ),
        curves=choice.curves,
        sensitivity=choice.sensitivity,
        notes=tuple(notes),
        compliant=compliant,
    )


def _check_compliance(compliance: float, layer: str) -> None:
    if layer != "controller":
        cause = f"is a question for the controller, not for the layer '{layer}'"
        raise InputError(Problem("--compliance", cause, "Use --layer controller."))
    check_target(compliance)


def _checked(
    project: Project,
    layer: LowerLayer,
    chosen: dict[str, Sizes],
    typical: Days,
    year: Days,
    workers: Workers,
    progress: Progress,
) -> dict[str, Option]:
    """The pieces are the same for any number of workers, and so is the result."""
    pieces = [typical, *map(year.take, np.array_split(np.arange(len(year)), ceil(len(year) / DAYS_A_TASK)))]
    distinct = list(dict.fromkeys(chosen[name] for name in reversed(OPTIONS)))
    tasks = [(sizes, days) for sizes in distinct for days in pieces]
    operations, options = iter(workers.map(partial(_operate, layer, project), tasks, progress)), {}
    for sizes in distinct:
        estimate, *parts = (next(operations) for _ in pieces)
        operation = sum(parts, Operation())
        battery_years, supercap_years = (operation.life_years(project, sizes, kind) for kind in KINDS)
        investment = investment_cost(project, sizes)
        options[sizes] = Option(sizes, investment, operation, estimate, battery_years, supercap_years)
    return {name: options[chosen[name]] for name in OPTIONS}


def _operate(layer: LowerLayer, project: Project, task: tuple[Sizes, Days]) -> Operation:
    return layer.operate(project, *task)


def _within(name: str, checked: dict[str, Option]) -> Iterator[Option]:
    """An option may leave out any of its units, so it contains the simpler ones."""
    return (option for other, option in checked.items() if set(OPTIONS[other]) <= set(OPTIONS[name]))


def _remarks(project: Project, options: dict[str, Option], checked: dict[str, Option]) -> Iterator[str]:
    for name, option in options.items():
        if option.total_cost < checked[name].total_cost - 1e-6 * abs(option.total_cost):
            yield f"{OPTION_LABELS[name]}: a simpler option did better on the whole year, so its sizes are used."
    best = options["hybrid"]
    if abs(best.estimate_error) > _TRUSTED_ERROR:
        yield f"The typical days are {best.estimate_error:+.1%} off the whole year. Raise sizing.typical_days."
    for name, value, most in zip(SIZE_NAMES, best.sizes.as_array(), largest(project).as_array(), strict=True):
        if 0 < 0.999 * most <= value:
            key = name.replace("_kwh", ".most_energy_h").replace("_kw", ".most_power_share")
            yield f"The hybrid's {name} is at its bound. Raise sizing.{key}."
    for kind, years in zip(KINDS, (best.battery_life_years, best.supercap_life_years), strict=True):
        if years is not None and years < offer_of(project, kind).life_years:
            yield (
                f"Cycles wear out the hybrid's {OPTION_LABELS[kind].lower()} in {years:.1f} years, but its price is "
                f"spread over {offer_of(project, kind).life_years:g}. Lower sizing.{kind}.life_years to allow for it."
            )


def _compliant(
    project: Project, pv: Series | None, target: float, workers: Workers, progress: Progress, notes: list[str]
) -> Cheapest:
    cheapest = cheapest_for_compliance(project, pv or modelled_day(project), target, workers, progress)
    notes += cheapest.notes
    if pv is None:
        notes.append("The compliance target is tried on one modelled day. Give --pv with 1 s data for a real answer.")
    return cheapest
