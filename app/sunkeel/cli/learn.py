"""The command that learns an operating policy."""

import os
from dataclasses import asdict
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plcconfig.errors import InputError, Problem
from sunkeel.cli import options
from sunkeel.cli.options import Json, Pv, Sets, Source
from sunkeel.cli.output import printable, progress_bar, report, say
from sunkeel.cli.reading import series_file
from sunkeel.series.options import ReadOptions
from sunkeel.series_file import AS_FOUND

if TYPE_CHECKING:
    from sunkeel.studies.learning.study import Learning

_LABELS = {"idle": "Idle storage", "rule": "Simple rule", "ddpg": "Learned policy", "bound": "Perfect foresight"}


def learn(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The policy file to write, such as policy.npz.")],
    pv: Pv = None,
    load: Annotated[Path | None, typer.Option(metavar="FILE", help="The site's load. Default: generated.")] = None,
    prices: Annotated[Path | None, typer.Option(metavar="FILE", help="Energy prices. Default: the tariff.")] = None,
    steps: Annotated[
        int, typer.Option(min=1000, max=10**9, metavar="N", help="Plant steps to learn from.")
    ] = 1_800_000,
    seed: Annotated[int, typer.Option(min=0, max=2**31, metavar="N", help="Makes a training repeatable.")] = 0,
    sets: Sets = None,
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
    load_reading: ReadOptions = AS_FOUND,
    prices_reading: ReadOptions = AS_FOUND,
) -> None:
    """Learns an operating policy by DDPG, and scores it on other days at the project's sizes."""
    from plcconfig.project_file import FILE_NAME
    from sunkeel.policy_file import write_policy
    from sunkeel.studies.learning import study
    from sunkeel.studies.sizing.days import year_of

    # The project may already name the file that this run is to write.
    project = options.project_from(source, [*(sets or ()), 'learned.policy=""'], "none")
    _check_output(out)
    options.refuse_overwriting(out, source, Path(source, FILE_NAME), pv, load, prices)
    study.require_extra()
    pv_file, load_file = series_file(pv, reading), series_file(load, load_reading, "load")
    price_file = series_file(prices, prices_reading, "prices")
    year = year_of(
        project,
        pv_file.read(project, "pv") if pv_file else None,
        load_file.read(project, "load") if load_file else None,
        price_file.read(project, "price") if price_file else None,
    )
    for note in year.notes:
        say(note)
    with progress_bar("Learning") as progress:
        learning = study.learn(project, year, study.own_sizes(project), steps, seed, progress)
    write_policy(out, learning.policy)
    result = {"out": str(out), "seed": seed, "currency": project.tariff.currency, **_summary(learning)}
    headline = (
        f"{project.site.name}: wrote a policy to {out}",
        f"Days learned from: {learning.training_days}; scored on: {learning.scored_days}. "
        f"Costs are in {project.tariff.currency} a year.",
    )
    report(result, as_json, "\n".join(map(printable, (*headline, *_table(result["policies"])))))


def _check_output(out: Path) -> None:
    """Before the training, which a file that cannot be written would waste."""
    if out.exists() and not out.is_file():
        raise InputError(Problem(str(out), "is not a plain file", "Name a file."))
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(Problem(str(out), f"cannot be written in {folder}", "Check the path and its permissions."))


def _summary(learning: "Learning") -> dict[str, Any]:
    policies = {
        name: {
            "operating_cost": learning.operations[name].operating_cost,
            "gain": learning.gain(name),
            "share_of_bound": learning.share_of_bound(name),
            "ramp_compliance": learning.operations[name].ramp_compliance,
            **learning.operations[name].terms,
        }
        for name in _LABELS
    }
    return {
        "steps": learning.curve[-1].steps,
        "training_days": learning.training_days,
        "scored_days": learning.scored_days,
        "sizes": asdict(learning.sizes),
        "policies": policies,
        "curve": [asdict(point) for point in learning.curve],
    }


def _table(policies: dict[str, dict[str, float]]) -> list[str]:
    lines = [f"  {'':<18} {'Operating cost':>15} {'Gain':>12} {'Of the bound':>13} {'Ramp compliance':>16}"]
    for name, row in policies.items():
        share = f"{row['share_of_bound']:z.1%}" if isfinite(row["share_of_bound"]) else "-"
        costs = f"{row['operating_cost']:>z15,.0f} {row['gain']:>z12,.0f}"
        lines.append(f"  {_LABELS[name]:<18} {costs} {share:>13} {row['ramp_compliance']:>16.2%}")
    return lines
