"""Writes the third-party notices, with a folder of the licences' own texts."""

import os
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

from installers.building import emptied
from installers.bundle.inventory import Part

NOTICES = "THIRD-PARTY-NOTICES.txt"
_WIDTH = 100
_PREFACE = """\
Third-party software in Sunkeel
===============================

Sunkeel is under the MIT licence, in manual/LICENSE. The parts below keep their own licences, whose
texts are in licences/. Their code is unchanged, so each one's source is that of the version named,
at the address given. On Linux, the C library, OpenSSL, SQLite, METIS 5 and the libraries for
graphics and fonts are the system's, and are not in this folder.

Replacing a part that is under the LGPL
---------------------------------------

You may change or replace these parts, and reverse-engineer Sunkeel to debug such a change. Each
lies in _internal/ as separate source files and shared libraries, which are loaded at run time. Put
a compatible build in place of the folder or file: PySide6/ and shiboken6/ for Qt, asyncua/,
casadi/, or a libquadmath. Nothing checks them, and nothing has to be rebuilt. An upgrade puts the
original back.

The parts
---------
"""


def write(parts: Sequence[Part], bundle: Path) -> None:
    licences = emptied(bundle / "licences")
    entries = [_entry(part, _copy_texts(part, licences)) for part in parts]
    (bundle / NOTICES).write_text("\n".join([_PREFACE, *entries]), encoding="utf-8")


def _copy_texts(part: Part, licences: Path) -> str:
    """Returns their folder. They keep as much of their paths as tells them apart."""
    if not part.texts:
        return ""
    folder = licences / re.sub(r"\W+", "-", part.name.lower()).strip("-")
    shared = os.path.commonpath([text.parent for text in part.texts])
    for text in part.texts:
        copy = folder / text.relative_to(shared)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(text.read_bytes())
    return f"{licences.name}/{folder.name}/"


def _entry(part: Part, texts: str) -> str:
    fields = {"Licence": part.licence, "Text": texts, "Source": part.source, "Terms": part.terms}
    lines = (
        textwrap.fill(
            value,
            _WIDTH,
            initial_indent=f"  {label + ':':<9}",
            subsequent_indent=" " * 11,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, value in fields.items()
        if value
    )
    return "\n".join([f"{part.name} {part.version}".strip(), *lines, ""])
