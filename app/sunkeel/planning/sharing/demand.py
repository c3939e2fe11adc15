"""The grid operator's demand: profiles in order of time, each of which holds until it ends or the next begins."""

from dataclasses import dataclass
from math import ceil, floor, inf

import numpy as np

from sunkeel.series.series import Series

HORIZON_STEPS = 720
_LONGEST_STEP_S = 60.0


@dataclass(frozen=True)
class Demand:
    profiles: tuple[Series, ...] = ()

    def then(self, profile: Series, now_s: float) -> "Demand":
        """A profile replaces everything from its start on, so tomorrow's leaves today's in force."""
        kept = [old for old, end_s in self.spans() if old.start_s < profile.start_s and end_s > now_s]
        return Demand((*kept, profile) if profile.start_s > now_s else (profile,))

    def spans(self) -> list[tuple[Series, float]]:
        """Each profile with the time at which it stops holding."""
        next_starts_s = [*(profile.start_s for profile in self.profiles[1:]), inf]
        return [(each, min(each.end_s, next_s)) for each, next_s in zip(self.profiles, next_starts_s, strict=False)]

    def kw_at(self, time_s: float) -> float | None:
        """None while no profile holds."""
        for profile in reversed(self.profiles):
            if profile.start_s <= time_s:
                step = int((time_s - profile.start_s) // profile.step_s)
                return float(profile.values[step]) if step < len(profile.values) else None
        return None

    def horizon(self, now_s: float) -> Series | None:
        """What to solve next: the profile that holds, or else the coming one.

        Long steps are divided, as a solve takes its first step to be still wholly ahead.
        """
        for profile, end_s in self.spans():
            if now_s < end_s:
                parts = ceil(profile.step_s / _LONGEST_STEP_S)
                step_s = profile.step_s / parts
                first = max(int((now_s - profile.start_s) // step_s), 0)
                count = floor(round((end_s - profile.start_s) / step_s, 4))  # no step reaches into the next profile
                if len(steps := np.arange(first, min(first + HORIZON_STEPS, count))):
                    return Series(profile.start_s + first * step_s, step_s, profile.values[steps // parts])
        return None
