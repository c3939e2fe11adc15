"""The nodes by which a simulated plant tells its time. They are all that sets it apart from a real one."""

from asyncua import ua

from opcua_server.nodes import Variable
from plcconfig.parameters import Role

MAX_SPEED = 1_000_000.0

TIME = Variable("clock.time", ua.VariantType.DateTime, "Plant time of the present scan")
SPEED = Variable(
    "clock.speed",
    ua.VariantType.Double,
    f"Plant seconds per second: 0 pauses, and {MAX_SPEED:.0f} is as fast as possible",
    range=(0, MAX_SPEED),
    writer=Role.OPERATOR,
)
ENDED = Variable("clock.ended", ua.VariantType.Boolean, "The PV file has run out")
HOLD = Variable(
    "clock.hold", ua.VariantType.Boolean, "Asks a fast plant to wait longer for this scan", writer=Role.ENGINEER
)
