"""Browse in pages, BrowseNext, and the hierarchy of types."""

import secrets
from functools import lru_cache

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.address_space import AddressSpace, ViewService

from opcua_server.nodes import standard_id, status_code, value_of

MOST_CONTINUATION_POINTS = 100  # of one session

_HAS_SUBTYPE = standard_id(ua.ObjectIds.HasSubtype)


class Views(ViewService):
    """asyncua's own walks the hierarchy anew for every reference, and passes over what is wrong with a request."""

    def __init__(self, space: AddressSpace) -> None:
        super().__init__(space)
        self.subtypes = lru_cache(256)(self._subtypes)  # no type is ever added

    def _subtypes(self, kind: ua.NodeId) -> frozenset[ua.NodeId]:
        """The type itself is among them."""
        references = node.references if (node := self._aspace.get(kind)) else []
        below = [each.NodeId for each in references if each.IsForward and each.ReferenceTypeId == _HAS_SUBTYPE]
        return frozenset([kind]).union(*map(self._subtypes, below))

    def _suitable_reftype(self, ref1: ua.NodeId, ref2: ua.NodeId, subtypes: bool) -> bool:
        return ref1.is_null() or (ref2 in self.subtypes(ref1) if subtypes else ref1 == ref2)

    def _browse(self, desc: ua.BrowseDescription) -> ua.BrowseResult:
        kind = value_of(self._aspace.read_attribute_value(desc.ReferenceTypeId, ua.AttributeIds.NodeClass))
        if desc.NodeId not in self._aspace:
            return _only(ua.StatusCodes.BadNodeIdUnknown)
        if desc.BrowseDirection == ua.BrowseDirection.Invalid:
            return _only(ua.StatusCodes.BadBrowseDirectionInvalid)
        if kind != ua.NodeClass.ReferenceType and not desc.ReferenceTypeId.is_null():
            return _only(ua.StatusCodes.BadReferenceTypeIdInvalid)
        return super()._browse(desc)

    def _translate_browsepath_to_nodeid(self, path: ua.BrowsePath) -> ua.BrowsePathResult:
        if path.StartingNode not in self._aspace:
            return ua.BrowsePathResult(status_code(ua.StatusCodes.BadNodeIdUnknown))
        if not path.RelativePath.Elements:
            return ua.BrowsePathResult(status_code(ua.StatusCodes.BadNothingToDo))
        if not all(element.TargetName.Name for element in path.RelativePath.Elements):
            return ua.BrowsePathResult(status_code(ua.StatusCodes.BadBrowseNameInvalid))
        return super()._translate_browsepath_to_nodeid(path)


class Browser:
    """One session's browsing. A new request takes the oldest continuation points if none is free."""

    def __init__(self, views: Views) -> None:
        self._views = views
        self._rests: dict[bytes, tuple[list[ua.ReferenceDescription], int]] = {}  # what is left, and a page's size

    def browse(self, asked: ua.BrowseParameters) -> ua.BrowseResponse:
        if not asked.View.ViewId.is_null():
            raise ServiceError(ua.StatusCodes.BadViewIdUnknown)
        results, size = self._views.browse(asked), asked.RequestedMaxReferencesPerNode
        too_long = [at for at, result in enumerate(results) if 0 < size < len(result.References)]
        for at in too_long[:MOST_CONTINUATION_POINTS]:
            results[at] = self._page(results[at].References, size)
        for at in too_long[MOST_CONTINUATION_POINTS:]:
            results[at] = _only(ua.StatusCodes.BadNoContinuationPoints)
        return ua.BrowseResponse(Results=results)

    def browse_next(self, asked: ua.BrowseNextParameters) -> ua.BrowseNextResponse:
        results = []
        for point in asked.ContinuationPoints:
            if rest := self._rests.pop(point, None):
                results.append(ua.BrowseResult() if asked.ReleaseContinuationPoints else self._page(*rest))
            else:
                results.append(_only(ua.StatusCodes.BadContinuationPointInvalid))
        return ua.BrowseNextResponse(Parameters=ua.BrowseNextResult(results))

    def _page(self, references: list[ua.ReferenceDescription], size: int) -> ua.BrowseResult:
        result = ua.BrowseResult(References=references[:size])
        if rest := references[size:]:
            if len(self._rests) >= MOST_CONTINUATION_POINTS:
                del self._rests[next(iter(self._rests))]
            result.ContinuationPoint = ua.ByteString(secrets.token_bytes(8))
            self._rests[result.ContinuationPoint] = rest, size
        return result


def _only(status: int) -> ua.BrowseResult:
    return ua.BrowseResult(status_code(status))
