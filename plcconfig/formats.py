"""The one check of a stored file's format number."""

from plcconfig.errors import InputError, Problem


class NewerFormatError(InputError):
    """The file is sound, and must be left as it is."""


def format_fault(version: object, newest: int) -> tuple[str, str] | None:
    """The cause and the remedy, unless `version` is one that this Sunkeel reads. None stands for a missing one."""
    if type(version) is int and 1 <= version <= newest:
        return None
    if type(version) is int and version > newest:
        return f"{version} comes from a newer Sunkeel", "Upgrade Sunkeel to open this file."
    if version is None:
        return "is missing", f"Begin the file with format = {newest}."
    if isinstance(version, str):
        return f"{version!r:.60} is text, not a number", f"Write {newest}, without quotes."
    return f"{version!r:.60} is not a known format", f"Write {newest}."


def check_format(version: object, newest: int, place: str) -> None:
    """`place` names the file."""
    if fault := format_fault(version, newest):
        is_newer = isinstance(version, int) and version > newest
        raise (NewerFormatError if is_newer else InputError)(Problem(f"{place}: format", *fault))
