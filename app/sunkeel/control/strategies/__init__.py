"""The built-in strategies, by the names that projects use."""

from sunkeel.control.strategies.curtailing import Curtailing
from sunkeel.control.strategies.dispatch import Dispatch
from sunkeel.control.strategies.learned import Learned
from sunkeel.control.strategies.low_pass import LowPass
from sunkeel.control.strategies.pi import Pi
from sunkeel.control.strategies.predictive import Predictive
from sunkeel.control.strategies.two_level import TwoLevel
from sunkeel.control.strategies.uncontrolled import Uncontrolled
from sunkeel.control.strategy import Strategy

BUILT_IN: dict[str, type[Strategy]] = {
    "predictive": Predictive,
    "pi": Pi,
    "two-level": TwoLevel,
    "curtailing": Curtailing,
    "low-pass": LowPass,
    "learned": Learned,
    "dispatch": Dispatch,
    "none": Uncontrolled,
}
