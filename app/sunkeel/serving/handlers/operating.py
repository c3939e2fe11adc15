"""Calls for the overview, the plan and tuning."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from opcua_server.security.access import Account
from plcconfig.days import iso_time
from plcconfig.errors import InputError, Problem
from plcconfig.parameters import Role, Value
from plcconfig.sections.storage import DAY_S
from plcconfig.toml_file.render import toml_value
from sunkeel.historian.changes import latest_changes
from sunkeel.processes.children import project_arguments
from sunkeel.processes.jobs import Job, JobView
from sunkeel.protocol.calls import Call, Nothing
from sunkeel.protocol.forecast import Forecast
from sunkeel.protocol.messages import Message, TuningRequest
from sunkeel.protocol.totals import Totals

if TYPE_CHECKING:
    from opcua_server.server import GuardedServer
    from sunkeel.serving.station import Station

_CHANGES_SHOWN = 200


class Today(Message):
    totals: Totals


class Change(Message):
    time_s: float
    key: str
    old: Value
    new: Value
    user: str


class Changes(Message):
    changes: list[Change]


class PreviewRequest(TuningRequest):
    span_s: Annotated[float, Field(ge=60, le=DAY_S)]


TODAY = Call("status.today", Role.VIEWER, Nothing, Today)
SET_FORECAST = Call("plan.set_forecast", Role.OPERATOR, Forecast, Nothing)
CHANGES = Call("project.changes", Role.VIEWER, Nothing, Changes)
START_PREVIEW = Call("project.start_preview", Role.OPERATOR, PreviewRequest, JobView)
PREVIEW = Call("project.preview", Role.VIEWER, Nothing, JobView)


async def add_to(server: "GuardedServer", station: "Station") -> None:
    preview_job = Job(station)

    async def today(_account: Account, _request: Nothing) -> Today:
        return Today(totals=station.totals)

    async def set_forecast(_account: Account, request: Forecast) -> Nothing:
        forecast = request.series
        if forecast and forecast.end_s <= station.clock.now_s:
            ended = iso_time(forecast.end_s, station.project.site.zone)
            raise InputError(Problem("forecast", f"it ends at {ended}, which has passed", "Load one for today."))
        station.planning.scheduler.use_forecast(forecast)
        return Nothing()

    async def changes(_account: Account, _request: Nothing) -> Changes:
        found = await station.history.read(lambda path: latest_changes(path, _CHANGES_SHOWN))
        return Changes(changes=[Change(**change._asdict()) for change in found])

    async def start_preview(_account: Account, request: PreviewRequest) -> JobView:
        file, now_s, zone = station.tuning.file, station.clock.now_s, station.project.site.zone
        proposed = await station.tuning.check(request.changes)
        await station.recorder.flushed()
        options = {"data": station.workspace.data, "from": iso_time(now_s - request.span_s, zone)}
        values = (f"--change={key}={toml_value(proposed.parameters[key].value)}" for key in request.changes)
        return preview_job.start("preview", *project_arguments(file, **options), *values)

    async def preview(_account: Account, _request: Nothing) -> JobView:
        return preview_job.view

    await TODAY.serve(server, today)
    await SET_FORECAST.serve(server, set_forecast)
    await CHANGES.serve(server, changes)
    await START_PREVIEW.serve(server, start_preview)
    await PREVIEW.serve(server, preview)
