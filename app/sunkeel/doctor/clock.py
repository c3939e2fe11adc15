"""Whether this machine's clock can be believed. No time server is asked."""

import ctypes
import sqlite3
import sys
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from sunkeel.doctor.finding import Finding
from sunkeel.doctor.history import glance_at
from sunkeel.workspace import Workspace

SET_THE_CLOCK = "Set the date and time, and keep them synchronised. With systemd: timedatectl set-ntp true"

_PLAUSIBLE_YEARS = range(2025, 2100)
_SLACK_S = 60
_TIME_ERROR = 5  # the kernel's state for a clock that nothing disciplines
_TIMEX_BYTES = 512  # more than the structure takes on any system


def utc_text(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def check_date() -> Iterator[Finding]:
    now = datetime.fromtimestamp(time.time(), UTC)
    if now.year not in _PLAUSIBLE_YEARS:
        yield Finding("failed", f"it reads {utc_text(now)}, which cannot be right", SET_THE_CLOCK)


def check_synchronisation() -> Iterator[Finding]:
    state = _kernel_state()
    if state == _TIME_ERROR:
        yield Finding("warning", "the system says that it is not synchronised", SET_THE_CLOCK)
    else:
        yield Finding("ok", "this system does not tell if it is synchronised" if state < 0 else "it is synchronised")


def check_zone(workspace: Workspace) -> Iterator[Finding]:
    site = workspace.file.project.site
    yield Finding("ok", f"at the site it is {datetime.now(site.zone):%Y-%m-%d %H:%M} ({site.timezone})")


def check_against_history(workspace: Workspace) -> Iterator[Finding]:
    """A simulated plant keeps a time of its own, but the audit trail always has this machine's."""
    try:
        glance = glance_at(workspace.historian_path)
    except sqlite3.Error:  # the disk's check reports it
        return
    if glance is None:
        return
    newest_s = max(glance.last_audit_s, 0 if workspace.file.project.is_simulated else glance.last_scan_s)
    if newest_s > time.time() + _SLACK_S:
        detail = f"it is behind the historian's newest entry, of {utc_text(datetime.fromtimestamp(newest_s, UTC))}"
        yield Finding("warning", detail, "Set the clock if it is wrong. If it is right, a new timeline will begin.")


def _kernel_state() -> int:
    """Negative if it cannot be read. A request of zeros sets nothing."""
    ask = None if sys.platform == "win32" else getattr(ctypes.CDLL(None), "ntp_adjtime", None)
    return int(ask(ctypes.create_string_buffer(_TIMEX_BYTES))) if ask else -1
