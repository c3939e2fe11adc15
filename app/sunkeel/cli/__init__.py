"""The command line. It handles arguments and prints; each command imports its machinery only when it runs."""

import os
import sys
from dataclasses import asdict

import typer

from plcconfig.errors import InputError, SunkeelError
from sunkeel.cli import (
    commissioning,
    doctor,
    feeder,
    history,
    learn,
    live,
    mode,
    notify,
    offline,
    preview,
    projects,
    security,
    series,
    share,
    size,
    tools,
    training,
)
from sunkeel.cli.output import report, say, start_logging
from sunkeel.cli.reading import with_reading_flags

app = typer.Typer(
    help="Sunkeel: a plant controller for solar plants with hybrid storage. With no command, opens the control room.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    live.desktop,
    projects.init,
    projects.check,
    live.plant,
    live.run,
    mode.mode,
    mode.dispatch,
    history.history,
    history.backup,
    preview.preview,
    series.inspect,
    offline.schedule,
    offline.simulate,
    offline.compare,
    share.share,
    feeder.feeder,
    size.size,
    learn.learn,
    commissioning.browse,
    commissioning.iocheck,
    training.train,
    training.replay,
    doctor.doctor,
    tools.bench,
):
    app.command()(with_reading_flags(_command))
app.add_typer(commissioning.tags, name="tags")
app.add_typer(commissioning.server, name="server")
app.add_typer(notify.notify, name="notify")
app.add_typer(security.cert, name="cert")
app.add_typer(security.user, name="user")
app.command(hidden=True)(tools.planner)
app.command(hidden=True)(doctor.probe_display)
app.command(hidden=True)(with_reading_flags(series.read_forecast))
app.callback()(tools.common_options)


def main() -> None:
    # The matrices here are small: BLAS threads would only compete with the scan.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    start_logging()
    arguments = sys.argv[1:] or ["desktop"]
    try:
        app(arguments, prog_name="sunkeel")
    except SunkeelError as error:
        if "--supervised" not in arguments:  # a parent reads the JSON, and speaks for its child
            say(str(error))
        if "--json" in arguments:
            report({"ok": False, "errors": [asdict(problem) for problem in error.problems]}, True, "")
        sys.exit(2 if isinstance(error, InputError) else 1)
