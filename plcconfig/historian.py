"""What the historian keeps, and for how long."""

from plcconfig.parameters import Section


class Historian(Section):
    """The historian."""
