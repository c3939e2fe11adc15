"""Alarms as an operator reads them. No Qt here."""

from collections import Counter
from collections.abc import Iterable
from typing import get_args

from plcconfig.days import DAY_S, HOUR_S
from plcconfig.project import Project
from plcconfig.tables.alarms import Priority
from sunkeel.desktop.value_text import number_text, time_text
from sunkeel.protocol.alarms import AlarmView

DAY_AND_TIME = "%d %b %H:%M:%S"


def most_urgent_first(alarms: Iterable[AlarmView]) -> list[AlarmView]:
    rank = get_args(Priority).index
    return sorted(alarms, key=lambda a: (a.is_acknowledged, not a.is_active, -rank(a.priority), -a.raised_s))


def with_the_normal_ones(project: Project, listed: list[AlarmView]) -> list[AlarmView]:
    names = {alarm.name for alarm in listed}
    return listed + [
        AlarmView(
            name=name,
            message=row.message or name,
            priority=row.priority,
            is_active=False,
            is_acknowledged=True,
            raised_s=0,
            raised_value=0,
        )
        for name, row in project.alarms.items()
        if row.enabled and name not in names
    ]


def is_annunciated(alarm: AlarmView) -> bool:
    return alarm.is_active or not alarm.is_acknowledged


def is_shelved(alarm: AlarmView) -> bool:
    return alarm.hold is not None and alarm.hold.until_s is not None


def is_out_of_service(alarm: AlarmView) -> bool:
    return alarm.hold is not None and alarm.hold.until_s is None


def state_text(project: Project, alarm: AlarmView) -> str:
    if alarm.hold:
        until_s = alarm.hold.until_s
        return "Out of service" if until_s is None else f"Shelved until {time_text(project, until_s, '%a %H:%M')}"
    if alarm.is_suppressed:
        return "Suppressed by design"
    if not is_annunciated(alarm):
        return "Normal"
    condition = "Latched" if alarm.awaits_reset else "Active" if alarm.is_active else "Returned"
    return f"{condition}, {'' if alarm.is_acknowledged else 'un'}acknowledged"


def counts_text(alarms: Iterable[AlarmView]) -> str:
    counts: Counter[str] = Counter()
    for alarm in alarms:
        counts["active"] += alarm.is_active
        counts["unacknowledged"] += not alarm.is_acknowledged
        counts["shelved"] += is_shelved(alarm)
        counts["suppressed"] += alarm.is_suppressed
        counts["out of service"] += is_out_of_service(alarm)
    return ", ".join(f"{count} {state}" for state, count in counts.items() if count) or "No alarms"


def measured_text(project: Project, alarm: str, value: float | None) -> str:
    """Empty for a BOOL, whose value says nothing that the message does not."""
    if value is None:
        return ""
    if alarm not in project.alarms:  # the journal outlives the table
        return f"{value:.4g}"
    tag = project.alarms[alarm].tag
    return "" if project.tags[tag].type == "BOOL" else number_text(project, tag, value)


def rule_text(project: Project, alarm: AlarmView) -> str:
    """When it rises."""
    row = project.alarms[alarm.name]
    limit = measured_text(project, alarm.name, project.resolve(row.limit))
    condition = f"{row.when} {limit}" if limit else "true" if row.when == "above" else "false"
    parts = [f"{row.tag} is {condition}" + (f" for {row.delay_s:g} s." if row.delay_s else ".")]
    if row.latching:
        parts.append("It stays until it is reset.")
    if row.suppressors:
        parts.append(f"Suppressed during {' or '.join(row.suppressors)}.")
    return " ".join(parts)


def hold_text(project: Project, alarm: AlarmView) -> str:
    hold = alarm.hold
    return f"By {hold.user} on {time_text(project, hold.since_s, DAY_AND_TIME)}: {hold.reason}" if hold else ""


def duration_text(duration_s: float) -> str:
    if duration_s < HOUR_S:
        return f"{duration_s / 60:.0f} min"
    return f"{duration_s / HOUR_S:.0f} h" if duration_s < 2 * DAY_S else f"{duration_s / DAY_S:.0f} days"
