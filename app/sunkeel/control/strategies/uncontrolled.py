"""Strategy `none`: the baseline that the others are measured against."""

from sunkeel.control.strategy import Decision, Situation, Strategy


class Uncontrolled(Strategy):
    """Storage rests and PV runs free."""

    def decide(self, now: Situation) -> Decision:
        return Decision(self.project.idle_setpoints)
