"""The cheapest storage with which the controller meets a ramp compliance on a PV record.

Compliance is neither smooth nor monotonic in the sizes, as the controller curtails more when it has less storage. So
this is a pattern search, and what it finds is the best that it tried.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count, permutations
from math import exp

import numpy as np

from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.control.laws import ride_energy_kwh
from sunkeel.series.series import Array, Series
from sunkeel.studies.parallel import Workers
from sunkeel.studies.sizing.costs import investment_cost, step_rule
from sunkeel.studies.sizing.resized import LONGEST_SCAN_S, scanning_every
from sunkeel.studies.sizing.result import OPTION_LABELS, Cheapest
from sunkeel.studies.sizing.sizes import KINDS, OPTIONS, Kind, Sizes, largest, unit_of
from sunkeel.studies.sizing.trials import Trial, Trials, raw_swing_kw
from sunkeel.studies.sunshine import refuse_missing_values
from sunkeel.studies.wording import compliance_percent

# Each size is its upper bound halved some number of times, and the search moves by these many halvings.
_STRIDES = (1.0, 0.5, 0.25)
_MOST_HALVINGS = 10.0
_ENLARGEMENTS = (0.25, 0.5, 1.0, 2.0, _MOST_HALVINGS)
_WORTH_A_MOVE = 0.005  # of the cost
_SHORT_RECORD_SCANS = 300_000  # few enough to trim each size on all of them
_USUAL_TRIALS = 60


def check_target(compliance: float) -> None:
    if not 0 < compliance <= 1:
        raise InputError(Problem("--compliance", f"{compliance:g} is not a share", "Give one up to 1, such as 0.99."))


def cheapest_for_compliance(
    project: Project,
    pv: Series,
    compliance: float,
    workers: Workers | None = None,
    progress: Callable[[float], None] | None = None,
) -> Cheapest:
    """Cost is a year's investment plus what is curtailed. `compliance` is a share, such as 0.99."""
    check_target(compliance)
    plant, pv, notes = _at_one_rate(project, pv)
    workers, tried = workers or Workers(), count(1)

    def note_trial() -> None:
        """How many there will be is not known."""
        if progress:
            progress(1 - exp(-next(tried) / _USUAL_TRIALS))

    whole, sample = (Trials(plant, pv, compliance, workers, note_trial, sampled=sampled) for sampled in (False, True))
    sample = sample if sample.is_sample else whole
    options = {"none": whole.of(Sizes())}
    for name in ("battery", "supercap", "hybrid"):
        search = _Search(plant, OPTIONS[name])
        within = [options[other] for other in options if set(OPTIONS[other]) < set(OPTIONS[name])]
        if search.is_possible and not (options["none"].is_met and options["none"].total_cost == 0):
            within.append(search.run(_first_guess(plant, pv, OPTIONS[name]), sample, whole))
        options[name] = min(within, key=lambda trial: trial.rank)
    best = min(options, key=lambda name: options[name].rank)
    found, verdict = options[best], _verdict(project, compliance, best, options[best])
    if progress:
        progress(1.0)
    return Cheapest(
        compliance,
        found.is_met,
        found.sizes,
        found.investment_cost,
        found.ramp_compliance,
        best,
        options,
        verdict,
        notes,
    )


