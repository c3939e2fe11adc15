"""The command that checks this machine."""

from dataclasses import asdict

import typer

from plcconfig.errors import OperationError, Problem
from sunkeel.cli.options import Data, Json, Sets, Source, overrides_from
from sunkeel.cli.output import printable, report


def doctor(source: Source = "utility-6600kw", data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Checks the solvers, display, clock, ports, disk and certificates, and says how to mend each."""
    from sunkeel.doctor.examination import examine

    findings, errors = [], []
    for check, finding in examine(source, overrides_from(sets), data):
        findings.append({"check": check, **asdict(finding)})
        if finding.status == "failed":
            errors.append(asdict(Problem(check, finding.detail, finding.remedy)))
        if not as_json:
            print(f"{finding.status:<8} {check:<13} {printable(finding.detail)}", flush=True)
            if finding.remedy:
                print(f"{'':<22} {printable(finding.remedy)}")
    headline = f"\nFailed: {len(errors)}. Warnings: {sum(each['status'] == 'warning' for each in findings)}."
    report({"ok": not errors, "findings": findings, "errors": errors}, as_json, headline)
    if errors:
        raise typer.Exit(1)


def probe_display() -> None:
    """The process in which the doctor tries Qt."""
    try:
        from sunkeel.desktop import probe
    except ImportError as error:
        raise OperationError(Problem("Qt", str(error), "Install Sunkeel again.")) from error
    probe.probe_display()
