"""Compares what the product offers with a pin: a text file with one promise a line, as `OWNER: what it has`."""

from pathlib import Path

import pytest

PINS = Path(__file__).with_name("pins")
PROMISE = "A program written against a release keeps working in every later one (docs/compatibility.md)."


def complaint(pinned, offered, name):
    """Empty if they agree. Something new that an old owner requires breaks its callers, as a removal does."""
    owners = {line.partition(": ")[0] for line in pinned}
    gone, new = sorted(set(pinned) - set(offered)), sorted(set(offered) - set(pinned))
    demanded = [line for line in new if line.endswith(" required") and line.partition(": ")[0] in owners]
    if gone or demanded:
        lines = [*(f"  removed or changed: {line}" for line in gone), *(f"  now: {line}" for line in new)]
        return "\n".join([f"{PROMISE} This breaks it:", *lines, "Keep the old form working, and add an optional one."])
    return "\n".join([f"This is new. If it is meant as a promise, add this line to {name}:", *new]) if new else ""


def assert_pinned(name, offered):
    text = (PINS / name).read_text(encoding="utf-8")
    pinned = [line for line in text.splitlines() if line and not line.startswith("#")]
    if message := complaint(pinned, list(offered), f"tests/promises/pins/{name}"):
        pytest.fail(message, pytrace=False)
