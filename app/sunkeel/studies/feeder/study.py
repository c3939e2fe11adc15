"""Operates storage along a feeder, beside the same feeder without it."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from plcconfig.days import iso_time
from plcconfig.errors import InputError, OperationError, Problem
from plcconfig.project import Project
from plcconfig.sections.feeder import Feeder, PvSite
from plcconfig.sections.feeder_checks import unknown_buses
from sunkeel.series.series import Array, Series
from sunkeel.studies.feeder.cases import COMPLETE, case_named
from sunkeel.studies.feeder.days import Conditions, Day
from sunkeel.studies.feeder.dispatch import Dispatched, Dispatcher
from sunkeel.studies.feeder.fleet import Fleet
from sunkeel.studies.feeder.flow import NoSolution, PowerFlow
from sunkeel.studies.feeder.network import Network, network_of
from sunkeel.studies.feeder.profit import storage_terms, violation_term
from sunkeel.studies.feeder.result import BatteryResult, FeederResult, PvResult
from sunkeel.studies.feeder.rules import Band, trade_directions
from sunkeel.studies.feeder.sites import Site, period_means, smoothing_table
from sunkeel.studies.feeder.smoothing import SmoothingSettings

_BUS_DAY_LIMIT = 400_000


class _Record(NamedTuple):
    """Each has a row for every period."""

    times_s: Array
    prices: Array
    available_kw: Array
    smoothed_kw: Array
    baseline_voltages_pu: Array
    baseline_grid_kw: Array


def run_feeder(
    project: Project,
    *,
    days: int | None = None,
    case: str = COMPLETE,
    network: Network | None = None,
    pv: Series | None = None,
    load: Series | None = None,
    prices: Series | None = None,
    progress: Callable[[float], None] | None = None,
) -> FeederResult:
    """`network` replaces the project's lines and loads, and each series replaces the project's own."""
    chosen = case_named(case)
    network = _checked_network(project, network, has_load_series=load is not None)
    feeder = _with_solar(chosen.applied_to(project.feeder), network)
    conditions = Conditions(project, network.peak_load_kw, pv, load, prices)
    spans = conditions.spans(days, chosen.days)
    if len(spans) > (most := _BUS_DAY_LIMIT // len(network.bus_names)):
        cause = f"{len(spans):,} days are too many for {len(network.bus_names):,} buses"
        raise InputError(Problem("--days", cause, f"Ask for at most {most:,}."))

    buses = [network.bus_names.index(unit.bus) for table in (feeder.batteries, feeder.pv) for unit in table.values()]
    fleet = Fleet(feeder, list(feeder.batteries.values()))
    band = Band(feeder.voltage_min_pu, feeder.voltage_max_pu, feeder.margin_pu)
    dispatcher = Dispatcher(PowerFlow(network, buses), fleet, band, curtail=feeder.curtail)
    sites = [Site(site, SmoothingSettings(feeder.lookahead_steps, chosen.step_min)) for site in feeder.pv.values()]
    first_refill_kwh, records, runs = fleet.refill_kwh, [], []
    for done, span in enumerate(spans, start=1):
        day = conditions.day(*span)
        available_kw = np.outer(period_means(day.sun), [site.rating_kw for site in feeder.pv.values()])
        smoothed_kw = np.array([site.injection_kw(day) for site in sites]).T.reshape(available_kw.shape)
        directions = chosen.trades * trade_directions(day.prices, fleet.round_trip)
        try:
            _, baseline = dispatcher.flows_at_rest(day.load_shares, available_kw)
            runs.append(dispatcher.run(day.load_shares, smoothed_kw, directions))
        except NoSolution as error:
            raise _divergence(project, network, day, available_kw, error.row) from None
        records.append(_Record(day.times_s, day.prices, available_kw, smoothed_kw, *baseline))
        if progress:
            progress(done / len(spans))

    record = _Record(*map(np.concatenate, zip(*records, strict=True)))
    run = Dispatched(*map(np.concatenate, zip(*runs, strict=True)))
    count = len(feeder.batteries)
    batteries_kw, injected_kw = run.units_kw[:, :count], run.units_kw[:, count:]
    more_export_kw, banked_kwh = run.grid_kw - record.baseline_grid_kw, fleet.refill_kwh - first_refill_kwh
    terms = storage_terms(feeder, record.prices, more_export_kw, batteries_kw, banked_kwh)
    return FeederResult(
        case=case,
        bus_names=network.bus_names,
        branches=network.ends,
        positions=network.layout(),
        limits_pu=(band.low_pu, band.high_pu),
        times_s=record.times_s,
        voltages_pu=run.voltages_pu,
        baseline_voltages_pu=record.baseline_voltages_pu,
        batteries=tuple(
            BatteryResult(name, buses[at], batteries_kw[:, at], run.soc[:, at], run.life[:, at], b.life, b.in_service)
            for at, (name, b) in enumerate(feeder.batteries.items())
        ),
        pv_sites=tuple(
            PvResult(
                name,
                buses[count + at],
                record.available_kw[:, at],
                injected_kw[:, at],
                record.smoothed_kw[:, at] - injected_kw[:, at],
                sites[at].throughput_kwh,
                sites[at].tracking_error_kw,
            )
            for at, name in enumerate(feeder.pv)
        ),
        prices=record.prices,
        smoothing_table=smoothing_table(feeder.pv, feeder.lookahead_steps, conditions.day(*spans[0])),
        grid_kw=run.grid_kw,
        baseline_grid_kw=record.baseline_grid_kw,
        profit_terms=terms | violation_term(feeder, run.voltages_pu),
        baseline_profit_terms=violation_term(feeder, record.baseline_voltages_pu),
        currency=project.tariff.currency,
    )


def _checked_network(project: Project, imported: Network | None, *, has_load_series: bool) -> Network:
    if not (imported or project.feeder.lines):
        remedy = "Add [feeder.lines], give --network, or start from the preset feeder-41-bus."
        raise InputError(Problem("feeder.lines", "the project describes no feeder", remedy))
    network = imported or network_of(project.feeder, project.grid.frequency_hz)
    if faults := list(unknown_buses(project.feeder, ("pv", "batteries"), network.bus_names)):
        raise InputError(
            *(Problem(".".join(path), f"{cause} in the network", remedy) for path, cause, remedy in faults)
        )
    if has_load_series and network.peak_load_kw <= 0:
        raise InputError(Problem("--load", "the feeder has no loads to share it between", "Add some, or leave it out."))
    return network


def _with_solar(feeder: Feeder, network: Network) -> Feeder:
    """An imported network's own PV joins the project's, as one site a bus with no supercapacitor."""
    ratings_kw: dict[str, float] = defaultdict(float)
    for bus, rating_kw in network.solar_kw:
        ratings_kw[network.bus_names[bus]] += rating_kw
    imported = {f"sgen at {bus}": PvSite.model_construct(bus=bus, rating_kw=kw) for bus, kw in ratings_kw.items()}
    return feeder.model_copy(update={"pv": feeder.pv | imported})


def _divergence(project: Project, network: Network, day: Day, pv_kw: Array, row: int) -> OperationError:
    load_kw = day.load_shares[row] * network.peak_load_kw
    cause = f"the power flow does not converge, with {load_kw:,.0f} kW of load and {pv_kw[row].sum():,.0f} kW of PV"
    remedy = "The feeder may be unable to carry that. Check the units of its impedances, voltages and powers."
    return OperationError(Problem(f"feeder at {iso_time(day.times_s[row], project.site.zone)}", cause, remedy))
