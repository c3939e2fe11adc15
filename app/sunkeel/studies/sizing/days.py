"""The sun, load and prices of a sizing study, as whole days of equal length."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

import numpy as np
from numpy.typing import NDArray

from plcconfig.days import DAY_S, HOUR_S, iso_time, local_date, moment_s
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.series.gaps import noon_s
from sunkeel.series.series import Array, Series
from sunkeel.studies.parallel import Workers
from sunkeel.studies.profit import YEAR_DAYS
from sunkeel.studies.sizing.generated import generated_load_kw, generated_pv
from sunkeel.studies.sunshine import refuse_missing_values

_DAY_LIMIT = 3660
_STEP_LIMIT = 8_000_000
DAYS_A_TASK = 31
_NOON_APART_H = 3
_DARK_SHARE = 0.05  # of the PV rating
_OTHER_WEEKDAY_DAYS = 7  # how much further in the season a day of the same weekday may lie


@dataclass(frozen=True, eq=False)
class Days:
    """Series are [day, step]. Each day is the 24 hours from a local midnight, and stands for `weights` days a year."""

    pv_kw: Array
    load_kw: Array
    price: Array
    step_s: float
    weights: Array
    starts_s: Array
    has_load: bool = True  # without one, exports are sold
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, indices: Sequence[int] | NDArray[np.intp]) -> "Days":
        """Each keeps its weight."""
        rows = np.asarray(indices, dtype=np.intp)
        pv_kw, load_kw, price = self.pv_kw[rows], self.load_kw[rows], self.price[rows]
        return replace(
            self, pv_kw=pv_kw, load_kw=load_kw, price=price, weights=self.weights[rows], starts_s=self.starts_s[rows]
        )


def year_of(
    project: Project,
    pv: Series | None = None,
    load: Series | None = None,
    prices: Series | None = None,
    step_s: float | None = None,
    workers: Workers | None = None,
) -> Days:
    """A series that is None comes from the project. The PV file sets the dates, or else the load's or the prices'."""
    step_s, zone, notes = float(step_s or project.sizing.step_s), project.site.zone, list[str]()
    dates = _dates(project, pv, load, prices, notes)
    if len(dates) * DAY_S / step_s > _STEP_LIMIT:
        remedy = f"Keep it to {_STEP_LIMIT:,} steps: give fewer days, or raise sizing.step_s."
        raise InputError(Problem("series", f"{len(dates):,} days at {step_s:g} s are too many steps", remedy))
    starts_s = np.array([moment_s(day, zone) for day in dates])
    edges_s = step_s * np.arange(round(DAY_S / step_s) + 1, dtype=np.float64)
    hours = np.array([_clock_hours(project, start_s, edges_s[:-1]) for start_s in starts_s])
    if pv:
        pv_kw = np.array([_power_kw(pv, at_s + edges_s) for at_s in starts_s])
    else:
        months = [dates[first : first + DAYS_A_TASK] for first in range(0, len(dates), DAYS_A_TASK)]
        pv_kw = np.vstack((workers or Workers(jobs=1)).map(partial(_generated_pv_kw, project, edges_s), months))
    if load:
        load_kw = np.array([_power_kw(load, at_s + edges_s) for at_s in _matched(project, load, dates, "load", notes)])
    else:
        load_kw = np.array([generated_load_kw(project, *each) for each in zip(dates, hours, strict=True)])
    if prices:
        price = np.array([prices.means(at_s + edges_s) for at_s in _matched(project, prices, dates, "price", notes)])
    else:
        changes, levels = np.array(project.tariff.prices).T
        price = levels[np.searchsorted(changes, hours + 1e-9) - 1]
    has_load = bool(load_kw.any())
    notes += _source_notes(project, pv, load, has_load, step_s) + _calendar_notes(project, dates)
    notes += _clock_notes(project, pv) if pv else []
    weights = np.full(len(dates), YEAR_DAYS / len(dates))
    pv_kw = pv_kw.clip(0, project.pv.rating_kw)
    return Days(pv_kw, load_kw, price, step_s, weights, starts_s, has_load, tuple(notes))


def _dates(
    project: Project, pv: Series | None, load: Series | None, prices: Series | None, notes: list[str]
) -> list[date]:
    if pv:
        dates = _whole_days(project, pv, "PV")
        if left_out := len(_touched(project, pv, "PV")) - len(dates):
            notes.append(f"Days that the PV file covers only in part are left out: {left_out}.")
        return dates
    for name, series in (("load", load), ("price", prices)):
        if series and len(dates := _whole_days(project, series, name)) >= YEAR_DAYS:
            return dates
    first = date(project.simulation.date.year, 1, 1)
    return [first + timedelta(days=later) for later in range(YEAR_DAYS)]


def _touched(project: Project, series: Series, name: str) -> list[date]:
    first, last = (local_date(at_s, project.site.zone) for at_s in (series.start_s, series.end_s - 1e-3))
    if (count := (last - first).days + 1) > _DAY_LIMIT:
        raise InputError(Problem(f"{name} series", f"it lasts {count:,} days", f"Cut it to {_DAY_LIMIT:,} days."))
    return [first + timedelta(days=later) for later in range(count)]


def _whole_days(project: Project, series: Series, name: str) -> list[date]:
    """A PV record may leave out the dark before its first noon and after its last."""
    zone, start_s, end_s = project.site.zone, series.start_s, series.end_s
    refuse_missing_values(series, name)
    if name == "PV":
        dark_kw = _DARK_SHARE * project.pv.rating_kw
        start_s -= DAY_S / 2 * (series.values[0] <= dark_kw)
        end_s += DAY_S / 2 * (series.values[-1] <= dark_kw)
    dates = [day for day in _touched(project, series, name) if start_s <= moment_s(day, zone) <= end_s - DAY_S]
    if not dates:
        span = f"It runs from {iso_time(series.start_s, zone)} to {iso_time(series.end_s, zone)}"
        remedy = f"{span}. Give at least a day from midnight to midnight, and check site.timezone."
        raise InputError(Problem(f"{name} series", "it holds no whole day", remedy))
    return dates


def _matched(project: Project, series: Series, dates: list[date], name: str, notes: list[str]) -> list[float]:
    """For each date, the start of the series' own day, or else of its nearest in season, on that weekday if near."""
    own = _whole_days(project, series, name)
    seasons, weekdays = np.array([(day.timetuple().tm_yday, day.weekday()) for day in own]).T
    lacking = set(dates) - set(own)

    def stand_in(day: date) -> date:
        apart = np.abs(seasons - day.timetuple().tm_yday)
        return own[np.argmin(np.minimum(apart, 366 - apart) + _OTHER_WEEKDAY_DAYS * (weekdays != day.weekday()))]

    if lacking:
        notes.append(
            f"The {name} file ({own[0]} to {own[-1]}) lacks {len(lacking):,} of the {len(dates):,} days. "
            "Each takes the file's day that is nearest in season, on the same weekday where there is one."
        )
    return [moment_s(stand_in(day) if day in lacking else day, project.site.zone) for day in dates]


