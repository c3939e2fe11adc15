"""What a training window asks of its trainer, beyond the operator interface of a plant in service."""

from typing import Annotated, Literal

from pydantic import Field

from opcua_server.simulation.faults import PlantFault
from plcconfig.parameters import Role
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing
from sunkeel.training.debrief import Debrief, Moment, Outcome


class TrainingView(Message):
    title: str
    briefing: str
    now_s: float
    duration_s: float
    has_ended: bool
    objectives: list[Outcome]
    messages: list[Moment]
    # For the instructor:
    truth: dict[str, float]
    faults: list[PlantFault]
    weather: str
    weathers: list[str]
    snapshots_s: list[float]


class Instruction(Message):
    action: Literal["step", "restart", "save", "restore", "weather", "inject", "clear"]
    snapshot: Annotated[int, Field(ge=0)] = 0
    weather: Annotated[str, Field(max_length=40)] = ""
    fault: PlantFault | None = None


class DebriefReply(Message):
    debrief: Debrief | None  # None until the run has ended and been compared
    trouble: str = ""


VIEW = Call("training.view", Role.VIEWER, Nothing, TrainingView)
INSTRUCT = Call("training.instruct", Role.ENGINEER, Instruction, Nothing)
DEBRIEF = Call("training.debrief", Role.VIEWER, Nothing, DebriefReply)
