"""The call by which the grid operator sends a demand."""

from typing import TYPE_CHECKING

from opcua_server.security.access import Account
from plcconfig.days import iso_time
from plcconfig.errors import InputError, Problem
from plcconfig.parameters import Role
from plcconfig.project import Project
from sunkeel.planning.sharing.demand import Demand
from sunkeel.planning.sharing.dispatcher import Dispatcher
from sunkeel.protocol.calls import Call, Nothing
from sunkeel.protocol.dispatch import PROFILE_LIMIT, DemandProfile, SavedDemand

if TYPE_CHECKING:
    from opcua_server.server import GuardedServer
    from sunkeel.serving.station import Station

SET_DEMAND = Call("dispatch.set_demand", Role.OPERATOR, DemandProfile, Nothing)


async def add_to(server: "GuardedServer", station: "Station") -> None:
    async def set_demand(_account: Account, request: DemandProfile) -> Nothing:
        dispatcher = station.planning.scheduler.dispatcher
        demand = _with(request, dispatcher, station.project, station.clock.now_s) if request.demand_kw else Demand()
        dispatcher.follow(demand)
        await station.demand_file.save(SavedDemand(profiles=DemandProfile.all_in(demand)))
        await station.show_plan()
        return Nothing()

    await SET_DEMAND.serve(server, set_demand)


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
