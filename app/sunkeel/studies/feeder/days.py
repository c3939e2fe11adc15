"""The sun, load and prices of a feeder study, a local day at a time."""

from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from opcua_server.simulation.weather import modelled_day_kw
from plcconfig.days import day_around, iso_time, local_date, moment_s
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.series.series import Array, Series
from sunkeel.studies.feeder.result import PERIOD_S

_DAY_LIMIT = 3660


class Day(NamedTuple):
    """`sun` and `forecast` are shares of a PV rating for each minute; the others are for each period."""

    times_s: Array
    sun: Array
    forecast: Array
    load_shares: Array
    prices: Array


@dataclass(frozen=True)
class Conditions:
    """A series that is None comes from the project. `load` is the whole feeder's, and `pv` is for `pv.rating_kw`."""

    project: Project
    peak_load_kw: float
    pv: Series | None
    load: Series | None
    prices: Series | None

    def spans(self, days: int | None, usual_days: int) -> list[tuple[float, float]]:
        """The start and end of each day. Files set the dates, and unless `days` is given, the length."""
        zone, series = self.project.site.zone, {"PV": self.pv, "load": self.load, "price": self.prices}
        files = {name: each for name, each in series.items() if each}
        start_s = moment_s(self.project.simulation.date, zone)
        if files:
            start_s = PERIOD_S * ceil(max(each.start_s for each in files.values()) / PERIOD_S)
            end_s = PERIOD_S * floor(min(each.end_s for each in files.values()) / PERIOD_S)
            if end_s <= start_s:
                spans = (f"{n} from {iso_time(s.start_s, zone)} to {iso_time(s.end_s, zone)}" for n, s in files.items())
                remedy = f"They run: {'; '.join(spans)}."
                raise InputError(Problem("series", "the files have no quarter of an hour in common", remedy))
            covered = (local_date(end_s - 1, zone) - local_date(start_s, zone)).days + 1
            if days and days > covered:
                remedy = f"Ask for at most {covered:,}, or give longer files."
                raise InputError(Problem("--days", f"the files end at {iso_time(end_s, zone)}", remedy))
            usual_days = covered
        if not 1 <= (days := usual_days if days is None else days) <= _DAY_LIMIT:
            raise InputError(Problem("--days", f"{days:,} is out of range", f"Use 1 to {_DAY_LIMIT:,} days."))
        first = local_date(start_s, zone)
        midnights_s = [moment_s(first + timedelta(days=later), zone) for later in range(1, days + 1)]
        return list(pairwise([start_s, *(min(at_s, end_s) if files else at_s for at_s in midnights_s)]))

    def day(self, start_s: float, end_s: float) -> Day:
        project, site = self.project, self.project.site
        edges_s, date = np.arange(start_s, end_s + 1, PERIOD_S), local_date(start_s, site.zone)
        pv = self.pv or Series(day_around(start_s, site.zone)[0], 1.0, modelled_day_kw(project, date))
        sun = (pv.means(np.arange(start_s, end_s + 1, 60)) / project.pv.rating_kw).clip(0, 1)
        errors = np.random.default_rng([project.simulation.seed, date.toordinal(), 1]).uniform(-1, 1, len(sun))
        forecast = (sun * (1 + project.feeder.forecast_error * errors)).clip(0, 1)
        hours = [site.hour_of_day(time_s) for time_s in edges_s[:-1].tolist()]
        if self.load:
            load_shares = self.load.means(edges_s) / self.peak_load_kw
        else:
            profile = project.feeder.load_profile
            load_shares = np.interp(hours, np.linspace(0, 24, len(profile), endpoint=False), profile, period=24)
        prices = self.prices.means(edges_s) if self.prices else np.array(list(map(project.tariff.price_at, hours)))
        return Day(edges_s[:-1], sun, forecast, load_shares, prices)
