"""What a check found."""

from dataclasses import dataclass
from typing import Literal

from plcconfig.errors import SunkeelError


@dataclass(frozen=True, slots=True)
class Finding:
    """Failed means that something will not work, and a warning that it needs attention."""

    status: Literal["ok", "warning", "failed"]
    detail: str
    remedy: str = ""


def failures_in(error: SunkeelError) -> list[Finding]:
    return [Finding("failed", f"{problem.place}: {problem.cause}", problem.remedy) for problem in error.problems]
