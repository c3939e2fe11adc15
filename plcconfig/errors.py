"""The two ways in which Sunkeel declines a request, each with a message meant for its user."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True, slots=True)
class Problem:
    place: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.remedy}"


class SunkeelError(Exception):
    """One or more problems, each with its place, cause and remedy."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputError(SunkeelError):
    """A file, option or value that the user has to correct."""


class OperationError(SunkeelError):
    """Valid input, but the work could not be done."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not among `known`."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    if close := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Use one of: {', '.join(names)}." if 0 < len(names) <= 20 else "The manual lists the valid names."


def reason(error: BaseException) -> str:
    """An exception as the cause in a Problem."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text[0].lower() + text[1:].rstrip(".")
