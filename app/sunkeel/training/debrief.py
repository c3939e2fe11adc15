"""What a run came to. Past attempts are stored in this form."""

from typing import Literal

from sunkeel.protocol.messages import Message
from sunkeel.studies.wording import MISSING, compliance_percent

Standing = Literal["waiting", "open", "met", "missed"]
MomentKind = Literal["event", "message", "alarm", "action", "objective", "instructor"]

MARKS: dict[Standing, str] = {"waiting": "·", "open": "○", "met": "✓", "missed": "✗"}


class Outcome(Message):
    name: str
    text: str
    standing: Standing
    detail: str


class Moment(Message):
    at_s: float  # since the start
    kind: MomentKind
    text: str


class Figures(Message):
    """From the plant's true values, against the limits that the scenario began with."""

    ramp_compliance: float
    worst_swing_kw: float | None = None  # an older attempt lacks these two
    broken_scans: int | None = None
    lost_kwh: float
    export_breach_s: float
    voltage_breach_s: float
    storage_breach_s: float
    alarms: int
    unacknowledged: int
    acknowledge_s: float | None  # the mean, over the alarms that were acknowledged
    act_s: float | None  # from the first event to the first command after it, other than an acknowledgement


class Run(Message):
    passed: bool
    score: float  # per cent of the objectives
    objectives: list[Outcome]
    figures: Figures
    timeline: list[Moment]
    times_s: list[float]
    curves: dict[str, list[float]]  # by a trace's column


class Debrief(Message):
    format: Literal[1] = 1
    scenario: str
    title: str
    lesson: str
    played: str  # ISO 8601, by this computer's clock
    is_assisted: bool  # the instructor changed the plant, or went back to a snapshot
    run: Run
    idle: Run | None  # the scenario as written, with nobody at the desk

    @property
    def verdict(self) -> str:
        return (
            f"{'Passed' if self.run.passed else 'Not passed'}, {self.run.score:.0f} %" + ", assisted" * self.is_assisted
        )

    @property
    def played_text(self) -> str:
        return self.played[:16].replace("T", " ")


def clock_text(at_s: float) -> str:
    return "{}:{:02}".format(*divmod(round(at_s), 60))


def figure_rows(debrief: Debrief) -> list[tuple[str, str, str]]:
    """Each figure's name, its value in the run, and its value when nothing is done."""
    own = _figure_texts(debrief.run)
    idle = _figure_texts(debrief.idle) if debrief.idle else dict.fromkeys(own, "")
    return [(name, text, idle[name]) for name, text in own.items()]


def debrief_text(debrief: Debrief) -> str:
    objectives = (f"  {MARKS[each.standing]} {each.text} ({each.detail})" for each in debrief.run.objectives)
    figures = (f"  {name:<32}{text:>12}" for name, text, _ in figure_rows(debrief))
    moments = (f"  {clock_text(each.at_s):>6}  {each.kind:<10}{each.text}" for each in debrief.run.timeline)
    return "\n".join([f"{debrief.title}: {debrief.verdict}", *objectives, "", *figures, "", *moments])


def _figure_texts(run: Run) -> dict[str, str]:
    figures = run.figures

    def seconds(value: float | None) -> str:
        return MISSING if value is None else f"{value:,.0f} s"

    return {
        "Objectives met": f"{sum(each.standing == 'met' for each in run.objectives)} of {len(run.objectives)}",
        "Alarms, and left unacknowledged": f"{figures.alarms}, {figures.unacknowledged}",
        "Mean time to acknowledge": seconds(figures.acknowledge_s),
        "Time to act": seconds(figures.act_s),
        "Ramp compliance": f"{compliance_percent(figures.ramp_compliance, 1)} %",
        "Worst swing": MISSING if figures.worst_swing_kw is None else f"{figures.worst_swing_kw:,.1f} kW",
        "Broken scans": MISSING if figures.broken_scans is None else f"{figures.broken_scans:,}",
        "Lost energy": f"{figures.lost_kwh:,.1f} kWh",
        "Above the grid's rating": seconds(figures.export_breach_s),
        "Voltage out of its band": seconds(figures.voltage_breach_s),
        "Storage beyond its SOC limits": seconds(figures.storage_breach_s),
    }
