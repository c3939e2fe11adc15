"""What commands print. Results go to standard output; progress, warnings and errors go to standard error."""

import json
import logging
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from math import isfinite
from typing import TYPE_CHECKING, Any

from sunkeel.studies.wording import describe_all, figures_in

if TYPE_CHECKING:
    from plcconfig.sections.economics import Economics


def start_logging() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")  # a legacy console cannot show μ or Ω
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    logging.basicConfig(format="%(message)s", handlers=[terminal])
    logging.getLogger("sunkeel").setLevel(logging.INFO)  # for log files
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # its failures reach us as exceptions


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text from a device or a file must not steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def report(result: Mapping[str, Any], as_json: bool, headline: str, economics: "Economics | None" = None) -> None:
    """Prints the whole result as JSON, or a headline and the result's numbers as a table. Scores need `economics`."""
    if as_json:
        print(json.dumps(_json_safe(result), indent=2), flush=True)
        return
    rows = describe_all(figures_in(result), economics)
    width = max((len(label) for label, _, _ in rows), default=0)
    lines = (f"  {label:<{width}} {number:>12} {printable(unit)}".rstrip() for label, number, unit in rows)
    print(headline, *lines, sep="\n", flush=True)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. Without a terminal, it prints a line for each quarter."""
    if not sys.stderr.isatty():
        marks = [0.75, 0.5, 0.25]

        def print_quarter(share: float) -> None:
            while marks and marks[-1] <= share < 1:
                say(f"{description}: {marks.pop():.0%}")

        yield print_quarter
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(description, total=1)
        yield lambda share: progress.update(task, completed=share)


def _json_safe(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_safe(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value
