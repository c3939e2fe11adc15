"""The operating modes. The numbers are stored and served."""

from enum import IntEnum


class Mode(IntEnum):
    OFF = 0  # ramps output down to zero, and holds it there
    MONITOR = 1  # writes nothing, not even a heartbeat
    MANUAL = 2
    AUTO = 3
