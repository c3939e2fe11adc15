"""What the operators of a where clause give. None stands for null, which is neither true nor false."""

import contextlib
import operator
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from asyncua import ua

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Operator(NamedTuple):
    apply: Callable[..., Any]
    least_operands: int
    most_operands: float


def comparable(value: Any) -> Any:
    """Names, texts and node ids compare as strings, and a status as its number."""
    match value:
        case ua.LocalizedText():
            return value.Text
        case ua.QualifiedName():
            return value.Name
        case ua.NodeId():
            return None if value.is_null() else ua.NodeId(value.Identifier, value.NamespaceIndex).to_string()
        case ua.StatusCode():
            return value.value
    return value


def _converted(value: Any, other: Any) -> Any:
    """A string that meets a Boolean or a number becomes one, if it can."""
    if isinstance(value, str) and isinstance(other, bool):
        return _TRUTHS.get(value.lower(), value)
    if isinstance(value, str) and isinstance(other, int | float):
        with contextlib.suppress(ValueError):
            return float(value)
    return value


def _equals(left: Any, right: Any) -> bool | None:
    return None if left is None or right is None else bool(_converted(left, right) == _converted(right, left))


def _in_order(relation: Callable[[Any, Any], bool], left: Any, right: Any) -> bool | None:
    if left is None or right is None:
        return None
    left, right = _converted(left, right), _converted(right, left)
    is_ordered = any(isinstance(left, kind) and isinstance(right, kind) for kind in (int | float, str, datetime))
    return is_ordered and relation(left, right)


def _between(value: Any, low: Any, high: Any) -> bool | None:
    return _connective(False, _in_order(operator.ge, value, low), _in_order(operator.le, value, high))


def _in_list(value: Any, *choices: Any) -> bool | None:
    return None if value is None else any(_equals(value, choice) for choice in choices)


def _like(text: Any, pattern: Any) -> bool | None:
    return None if text is None else isinstance(text, str) and bool(pattern.fullmatch(text))


def _truth(value: Any) -> bool | None:
    return truth if isinstance(truth := _converted(value, True), bool) else None


def _not(value: Any) -> bool | None:
    return None if (truth := _truth(value)) is None else not truth


def _connective(decisive: bool, *values: Any) -> bool | None:
    """One false operand decides an And, and one true operand an Or, even if the other is null."""
    truths = set(map(_truth, values))
    return decisive if decisive in truths else None if None in truths else not decisive


def _bitwise(combine: Callable[[int, int], int], left: Any, right: Any) -> int | None:
    return combine(left, right) if isinstance(left, int) and isinstance(right, int) else None


OPERATORS = {
    ua.FilterOperator.Equals: Operator(_equals, 2, 2),
    ua.FilterOperator.IsNull: Operator(lambda value: value is None, 1, 1),
    ua.FilterOperator.GreaterThan: Operator(partial(_in_order, operator.gt), 2, 2),
    ua.FilterOperator.LessThan: Operator(partial(_in_order, operator.lt), 2, 2),
    ua.FilterOperator.GreaterThanOrEqual: Operator(partial(_in_order, operator.ge), 2, 2),
    ua.FilterOperator.LessThanOrEqual: Operator(partial(_in_order, operator.le), 2, 2),
    ua.FilterOperator.Like: Operator(_like, 2, 2),
    ua.FilterOperator.Not: Operator(_not, 1, 1),
    ua.FilterOperator.Between: Operator(_between, 3, 3),
    ua.FilterOperator.InList: Operator(_in_list, 2, float("inf")),
    ua.FilterOperator.And: Operator(partial(_connective, False), 2, 2),
    ua.FilterOperator.Or: Operator(partial(_connective, True), 2, 2),
    ua.FilterOperator.OfType: Operator(_truth, 1, 1),  # its operand is made to test the event's type
    ua.FilterOperator.BitwiseAnd: Operator(partial(_bitwise, operator.and_), 2, 2),
    ua.FilterOperator.BitwiseOr: Operator(partial(_bitwise, operator.or_), 2, 2),
}
