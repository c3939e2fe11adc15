"""The five cases of Chen et al. 2018. Importing this is quick."""

from typing import NamedTuple

from plcconfig.errors import InputError, Problem, suggest
from plcconfig.sections.feeder import Feeder

COMPLETE = "complete"


class Case(NamedTuple):
    description: str
    trades: bool = True
    step_min: int | None = None  # None is the variable step
    has_outage: bool = False
    has_unequal_lives: bool = False
    days: int = 1

    def applied_to(self, feeder: Feeder) -> Feeder:
        batteries = dict(feeder.batteries)
        if self.has_outage and (out := feeder.outage or next(iter(batteries), "")):
            batteries[out] = batteries[out].model_copy(update={"in_service": False})
        for name, battery in batteries.items():
            if self.has_unequal_lives and battery.unequal_life is not None:
                batteries[name] = battery.model_copy(update={"life": battery.unequal_life})
        return feeder.model_copy(update={"batteries": batteries})


BY_NAME = {
    "regulation": Case("Voltage regulation only, with smoothing at a fixed 1 min", trades=False, step_min=1),
    "arbitrage": Case("Regulation and price arbitrage, with smoothing at a fixed 1 min", step_min=1),
    COMPLETE: Case("Regulation, arbitrage and smoothing with the variable step"),
    "outage": Case("The complete strategy with one battery out", has_outage=True),
    "lives": Case("The complete strategy for a year, from unequal lives", has_unequal_lives=True, days=365),
}


def case_named(name: str) -> Case:
    if name not in BY_NAME:
        raise InputError(Problem("--case", f"there is no case '{name}'", suggest(name, BY_NAME)))
    return BY_NAME[name]
