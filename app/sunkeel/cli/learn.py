"""The command that learns an operating policy."""

from math import isfinite
from pathlib import Path
from typing import Annotated

import typer

from sunkeel.cli import options
from sunkeel.cli.options import Json, Prices, Pv, Sets, Source
from sunkeel.cli.output import printable, progress_bar, report, say
from sunkeel.cli.reading import read_site_series
from sunkeel.cli.written import check_outputs, project_files
from sunkeel.series.options import ReadOptions
from sunkeel.series_file import AS_FOUND
from sunkeel.studies.wording import compliance_percent


def learn(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The policy file to write, such as policy.npz.")],
    pv: Pv = None,
    load: Annotated[Path | None, typer.Option(metavar="FILE", help="The site's load. Default: generated.")] = None,
    prices: Prices = None,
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
    from sunkeel.extras import require_extra
    from sunkeel.policy_file import write_policy
    from sunkeel.studies.learning import study
    from sunkeel.studies.sizing.days import year_of

    # The project may already name the file that this run is to write.
    project = options.project_from(source, [*(sets or ()), 'learned.policy=""'], "none")
    check_outputs([out], *project_files(source, project), pv, load, prices, may_be_pipes=False)
    require_extra("rl", "learn")
    series = read_site_series(project, (pv, reading), (load, load_reading), (prices, prices_reading))
    year = year_of(project, **series)
    for note in year.notes:
        say(note)
    with progress_bar("Learning") as progress:
        learning = study.learn(project, year, study.own_sizes(project), steps, seed, progress)
    write_policy(out, learning.policy)
    result = {"out": str(out), "seed": seed, "currency": project.tariff.currency, **learning.summary()}
    headline = (
        f"{project.site.name}: wrote a policy to {out}",
        f"Days learned from: {learning.training_days}; scored on: {learning.scored_days}. "
        f"Costs are in {project.tariff.currency} a year.",
    )
    report(result, as_json, "\n".join(map(printable, (*headline, *_table(result["policies"])))))


def _table(policies: dict[str, dict[str, float]]) -> list[str]:
    from sunkeel.studies.learning.study import POLICY_LABELS

    ramp_heads = f"{'Ramp compliance':>16} {'Worst swing, kW':>16} {'Broken steps':>13}"
    lines = [f"  {'':<18} {'Operating cost':>15} {'Gain':>12} {'Of the bound':>13} {ramp_heads}"]
    for name, row in policies.items():
        share = f"{row['share_of_bound']:z.1%}" if isfinite(row["share_of_bound"]) else "-"
        costs = f"{row['operating_cost']:>z15,.0f} {row['gain']:>z12,.0f}"
        compliance = compliance_percent(row["ramp_compliance"])
        ramps = f"{compliance:>15}% {row['worst_swing_kw']:>16,.1f} {row['broken_scans']:>13,}"
        lines.append(f"  {POLICY_LABELS[name]:<18} {costs} {share:>13} {ramps}")
    return lines
