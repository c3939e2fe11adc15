"""Hands one message to apprise. That blocks, so the controller does it in a process of its own."""

import logging
import re
from typing import TYPE_CHECKING, Literal

from plcconfig.errors import InputError, OperationError, Problem
from sunkeel.extras import require_extra

if TYPE_CHECKING:
    from apprise import Apprise

Kind = Literal["info", "success", "warning", "failure"]

# apprise's log can quote a secret, so it is only searched, and the cause is given in our own words.
_CAUSES = (
    (r"error=(\d{3})\b", r"the service answered with HTTP status \1"),
    (r"\(([45]\d\d), b['\"]", r"the mail server answered with status \1"),
    (r"CERTIFICATE_VERIFY_FAILED", "the service's certificate is not trusted"),
    (r"timed out", "the service did not answer in time"),
    (r"refused", "nothing listens at its address"),
    (r"resol(ve|ution)|service not known|getaddrinfo", "its host's name was not found"),
)


class _Transcript(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.DEBUG or "Exception" in str(record.msg):  # the rest quotes our own message
            self.lines.append(record.getMessage())


def services_at(address: str, place: str) -> "Apprise":
    """Reaches nobody. Raises InputError for an address that apprise does not know."""
    require_extra("notify", place)
    from apprise import Apprise, AppriseAsset

    log = logging.getLogger("apprise")
    log.propagate = False
    log.setLevel(logging.DEBUG)
    services = Apprise(asset=AppriseAsset(app_id="Sunkeel", app_desc="Sunkeel", image_url_mask="", async_mode=False))
    if not services.add(address):
        remedy = "Write an apprise URL, such as mailtos://USER:PASSWORD@HOST?to=ADDRESS or jsons://HOST/PATH."
        raise InputError(Problem(place, "its address is not one that apprise can use", remedy))
    if len(services) > 1:  # each retry for one would repeat the message to the others
        raise InputError(Problem(place, "its address holds several URLs", "Give each a recipient of its own."))
    return services


def send(address: str, place: str, title: str, body: str, kind: Kind) -> None:
    """Raises OperationError unless the service has taken it."""
    services, log = services_at(address, place), logging.getLogger("apprise")
    log.addHandler(transcript := _Transcript())
    try:
        is_taken = services.notify(body, title, kind, body_format="text", interpret_escapes=False)
    finally:
        log.removeHandler(transcript)
    if not is_taken:
        text = "\n".join(transcript.lines)
        causes = (match.expand(words) for pattern, words in _CAUSES if (match := re.search(pattern, text)))
        remedy = "Check the service and the address, and try `sunkeel notify test`."
        raise OperationError(Problem(place, next(causes, "the service did not take the message"), remedy))
