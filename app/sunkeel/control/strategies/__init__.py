"""The strategies, by the names that projects use."""

from sunkeel.control.strategies.two_level import TwoLevel
from sunkeel.control.strategies.uncontrolled import Uncontrolled
from sunkeel.control.strategy import Strategy

STRATEGIES: dict[str, type[Strategy]] = {"two-level": TwoLevel, "none": Uncontrolled}
