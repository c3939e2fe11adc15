"""The benchmark of sharing between batteries."""

from sunkeel.bench.measure import in_fresh_process, median_seconds, peak_memory_mb
from sunkeel.projects import load_project
from sunkeel.studies.share import share


def four_days() -> dict[str, float]:
    """The 5,760 generated steps of `twin-battery-10kw`: loading the solver, all four solves and the check."""
    return in_fresh_process(_four_days)


def _four_days() -> dict[str, float]:
    project = load_project("twin-battery-10kw")
    return {"share_s": median_seconds(lambda: share(project), repeats=1), "share_memory_mb": peak_memory_mb()}
