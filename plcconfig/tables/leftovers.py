"""The standard rows that a file still spells out for a unit or an interlock that has been removed or renamed."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from plcconfig.tables.alarms import standard_alarms
from plcconfig.tables.standard_tags import standard_tags
from plcconfig.tables.tags import Tag

_OF_A_UNIT, _OF_AN_INTERLOCK = ".soc_used", "interlock."


class Leftovers(NamedTuple):
    rows: dict[str, set[str]]  # by table
    wired_units: list[str]  # those of which a row says more than the standard one, such as its node


def leftovers_in(tags: Mapping[str, Any], units: Collection[str], interlocks: Collection[str]) -> Leftovers:
    """Only a standard tag is internal and has no expression, so no row of the user's own is taken for one."""
    derived = [name for name, row in tags.items() if _is_derived(row)]
    gone_units = {name.removesuffix(_OF_A_UNIT) for name in derived if name.endswith(_OF_A_UNIT)} - set(units)
    gone = {name.removeprefix(_OF_AN_INTERLOCK) for name in derived if name.startswith(_OF_AN_INTERLOCK)} - set(
        interlocks
    )
    if not (gone_units or gone):
        return Leftovers({}, [])
    standard = standard_tags(gone_units, gone)
    rows = {
        "tags": standard.keys() - standard_tags(units, interlocks).keys(),
        "alarms": standard_alarms(gone_units, gone).keys() - standard_alarms(units, interlocks).keys(),
    }
    wired = {name.rpartition(".")[0] for name in rows["tags"] if _is_amended(name, tags.get(name), standard[name])}
    return Leftovers(rows, sorted(wired & gone_units))


def _is_derived(row: Any) -> bool:
    return isinstance(row, dict) and row.get("direction") == "internal" and not row.get("expression")


def _is_amended(name: str, row: Any, standard: Mapping[str, Any]) -> bool:
    usual = {column: field.default for column, field in Tag.model_fields.items()} | dict(standard) | {"node": name}
    cells = row.items() if isinstance(row, dict) else ()
    return any(value != usual.get(column) for column, value in cells if column != "description")
