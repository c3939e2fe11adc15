"""What steers level 1: a forecast, a demand, or a request to plan anew."""

from dataclasses import dataclass

from opcua_server.security.access import Account
from plcconfig.days import iso_time
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.planning.scheduler import Scheduler
from sunkeel.planning.sharing.demand import Demand
from sunkeel.planning.sharing.dispatcher import Dispatcher
from sunkeel.protocol.dispatch import PROFILE_LIMIT, SET_DEMAND, DemandProfile
from sunkeel.protocol.forecast import Forecast
from sunkeel.protocol.messages import Nothing, Plain
from sunkeel.protocol.plan import REPLAN, SET_FORECAST
from sunkeel.runtime.clock import Clock
from sunkeel.runtime.persistence import Persistence
from sunkeel.runtime.tuning import Tuning
from sunkeel.series.rating import check_forecast
from sunkeel.serving.publisher import Publisher
from sunkeel.serving.routes import Route, route


@dataclass(frozen=True)
class PlanCalls:
    scheduler: Scheduler
    tuning: Tuning
    clock: Clock
    persistence: Persistence
    publisher: Publisher

    def routes(self) -> list[Route]:
        return [
            route(REPLAN, self._replan),
            route(SET_FORECAST, self._set_forecast),
            route(SET_DEMAND, self._set_demand),
        ]

    async def _replan(self, _account: Account, _request: Plain) -> Plain:
        self.scheduler.replan()
        return Plain()

    async def _set_forecast(self, _account: Account, asked: Forecast) -> Nothing:
        forecast = asked.series
        if forecast and forecast.end_s <= self.clock.now_s:
            ended = iso_time(forecast.end_s, self.tuning.file.project.site.zone)
            raise InputError(Problem("forecast", f"it ends at {ended}, which has passed", "Load one for today."))
        if forecast:
            check_forecast(forecast, self.tuning.file.project.pv.rating_kw)
        self.scheduler.use_forecast(forecast)
        return Nothing()

    async def _set_demand(self, _account: Account, asked: DemandProfile) -> Nothing:
        dispatcher, project = self.scheduler.dispatcher, self.tuning.file.project
        dispatcher.follow(_with(asked, dispatcher, project, self.clock.now_s) if asked.demand_kw else Demand())
        await self.persistence.save_demand()
        await self.publisher.show_plan()
        return Nothing()


def _with(request: DemandProfile, dispatcher: Dispatcher, project: Project, now_s: float) -> Demand:
    """The present demand, continued by the request. Raises InputError for one that would not be followed."""

    def refusal(cause: str, remedy: str) -> InputError:
        return InputError(Problem("demand", cause, remedy))

    profile, (low_kw, high_kw) = request.series, project.valid_range("dispatch.demand_kw")
    if not dispatcher.is_on:
        raise refusal(f"strategy {project.control.strategy} follows none", "Set control.strategy to dispatch first.")
    if profile.end_s <= now_s:
        ended = iso_time(profile.end_s, project.site.zone)
        raise refusal(f"it ends at {ended}, which has passed", "Send one for now or later.")
    for extreme_kw in (profile.values.min(), profile.values.max()):
        if not low_kw <= extreme_kw <= high_kw:
            raise refusal(f"{extreme_kw:,g} kW is implausible for this plant", "Check that the values are in kW.")
    demand = dispatcher.demand.then(profile, now_s)
    if len(demand.profiles) > PROFILE_LIMIT:
        raise refusal(f"{PROFILE_LIMIT} profiles are already waiting", "Join them into one, or send this one later.")
    return demand
