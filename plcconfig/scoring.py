"""How a run is judged and priced."""

from plcconfig.parameters import Section


class Scoring(Section):
    """How ramp compliance is judged."""


class Economics(Section):
    """Prices and lifetimes for the net profit."""
