"""Settings of the strategies that serve as baselines."""

from plcconfig.parameters import Section


class Curtailing(Section):
    """Strategy `curtailing`."""


class LowPass(Section):
    """Strategy `low-pass`."""
