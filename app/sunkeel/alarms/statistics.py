"""How heavily the alarms load the operator."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import floor

from plcconfig.days import DAY_S

PERIOD_S = 600
FLOOD_ABOVE = 10  # alarms in a period
CHATTER_COUNT, CHATTER_S = 3, 60
STALE_S = DAY_S

_FLOOD_ENDS_BELOW = 5


@dataclass(frozen=True, slots=True)
class Flood:
    from_s: float
    to_s: float
    count: int


@dataclass(frozen=True, slots=True)
class AlarmStatistics:
    """Each ranking has the worst first."""

    first_period_s: float
    per_period: list[int]
    most_in_an_hour: int
    floods: list[Flood]
    most_frequent: list[tuple[str, int]]
    chattering: list[tuple[str, int]]  # with the most that each rose within CHATTER_S
    stale: list[tuple[str, float]]  # with how long each has been active, in seconds


def alarm_statistics(
    raisings: Iterable[tuple[float, str]], active_since_s: Mapping[str, float], from_s: float, to_s: float
) -> AlarmStatistics:
    """`raisings` has a time and a name for each. Periods follow the clock, so the first may begin before `from_s`."""
    counted = sorted((time_s, name) for time_s, name in raisings if from_s <= time_s <= to_s)
    first = floor(from_s / PERIOD_S)
    per_period = [0] * (floor(to_s / PERIOD_S) - first + 1)
    times_of_s = defaultdict(list)
    for time_s, name in counted:
        per_period[floor(time_s / PERIOD_S) - first] += 1
        times_of_s[name].append(time_s)
    bursts = Counter({name: _most_within(times_s, CHATTER_S) for name, times_s in times_of_s.items()})
    ages_s = [(name, to_s - since_s) for name, since_s in active_since_s.items() if to_s - since_s > STALE_S]
    return AlarmStatistics(
        first_period_s=first * PERIOD_S,
        per_period=per_period,
        most_in_an_hour=_most_within([time_s for time_s, _ in counted], 3600),
        floods=_floods(per_period, first * PERIOD_S),
        most_frequent=Counter(name for _, name in counted).most_common(10),
        chattering=[(name, count) for name, count in bursts.most_common() if count >= CHATTER_COUNT],
        stale=sorted(ages_s, key=lambda entry: -entry[1]),
    )


def _most_within(sorted_times_s: Sequence[float], span_s: float) -> int:
    """In any span, wherever it begins."""
    counts = (bisect_left(sorted_times_s, time_s + span_s) - index for index, time_s in enumerate(sorted_times_s))
    return max(counts, default=0)


def _floods(per_period: Sequence[int], first_s: float) -> list[Flood]:
    floods: list[Flood] = []
    for index, count in enumerate(per_period):
        from_s = first_s + index * PERIOD_S
        if floods and floods[-1].to_s == from_s and count >= _FLOOD_ENDS_BELOW:
            floods[-1] = Flood(floods[-1].from_s, from_s + PERIOD_S, floods[-1].count + count)
        elif count > FLOOD_ABOVE:
            floods.append(Flood(from_s, from_s + PERIOD_S, count))
    return floods