def _generated_pv_kw(project: Project, edges_s: Array, dates: list[date]) -> Array:
    return np.array([_power_kw(pv := generated_pv(project, day), pv.start_s + edges_s) for day in dates])


def _power_kw(series: Series, edges_s: Array) -> Array:
    """Coarser means are joined by straight lines, since their steps would count as ramps."""
    means = series.means(edges_s)
    if series.step_s <= edges_s[1] - edges_s[0]:
        return np.nan_to_num(means)
    positions = ((edges_s[:-1] + edges_s[1:]) / 2 - series.start_s) / series.step_s - 0.5
    first = max(int(positions[0]), 0)
    values = series.values[first : int(positions[-1]) + 2]
    return np.where(np.isnan(means), 0.0, np.interp(positions - first, np.arange(len(values)), values))


def _clock_hours(project: Project, start_s: float, offsets_s: Array) -> Array:
    """What the site's clock shows at each step."""
    whole_hours = np.array([project.site.hour_of_day(start_s + HOUR_S * hour) for hour in range(24)])
    return np.asarray((whole_hours[(offsets_s // HOUR_S).astype(np.intp)] + offsets_s % HOUR_S / HOUR_S) % 24)


def _source_notes(project: Project, pv: Series | None, load: Series | None, has_load: bool, step_s: float) -> list[str]:
    notes = [] if pv else ["PV is generated by the weather model. Give --pv for a real site."]
    if not has_load:
        notes.append("There is no load, so exports are sold at the energy price, and a negative cost is income.")
    elif not load:
        peak = f"{project.sizing.load_peak_kw:,g} kW"
        notes.append(f"The load is generated, with a peak of {peak}. Give --load, or set sizing.load_peak_kw to 0.")
    for name, series in (("PV", pv), ("load", load)):
        if series and series.step_s > step_s:
            notes.append(f"The {name} file has a step of {series.step_s:g} s, so its faster ramps are not seen.")
    if pv and pv.step_s < step_s:
        notes.append(f"Costs are worked out on means over {step_s:g} s, which hide the PV file's faster ramps.")
    if pv and pv.values.max() > 1.05 * project.pv.rating_kw:
        notes.append(f"PV reaches {pv.values.max():,.0f} kW, and is cut off at pv.rating_kw.")
    return notes


def _calendar_notes(project: Project, dates: list[date]) -> list[str]:
    notes, zone = [], project.site.zone
    if len(dates) < YEAR_DAYS:
        notes.append(f"Only {len(dates)} of a year's days are given. They are scaled to 365, whatever their season.")
    elif len(dates) > YEAR_DAYS:
        notes.append(f"The {len(dates):,} days are scaled to a year of 365.")
    if any(moment_s(day + timedelta(days=1), zone) - moment_s(day, zone) != DAY_S for day in dates):
        notes.append("A day on which the clocks change is taken as the 24 hours from its midnight.")
    return notes


def _clock_notes(project: Project, pv: Series) -> list[str]:
    """A file from another zone would meet the tariff at the wrong hours."""
    if (noon := noon_s(pv)) is None:
        return []
    hour = project.site.hour_of_day(pv.start_s - pv.start_s % DAY_S + noon)
    if abs(hour - 12) <= _NOON_APART_H:
        return []
    return [f"PV peaks at about {hour:.0f} h on the site's clock, which the tariff follows. Check site.timezone."]
