"""Keeps text in a CSV cell from being run as a formula."""

import re

_START = r"""(?=['"\s]*[=+\-@]|'*[\t\r])"""
# A spreadsheet that expects another separator starts a cell in the middle of ours, whatever our quotes say.
_INSIDE = r"""(?=['" ]*[=+\-@])"""
_UNMARKED = re.compile(rf"^{_START}|(?<=[;\t\r\n]){_INSIDE}")
_MARKED = re.compile(rf"^'{_START}|(?<=[;\t\r\n])'{_INSIDE}")


def inert(text: str) -> str:
    """For every text in an export. Numbers do not come here, so negative ones stay numbers."""
    return _UNMARKED.sub("'", text)


def restored(cell: str) -> str:
    """Undoes `inert`."""
    return _MARKED.sub("", cell)
