"""Commands about Sunkeel itself."""

from typing import Annotated

import typer

from plcconfig.errors import InputError, Problem, suggest
from sunkeel.cli.options import Json
from sunkeel.cli.output import report, say


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"sunkeel {version('sunkeel')}")
        raise typer.Exit


def common_options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Prints the version.")] = False,
) -> None:
    pass


def bench(
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Runs this benchmark; repeatable.")] = None,
    as_json: Json = False,
) -> None:
    """Measures the speeds that the manual quotes."""
    from sunkeel.bench import BENCHMARKS

    for name in only or ():
        if name not in BENCHMARKS:
            raise InputError(Problem("--only", f"there is no benchmark '{name}'", suggest(name, BENCHMARKS)))
    figures: dict[str, float] = {}
    for name in only or BENCHMARKS:
        say(f"Measuring {name}...")
        figures |= BENCHMARKS[name]()
    report(figures, as_json, "Measured on this machine:")


def planner() -> None:
    """The controller's planner process."""
    from sunkeel.planning.worker import serve

    serve()
