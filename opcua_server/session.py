"""A client's session, and the services that it answers without asyncua."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from asyncua import ua
from asyncua.crypto.permission_rules import User
from asyncua.server.internal_session import InternalSession

from opcua_server.browsing import Browser, Views
from opcua_server.nodes import status_code
from opcua_server.reading import Reader
from opcua_server.requests import LARGEST_REQUEST_BYTES
from opcua_server.rights import Rights
from opcua_server.standard_nodes import QuickStartingServer
from opcua_server.subscriptions.items import Sources
from opcua_server.subscriptions.publishing import Publishing
from opcua_server.subscriptions.subscription import Subscription


class SessionServer(QuickStartingServer):
    """Holds what all sessions share."""

    def __init__(self) -> None:
        super().__init__()
        self.rights = Rights()
        self.view_service = views = Views(self.aspace)
        self.sources = Sources(Reader(self.aspace, self.rights), views)

    def create_session(self, name: str, user: User | None = None, external: bool = False) -> "ClientSession":
        return ClientSession(self, name)

    def holder_of(self, subscription: int) -> "ClientSession | None":
        sessions = (each for each in self._external_sessions.values() if isinstance(each, ClientSession))
        return next((each for each in sessions if subscription in each.publishing.subscriptions), None)


class ClientSession(InternalSession):
    def __init__(self, server: SessionServer, name: str) -> None:
        super().__init__(server, server.aspace, server.subscription_service, name, external=True)
        self._rights = server.rights
        self.publishing = publishing = Publishing(server.sources)
        browser = Browser(server.sources.views)

        def on_subscription(service: Callable[[Subscription, Any], object]) -> Callable[[Any], object]:
            return lambda asked: service(publishing.subscription(asked.SubscriptionId), asked)

        # Each takes its request's parameters, and returns the response or raises ServiceError.
        self.services: dict[str, Callable[[Any], object]] = {
            "Read": server.sources.reader.read,
            "Browse": browser.browse,
            "BrowseNext": browser.browse_next,
            "Cancel": publishing.cancel,
            "CreateSubscription": publishing.create,
            "ModifySubscription": publishing.modify,
            "SetPublishingMode": publishing.set_mode,
            "DeleteSubscriptions": publishing.delete,
            "Republish": on_subscription(Subscription.republish),
            "CreateMonitoredItems": on_subscription(Subscription.create_items),
            "ModifyMonitoredItems": on_subscription(Subscription.modify_items),
            "DeleteMonitoredItems": on_subscription(Subscription.delete_items),
            "SetMonitoringMode": on_subscription(Subscription.set_monitoring_mode),
            "SetTriggering": on_subscription(Subscription.set_triggering),
        }

    async def create_session(
        self, params: ua.CreateSessionParameters, sockname: tuple[str, int] | None = None
    ) -> ua.CreateSessionResult:
        result = await super().create_session(params, sockname)
        result.MaxRequestMessageSize = ua.UInt32(LARGEST_REQUEST_BYTES)
        return result

    async def close_session(self, delete_subs: bool = True) -> None:
        """Subscriptions end with it in any case, as no other session could take them over."""
        self.publishing.close()
        await super().close_session(delete_subs=False)

    async def call(self, params: list[ua.CallMethodRequest]) -> list[ua.CallMethodResult]:
        calling_session.set(self)
        return [await self._call(each) for each in params]

    async def _call(self, asked: ua.CallMethodRequest) -> ua.CallMethodResult:
        if asked.ObjectId not in self.aspace:
            return ua.CallMethodResult(status_code(ua.StatusCodes.BadNodeIdUnknown))
        if asked.MethodId in self._rights.method_roles:
            return (await super().call([asked]))[0]
        is_method = (node := self.aspace.get(asked.MethodId)) and ua.AttributeIds.Executable in node.attributes
        status = ua.StatusCodes.BadNotImplemented if is_method else ua.StatusCodes.BadMethodInvalid
        return ua.CallMethodResult(status_code(status))


calling_session: ContextVar[ClientSession] = ContextVar("calling_session")  # asyncua does not tell a method
