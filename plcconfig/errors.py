"""The two ways in which Sunkeel declines a request, each with a message meant for its user."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from difflib import get_close_matches
from heapq import nlargest

_PROBLEMS_SHOWN = 50
_SHORTLIST = 50  # the most names that a word is compared with closely
_LONGEST_WORD = 100

_long_searches: ContextVar[Iterator[int] | None] = ContextVar("long_searches", default=None)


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
        lines = list(map(str, self.problems[:_PROBLEMS_SHOWN]))
        if len(self.problems) > _PROBLEMS_SHOWN:
            lines.append(f"These are the first {_PROBLEMS_SHOWN} of {len(self.problems):,} problems.")
        return "\n".join(lines)


class InputError(SunkeelError):
    """A file, option or value that the user has to correct."""


class OperationError(SunkeelError):
    """Valid input, but the work could not be done."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not among `known`."""
    names, word = known if isinstance(known, Collection) else list(known), word[:_LONGEST_WORD].lower()
    if len(names) > _SHORTLIST:
        if (searches := _long_searches.get()) and next(searches, None) is None:
            return "Check its spelling."
        triples = {word[at : at + 3] for at in range(max(len(word) - 2, 1))}
        names = nlargest(_SHORTLIST, names, key=lambda name: sum(map(name.lower().__contains__, triples)))
    by_lower_case = {name.lower(): name for name in names}
    if close := get_close_matches(word, by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Use one of: {', '.join(names)}." if 0 < len(names) <= 20 else "The manual lists the valid names."


@contextmanager
def rationed_suggestions() -> Iterator[None]:
    """Inside it, only the first faults have a long list searched: each of thousands would take quadratic time."""
    token = _long_searches.set(iter(range(2 * _PROBLEMS_SHOWN)))
    try:
        yield
    finally:
        _long_searches.reset(token)


def reason(error: BaseException) -> str:
    """An exception as the cause in a Problem."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text[0].lower() + text[1:].rstrip(".")