class _Search:
    """Over the sizes of some kinds of unit. A point holds the halvings of each."""

    def __init__(self, project: Project, kinds: tuple[Kind, ...]) -> None:
        self._project, self._bounds = project, largest(project, kinds).as_array()
        self._free = np.flatnonzero(self._bounds)
        self.is_possible = len(self._free) == 2 * len(kinds)

    def run(self, guess: Sizes, sample: Trials, whole: Trials) -> Trial:
        """The sample finds the proportions, and the whole record the scale."""
        shares = (guess.as_array()[self._free] / self._bounds[self._free]).clip(2**-_MOST_HALVINGS, 1)
        point, axes = np.round(-np.log2(shares)), np.eye(len(self._free))
        together = [axes.sum(axis=0), -axes.sum(axis=0)]
        trades = [less - more for less, more in permutations(axes, 2)]
        point = self._enlarged(point, sample)
        for stride in _STRIDES:
            point = self._descended(point, [stride * move for move in (*together, *axes, *-axes, *trades)], sample)
        point = self._enlarged(point, whole)
        moves = [*together, *axes] if whole.scans <= _SHORT_RECORD_SCANS else together
        return whole.of(self._sizes(self._descended(point, [_STRIDES[-1] * move for move in moves], whole)))

    def _sizes(self, point: Array) -> Sizes:
        sizes = self._bounds.copy()
        sizes[self._free] *= 2.0**-point
        return Sizes.from_array(sizes)

    def _enlarged(self, point: Array, trials: Trials) -> Array:
        """The first that meets the target on the way to the bounds, or else the nearest to it."""
        tried = []
        for doublings in (0.0, *_ENLARGEMENTS):
            tried.append((point - doublings).clip(0))
            if trials.of(self._sizes(tried[-1])).is_met:
                break
        return min(tried, key=lambda each: trials.of(self._sizes(each)).rank)

    def _descended(self, point: Array, moves: Sequence[Array], trials: Trials) -> Array:
        """Takes the first move that helps, and tries that one first the next time."""
        order = list(range(len(moves)))
        while True:
            nearby = ((index, (point + moves[index]).clip(0, _MOST_HALVINGS)) for index in order)
            if not (better := self._first_better(trials.of(self._sizes(point)), nearby, trials)):
                return point
            index, point = better
            order.sort(key=lambda each: each != index)

    def _first_better(
        self, now: Trial, nearby: Iterable[tuple[int, Array]], trials: Trials
    ) -> tuple[int, Array] | None:
        to_beat = replace(now, total_cost=(1 - _WORTH_A_MOVE) * now.total_cost)
        for index, point in nearby:
            sizes = self._sizes(point)
            is_too_dear = now.is_met and investment_cost(self._project, sizes) >= to_beat.total_cost
            if not is_too_dear and trials.of(sizes).rank < to_beat.rank:
                return index, point
        return None


def _first_guess(project: Project, pv: Series, kinds: tuple[Kind, ...]) -> Sizes:
    """Enough to ride down the record's largest step, shared equally between the kinds."""
    step_kw = max(float(raw_swing_kw(project, pv).max()) - step_rule(project, pv.step_s).limit_kw, 0.0)
    energy_kwh, sizes = ride_energy_kwh(step_kw, project.control.ramp_kw_per_s), []
    for kind in KINDS:
        unit = unit_of(project, kind)
        sizes += [step_kw / len(kinds), energy_kwh / (unit.soc_max - unit.soc_min) / len(kinds)]
    return Sizes(*sizes)


def _at_one_rate(project: Project, pv: Series) -> tuple[Project, Series, tuple[str, ...]]:
    """The slower of the record and the controller sets the scan."""
    if pv.step_s > LONGEST_SCAN_S:
        cause = f"its step of {pv.step_s:g} s hides the ramps that compliance is about"
        raise InputError(Problem("PV series", cause, f"Give a step of {LONGEST_SCAN_S:g} s at most, and best of 1 s."))
    refuse_missing_values(pv, "PV")
    notes = []
    if pv.step_s > project.control.scan_s:
        project = scanning_every(project, pv.step_s)
        notes.append(f"Compliance is judged at the PV file's step of {pv.step_s:g} s. Faster ramps need more storage.")
    pv = pv.resampled(project.control.scan_s)
    pv = replace(pv, values=pv.values.clip(0, project.pv.rating_kw))
    if not (pv.values > step_rule(project, pv.step_s).daylight_kw).any():
        raise InputError(Problem("PV series", "it has no daylight to judge", "Check the file and its unit."))
    return project, pv, tuple(notes)


def _verdict(project: Project, target: float, name: str, found: Trial) -> str:
    units = [
        "a {} of {:,.5g} kW and {:,.5g} kWh".format(OPTION_LABELS[kind].lower(), *found.sizes.of(kind))
        for kind in OPTIONS[name]
    ]
    storage, goal = " with ".join(units) or "no storage", f"{100 * target:g}% under {project.control.strategy}"
    outcome = (
        f"reaches {compliance_percent(found.ramp_compliance, 3)}%, with {found.broken_scans:,} broken scans and a "
        f"worst swing of {found.worst_swing_kw:,.1f} kW, and curtails {found.curtailed_kwh:,.0f} kWh a year"
    )
    if found.is_met:
        return f"The cheapest way found to a ramp compliance of {goal} is {storage}. It {outcome}."
    return (
        f"No storage that was tried, up to the bounds, gives a ramp compliance of {goal}. The nearest is {storage}: "
        f"it {outcome}. Lower the target, choose another strategy, or raise the bounds in [sizing]."
    )
