"""What a scenario's file may say."""

import re
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from opcua_server.ports import LOOPBACK
from opcua_server.simulation.faults import PlantFault
from plcconfig.days import DAY_S
from plcconfig.logic.compiler import compiled
from plcconfig.parameters import Invalid, Section, Spec
from plcconfig.sections.forecast import FileOptions

FORMAT = 1
SHORTEST_S, MOST_SCANS = 10, 100_000

# A scenario may come from anywhere, so its plant names no program to run, opens no network and watches no folder.
SAFEGUARDS = {
    "schedule.solver": "bundled",
    "interface.host": LOOPBACK,
    "operation.resume_mode": False,
    "forecast.folder": "",
}

Weather = Literal["clear", "overcast", "variable", "very-variable"]
_Difficulty = Literal["easy", "medium", "hard"]
WEATHERS: tuple[str, ...] = get_args(Weather)


def _seconds(text: str, low: float = 0) -> Spec:
    return Spec(text, "s", low, DAY_S)


class Cued(Section):
    """It begins once all that it names has come to pass."""

    after: Annotated[str, Spec("An event that must have happened.")] = ""
    at_s: Annotated[float, _seconds("Time since that event, or else since the start.")] = 0.0
    when: Annotated[str, Spec("A condition that must hold.")] = ""

    @field_validator("when", "reach", "hold", check_fields=False)
    @classmethod
    def _is_a_condition(cls, text: str) -> str:
        if text:
            compiled(text, None)
        return text


class Event(Cued):
    """Something that happens in the plant, or a message for the trainee."""

    say: Annotated[str, Spec("A message, as from the grid operator or a technician.")] = ""
    weather: Annotated[Literal["", Weather], Spec("The weather changes to this within a minute.")] = ""
    fault: Annotated[str, Spec("The kind of fault.")] = ""
    target: Annotated[str, Spec("The unit or tag that it strikes.")] = ""
    value: Annotated[float | None, Spec("How bad it is.")] = None
    over_s: Annotated[float, _seconds("How long its value takes to set in, and to go again.")] = 0.0
    for_s: Annotated[float, _seconds("It clears after this long; 0 is never.")] = 0.0
    clear: Annotated[str, Spec("An event whose fault ends.")] = ""

    @property
    def plant_fault(self) -> PlantFault | None:
        return PlantFault(self.fault, self.target, self.value, self.over_s) if self.fault else None


class Objective(Cued):
    """What the trainee must do. It has one of `acknowledge`, `reach` and `hold`."""

    text: Annotated[str, Spec("What the trainee reads, once it has begun.")]
    acknowledge: Annotated[str, Spec("An alarm to acknowledge, if it rises.")] = ""
    reach: Annotated[str, Spec("A condition to bring about.")] = ""
    hold: Annotated[str, Spec("A condition to keep true, from when within_s is up.")] = ""
    within_s: Annotated[float, _seconds("The time allowed; 0 is until the end or, for hold, none.")] = 0.0
    allow_s: Annotated[float, _seconds("For hold: how long it may be false in all.")] = 0.0
    until: Annotated[str, Spec("For hold: the event that ends it. Empty: the scenario's end.")] = ""


class Action(Cued):
    """What a good operator does. The autopilot sends it through the operator interface, in this order."""

    acknowledge: Annotated[str, Spec("An alarm, or 'all'.")] = ""
    shelve: Annotated[str, Spec("An alarm to shelve for an hour.")] = ""
    mode: Annotated[
        Literal["", "off", "monitor", "manual", "auto", "stop", "reset"], Spec("A mode, or the emergency stop.")
    ] = ""
    tune: Annotated[dict[str, Any], Spec("Keys and their new values.")] = Field(default_factory=dict)
    write: Annotated[dict[str, Any], Spec("Manual or remote setpoints, by node.")] = Field(default_factory=dict)
    forecast: Annotated[Literal["", "built-in"], Spec("Drops the forecast in use.")] = ""

    @property
    def changes(self) -> dict[str, Any]:
        return {key: None if value == "auto" else value for key, value in flat(self.tune).items()}


class Scenario(Section):
    """One lesson."""

    format: Annotated[Literal[1], Spec("Always 1.")]
    title: Annotated[str, Spec("Shown in the list and above the plant.")]
    difficulty: Annotated[_Difficulty, Spec("It orders the list.")] = "medium"
    briefing: Annotated[str, Spec("What the trainee reads before starting.")]
    lesson: Annotated[str, Spec("What the debrief explains.")] = ""
    plant: Annotated[str, Spec("A preset, or a project's path from this file. Its devices are never used.")]
    start: Annotated[str, Spec("Time of day at the site, as HH:MM. Empty: where the sunshine begins.")] = ""
    duration_s: Annotated[float, _seconds("How long it lasts.", SHORTEST_S)]
    weather: Annotated[Weather, Spec("The kind of day, unless there is a PV file.")] = "clear"
    pv: Annotated[str, Spec("A PV file's path from this file.")] = ""
    forecast: Annotated[str, Spec("A file, a kind of weather, or 'perfect'. Empty: the built-in one.")] = ""
    seed: Annotated[int, Spec("The same seed gives the same clouds and noise.", "", 0, 2**31 - 1)] = 1
    mode: Annotated[Literal["off", "monitor", "manual", "auto"], Spec("The mode at the start.")] = "auto"
    pv_options: Annotated[FileOptions, Spec("How to read the PV file.")] = FileOptions()
    forecast_options: Annotated[FileOptions, Spec("How to read the forecast's file.")] = FileOptions()
    soc: Annotated[dict[str, float], Spec("SOCs at the start, by unit.")] = Field(default_factory=dict)
    signals: Annotated[dict[str, Any], Spec("Values of inputs that are not simulated.")] = Field(default_factory=dict)
    set: Annotated[dict[str, Any], Spec("Keys of the project to override.")] = Field(default_factory=dict)
    events: dict[str, Event] = Field(default_factory=dict)
    objectives: Annotated[dict[str, Objective], Spec("Give each a table, such as [objectives.export].")]
    reference: dict[str, Action] = Field(default_factory=dict)

    @field_validator("plant", "pv", "forecast")
    @classmethod
    def _can_be_a_path(cls, text: str) -> str:
        if re.search(r"[\x00-\x1f]", text):
            raise Invalid("holds a control character", "Write a path with / between its folders.")
        return text


def flat(table: dict[str, Any]) -> dict[str, Any]:
    """TOML makes tables of dotted keys unless they are quoted. This reads both alike."""
    keys: dict[str, Any] = {}
    for name, value in table.items():
        keys |= {f"{name}.{k}": v for k, v in flat(value).items()} if isinstance(value, dict) else {name: value}
    return keys
