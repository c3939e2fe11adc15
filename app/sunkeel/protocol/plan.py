"""The plan in use, and the calls that steer it."""

from pydantic import Field

from plcconfig.parameters import Role
from sunkeel.planning.sharing.share import Shortfall
from sunkeel.protocol.calls import Call
from sunkeel.protocol.forecast import Forecast
from sunkeel.protocol.messages import Message, Nothing, Plain


class DispatchView(Message):
    spans_s: list[tuple[float, float]] = Field(default_factory=list)  # when each profile holds
    edges_s: list[float] = Field(default_factory=list)  # of the solved shares; empty while there are none
    columns: dict[str, list[float]] = Field(default_factory=dict)
    shortfalls: list[Shortfall] = Field(default_factory=list)


class PlanView(Message):
    edges_s: list[float] = Field(default_factory=list)
    columns: dict[str, list[float]] = Field(default_factory=dict)
    shortfalls: list[str] = Field(default_factory=list)
    failure: str | None = None
    forecast_folder: str = ""  # its last good file, and why a newer one was refused
    dispatch: DispatchView | None = None  # only under a strategy that follows a demand


SET_FORECAST = Call("plan.set_forecast", Role.OPERATOR, Forecast, Nothing)
REPLAN = Call("plan.replan", Role.OPERATOR, Plain, Plain)
