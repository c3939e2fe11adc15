"""Follows one objective through a run."""

from math import inf

from sunkeel.training.debrief import Outcome, Standing
from sunkeel.training.scenario import Objective
from sunkeel.training.situation import Values, holds


class Progress:
    """Times are since the scenario's start."""

    def __init__(self, name: str, objective: Objective) -> None:
        self.name, self.objective = name, objective
        self.standing: Standing = "waiting"
        self._since_s = self._broken_s = 0.0
        self._detail = ""

    @property
    def is_settled(self) -> bool:
        return self.standing in ("met", "missed")

    def outcome(self) -> Outcome:
        return Outcome(name=self.name, text=self.objective.text, standing=self.standing, detail=self._detail)

    def begin(self, now_s: float) -> None:
        self.standing, self._since_s = "open", now_s

    def judge(self, now_s: float, scan_s: float, values: Values, is_done: bool) -> None:
        """`is_done` means that its alarm has been acknowledged, or that the event named by `until` has happened."""
        objective, taken_s = self.objective, now_s - self._since_s
        if objective.hold:
            self._judge_holding(taken_s, scan_s, holds(objective.hold, values), is_done)
        elif holds(objective.reach, values) if objective.reach else is_done:
            # An acknowledgement came before this scan, and is timed as in the timeline.
            self.standing, self._detail = "met", f"after {taken_s - scan_s * bool(objective.acknowledge):.0f} s"
        elif taken_s >= (objective.within_s or inf):
            self.standing, self._detail = "missed", f"not within {objective.within_s:g} s"
        elif objective.within_s:
            self._detail = f"{objective.within_s - taken_s:.0f} s left"

    def finish(self) -> None:
        """One that never began was not needed, unless it was something to bring about."""
        if self.standing == "waiting":
            self.standing, self._detail = ("missed", "never begun") if self.objective.reach else ("met", "not needed")
        elif self.standing == "open" and self.objective.hold:
            self.standing, self._detail = "met", self._holding_text()
        elif self.standing == "open":
            self.standing, self._detail = "missed", "not by the end"

    def _judge_holding(self, taken_s: float, scan_s: float, is_true: bool, is_over: bool) -> None:
        objective = self.objective
        if is_over:
            self.finish()
        elif taken_s < objective.within_s:
            self._detail = f"{'fine now' if is_true else 'not yet'}; judged in {objective.within_s - taken_s:.0f} s"
        else:
            self._broken_s += scan_s * (not is_true)
            self._detail = self._holding_text()
            if self._broken_s > objective.allow_s + 1e-6:
                self.standing = "missed"

    def _holding_text(self) -> str:
        return f"broken for {self._broken_s:.0f} s of {self.objective.allow_s:g} allowed" if self._broken_s else "held"
