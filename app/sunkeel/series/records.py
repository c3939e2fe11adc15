"""Finds the series in a JSON document: a list of records, parallel lists, or values keyed by their times."""

import json
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from plcconfig.errors import InputError, Problem
from sunkeel.series import limits
from sunkeel.series.stamps import is_dated

Columns = dict[str, list[Any]]
_EPOCH = re.compile(r"\d{10}(\d{3}){0,3}(\.\d+)?")
_KEY_WORDS = ("type", "name", "label", "target", "entity_id", "id")


def rows_of_json(content: bytes, place: str) -> Iterator[list[Any]]:
    """The document's other values as title rows, then a header, then the records."""
    facts: list[str] = []
    try:
        try:
            document = json.loads(content)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in content.splitlines() if line.strip()]
        found = list(_tables(document, "", facts, place, 0))
    except RecursionError:
        raise InputError(Problem(place, f"has more than {limits.NESTING} levels of nesting", "Flatten it.")) from None
    timed = [(path, columns, time) for path, columns in found if (time := _time_key(columns)) is not None]
    if not timed:
        raise InputError(Problem(place, "has no list of records with times", "Check that it is the right file."))
    longest = max(len(columns[time]) for _, columns, time in timed)
    timed = [entry for entry in timed if 2 * len(entry[1][entry[2]]) > longest]
    columns = timed[0][1] if len(timed) == 1 else _side_by_side(timed, place)
    yield from ([fact.replace(",", " ")] for fact in facts[:150])
    yield []
    yield list(columns)
    yield from map(list, zip_longest(*columns.values()))


def _side_by_side(timed: list[tuple[str, Columns, str]], place: str) -> Columns:
    """Several series become columns of one table, so that none is chosen unseen."""
    limits.enforce(place, sum(len(columns) for _, columns, _ in timed), limits.COLUMNS, "columns")
    times = list(dict.fromkeys(str(at) for _, columns, time in timed for at in columns[time]))
    limits.enforce(place, len(times) * len(timed), limits.ROWS, "rows")
    merged: Columns = {timed[0][2]: times}
    for path, columns, time in timed:
        for key in (key for key in columns if key != time):
            by_time = dict(zip(map(str, columns[time]), columns[key], strict=False))
            name = path if key == path.rpartition(".")[2] else f"{path}.{key}"
            merged[name + "'" * (name in merged)] = [by_time.get(at) for at in times]
    return merged


def _time_key(columns: Columns) -> str | None:
    def is_time(value: Any) -> bool:
        return is_dated(str(value)) or bool(_EPOCH.fullmatch(str(value)))

    firsts = {key: values[0] for key, values in columns.items() if values}
    named = (key for key in firsts if key.lower() == "month")
    return next((key for key, value in firsts.items() if is_time(value)), next(named, None))


def _tables(node: Any, path: str, facts: list[str], place: str, depth: int) -> Iterator[tuple[str, Columns]]:
    limits.enforce(place, depth, limits.NESTING, "levels of nesting")
    if isinstance(node, dict):
        if len(node) > 1 and _time_key({"": [next(iter(node))]}) is not None:
            values = list(node.values())
            keyed = _columns(values, place) if isinstance(values[0], dict) else {path.rpartition(".")[2]: values}
            yield path, {"time": list(node)} | keyed
            return
        lists = {key: value for key, value in node.items() if isinstance(value, list) and value and _is_flat(value)}
        data = node.get("data", node.get("values"))
        if isinstance(data, list) and isinstance(names := node.get("columns"), list) and _is_flat(names):
            rows = [dict(zip(map(str, names), row, strict=False)) for row in data if isinstance(row, list)]
            yield path, ({"time": node["index"]} if "index" in lists else {}) | _columns(rows, place)
            return
        if len(lists) > 1:
            yield path, lists
        for key, value in node.items():
            yield from _tables(value, f"{path}.{key}".lstrip("."), facts, place, depth + 1)
    elif isinstance(node, list):
        if len(node) > 1 and _time_key(columns := _columns(node, place)) is not None and not _holds_series(node[0]):
            yield path, columns
        elif not _is_flat(node):
            for number, item in enumerate(node):
                label = next((item[key] for key in _KEY_WORDS if isinstance(item, dict) and key in item), number)
                yield from _tables(item, f"{path}.{label}".lstrip("."), facts, place, depth + 1)
    else:
        facts.append(f"{path}: {node}"[:200])


def _is_flat(items: list[Any]) -> bool:
    return not any(isinstance(item, dict | list) for item in items[:5])


def _holds_series(record: Any) -> bool:
    return isinstance(record, dict) and any(isinstance(value, list) and len(value) > 9 for value in record.values())


def _columns(records: list[Any], place: str) -> Columns:
    limits.enforce(place, len(records), limits.ROWS, "rows")
    flat = [dict(_leaves(record, "", place, 0)) for record in records if isinstance(record, dict | list)]
    keys = dict.fromkeys(key for record in flat for key in record)
    limits.enforce(place, len(keys), limits.COLUMNS, "columns")
    return {key: [record.get(key) for record in flat] for key in keys}


def _leaves(record: dict[str, Any] | list[Any], prefix: str, place: str, depth: int) -> Iterator[tuple[str, Any]]:
    limits.enforce(place, depth, limits.NESTING, "levels of nesting")
    pairs = record.items() if isinstance(record, dict) else ((f"column {at}", v) for at, v in enumerate(record, 1))
    for key, value in pairs:
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.", place, depth + 1)
        elif not isinstance(value, list):
            yield prefix + key, value
