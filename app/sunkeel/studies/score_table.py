"""The main scores of many runs, as one table."""

from collections.abc import Iterable, Mapping, Sequence
from math import isnan

from plcconfig.project import Project
from sunkeel.studies.comparison import Run, overall
from sunkeel.studies.wording import MISSING, compliance_percent

HEADINGS = (
    "Day",
    "Strategy",
    "Compliance %",
    "Worst swing kW",
    "Broken scans",
    "Excess kWh",
    "Lost %",
    "Peak kVA",
    "15 min kVA",
    "Max pu",
    "Battery kWh",
)
_TEXT_COLUMNS = 2


def table_rows(project: Project, runs: Sequence[Run]) -> list[list[str]]:
    """A row for each run and then, if there are several days, one for each strategy."""
    rows = [[run.case.name, run.strategy, *_cells(project, run.scores)] for run in runs]
    if len({run.case for run in runs}) > 1:
        rows += [["all days", name, *_cells(project, scores)] for name, scores in overall(project, runs).items()]
    return rows


def as_markdown(rows: Iterable[Sequence[str]]) -> str:
    """Padded, so that it also reads well in a terminal."""
    table = [[cell.replace("|", r"\|") for cell in row] for row in (HEADINGS, *rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * (width - 1) + ("-" if at < _TEXT_COLUMNS else ":") for at, width in enumerate(widths)])
    pads = [f"{'<' if at < _TEXT_COLUMNS else '>'}{width}" for at, width in enumerate(widths)]
    return "\n".join(f"| {' | '.join(map(format, row, pads))} |" for row in table)


def _cells(project: Project, scores: Mapping[str, float]) -> list[str]:
    digits = 0 if project.pv.rating_kw >= 100 else 2
    batteries = [name for name, unit in project.storage.items() if not unit.is_supercapacitor]
    return [
        compliance_percent(scores["ramp_compliance"]),
        MISSING if isnan(scores["worst_swing_kw"]) else f"{scores['worst_swing_kw']:,.{digits}f}",
        f"{scores['broken_scans']:,}",
        f"{scores['ramp_excess_kwh']:,.{digits + 1}f}",
        f"{100 * scores['lost_share']:z.2f}",
        f"{scores['peak_kva']:,.{digits}f}",
        f"{scores['peak_15min_kva']:,.{digits}f}",
        f"{scores['voltage_max_pu']:.4f}",
        f"{sum(scores[f'{name}_discharged_kwh'] for name in batteries):,.{digits}f}",
    ]
