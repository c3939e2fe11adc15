"""Which events an item wants, and which of their fields. A filter is checked whole before any event meets it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError

from opcua_server.browsing import Views
from opcua_server.nodes import status_code
from opcua_server.reading import index_range, part_of
from opcua_server.subscriptions.like import like_pattern
from opcua_server.subscriptions.operators import OPERATORS, comparable

Event = Mapping[str, ua.Variant]  # by browse path, as in "ActiveState/Id"

# Filters run in the scan that raises an alarm, so their size is bounded.
MOST_FIELDS = 1000
MOST_OPERANDS = 500
LONGEST_LITERAL = 256

_Operand = Callable[[Event, Sequence[Any]], Any]  # of an event, and the results of the clause's elements
_NULL = ua.Variant()


class FilterRefusedError(ServiceError):
    def __init__(self, code: int, elements: list[ua.ContentFilterElementResult]) -> None:
        super().__init__(code)
        self.result = ua.EventFilterResult(WhereClauseResult=ua.ContentFilterResult(elements))


class EventFilter:
    """Raises ServiceError for a filter that it could not apply. A field that an event lacks is null."""

    def __init__(self, asked: ua.EventFilter, views: Views) -> None:
        self._views, elements = views, asked.WhereClause.Elements
        if not 0 < len(asked.SelectClauses) <= MOST_FIELDS:
            raise ServiceError(ua.StatusCodes.BadEventFilterInvalid)
        if sum(len(element.FilterOperands or ()) or 1 for element in elements) > MOST_OPERANDS:
            raise ServiceError(ua.StatusCodes.BadMonitoredItemFilterUnsupported)
        self._fields = list(map(_field, asked.SelectClauses))
        self._elements: list[tuple[Callable[..., Any], list[_Operand]]] = []
        results = [self._add(element, range(at + 1, len(elements))) for at, element in enumerate(elements)]
        if faults := {result.StatusCode.value for result in results} - {ua.StatusCodes.Good}:
            if faults == {ua.StatusCodes.BadFilterOperatorUnsupported}:
                raise FilterRefusedError(ua.StatusCodes.BadMonitoredItemFilterUnsupported, results)
            raise FilterRefusedError(ua.StatusCodes.BadEventFilterInvalid, results)

    def fields_of(self, event: Event) -> list[ua.Variant]:
        return [field(event) for field in self._fields]

    def passes(self, event: Event) -> bool:
        """An element refers only to later ones, so the last is worked out first, and each only once."""
        results: list[Any] = [None] * len(self._elements)
        for at, (apply, operands) in reversed(list(enumerate(self._elements))):
            results[at] = apply(*(operand(event, results) for operand in operands))
        return not results or bool(results[0])

    def _add(self, element: ua.ContentFilterElement, later: range) -> ua.ContentFilterElementResult:
        kind, given = element.FilterOperator, element.FilterOperands or []
        if not (operator := OPERATORS.get(kind)):
            return ua.ContentFilterElementResult(status_code(ua.StatusCodes.BadFilterOperatorUnsupported))
        if not operator.least_operands <= len(given) <= operator.most_operands:
            return ua.ContentFilterElementResult(status_code(ua.StatusCodes.BadFilterOperandCountMismatch))
        operands, statuses = [], []
        for at, each in enumerate(given):
            try:
                if kind == ua.FilterOperator.OfType:
                    operands.append(self._type_test(each))
                else:
                    operands.append(_pattern(each) if (kind, at) == (kind.Like, 1) else _operand(each, later))
                statuses.append(ua.StatusCode())
            except ServiceError as refusal:
                statuses.append(status_code(refusal.code))
        if len(operands) < len(given):
            return ua.ContentFilterElementResult(status_code(ua.StatusCodes.BadFilterOperandInvalid), statuses)
        self._elements.append((operator.apply, operands))
        return ua.ContentFilterElementResult()

    def _type_test(self, given: object) -> _Operand:
        if not isinstance(kind := _literal(given), ua.NodeId):
            raise ServiceError(ua.StatusCodes.BadFilterLiteralInvalid)
        kinds = self._views.subtypes(kind)
        return lambda event, _: event["EventType"].Value in kinds


def _operand(given: object, later: range) -> _Operand:
    if isinstance(given, ua.ElementOperand):
        if given.Index not in later:
            raise ServiceError(ua.StatusCodes.BadFilterElementInvalid)
        return lambda _, results: results[given.Index]
    if isinstance(given, ua.SimpleAttributeOperand):
        field = _field(given)
        return lambda event, _: comparable(field(event).Value)
    value = comparable(_literal(given))
    if isinstance(value, list) or (isinstance(value, str) and len(value) > LONGEST_LITERAL):
        raise ServiceError(ua.StatusCodes.BadFilterLiteralInvalid)
    return lambda *_: value


def _pattern(given: object) -> _Operand:
    text = comparable(_literal(given))
    if not isinstance(text, str) or len(text) > LONGEST_LITERAL:
        raise ServiceError(ua.StatusCodes.BadFilterLiteralInvalid)
    try:
        pattern = like_pattern(text)
    except ValueError:
        raise ServiceError(ua.StatusCodes.BadFilterLiteralInvalid) from None
    return lambda *_: pattern


def _literal(given: object) -> Any:
    if not isinstance(given, ua.LiteralOperand):
        raise ServiceError(ua.StatusCodes.BadFilterOperandInvalid)
    return given.Value.Value


def _field(operand: ua.SimpleAttributeOperand) -> Callable[[Event], ua.Variant]:
    path = "/".join(part.Name or "" for part in operand.BrowsePath or ())
    if not path and operand.AttributeId == ua.AttributeIds.NodeId:
        path = "NodeId"
    if indexes := index_range(operand.IndexRange):
        return lambda event: part_of(ua.DataValue(event.get(path)), indexes).Value or _NULL
    return lambda event: event.get(path, _NULL)
