"""What a guarded server refuses and records, over real sockets."""

import contextlib
from dataclasses import dataclass, field
from math import inf, nan

import pytest
from asyncua import Client, ua
from asyncua.crypto import security_policies as policies
from asyncua.ua import uaerrors
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_server.nodes import Variable
from opcua_server.ports import endpoint_at, free_port
from opcua_server.security import throttle
from opcua_server.security.access import Gate
from opcua_server.security.accounts import Accounts
from opcua_server.security.certificates import fingerprint_of
from opcua_server.security.pki import Pki
from opcua_server.security.throttle import FREE_FAILURES, Throttle
from opcua_server.server import GuardedServer
from plcconfig.errors import InputError, Problem
from plcconfig.parameters import Role

PASSWORD = "correct horse"
DOUBLE = ua.VariantType.Double
VARIABLES = [
    Variable("mu", DOUBLE, range=(0, 1), writer=Role.ENGINEER),
    Variable("limit", DOUBLE, writer=Role.OPERATOR),
    Variable("measured", DOUBLE, owner="device"),
    Variable("elsewhere", DOUBLE, owner="another"),
]


@dataclass
class Site:
    pki: Pki
    accounts: Accounts
    peer: object  # the identity of a trusted client
    events: list = field(default_factory=list)
    applied: list = field(default_factory=list)
    now_s: float = 0.0

    @contextlib.asynccontextmanager
    async def served(self, **terms):
        async def written(values, _account):
            if values.get("limit") == 13:
                raise InputError(Problem("limit", "is unlucky", "Choose another."))
            self.applied.append(values)

        async def echo(account, text):
            return f"{account.name}: {text}"

        gate = Gate(authentication=self.accounts, pki=self.pki, audit=self.events.append, **terms)
        server, port = GuardedServer("urn:test", "Test", gate), free_port()
        await server.prepare()
        for variable in VARIABLES:
            await server.add_variable(variable)
            await server.publish({variable.name: 0.5})
        await server.add_method("do.command", echo, Role.OPERATOR, ["text"])
        await server.add_method("do.query", echo, Role.VIEWER, ["text"])
        await server.start(port, written)
        try:
            yield endpoint_at(port)
        finally:
            await server.stop()

    def client(self, endpoint, user=None, password=PASSWORD, identity=None, policy=None):
        client, identity = plain_client(endpoint, user, password), identity or self.peer
        client.application_uri = identity.application_uri
        policy = policy or policies.SecurityPolicyBasic256Sha256
        mode = ua.MessageSecurityMode.SignAndEncrypt
        client.security_policy = policy(self.pki.own().certificate, identity.certificate, identity.private_key, mode)
        client.uaclient.set_security(client.security_policy)
        return client

    def trail(self, action):
        return [(e.user, e.target, e.old, e.new, e.outcome) for e in self.events if e.action == action]

    def outcomes(self, action):
        return [event.outcome for event in self.events if event.action == action]


def plain_client(endpoint, user=None, password=PASSWORD):
    client = Client(endpoint, timeout=30, watchdog_intervall=3600)
    if user:
        client.set_user(user)
        client.set_password(password)
    return client


@pytest.fixture(scope="module")
def shared_site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    pki, peer = Pki(folder / "pki"), Pki(folder / "peer")
    site = Site(pki, Accounts(folder / "accounts.json", Throttle(lambda: site.now_s)), peer.create())
    pki.create()
    pki.trust(peer.certificate_path)
    for role in Role:
        site.accounts.add(role.name.lower(), role, PASSWORD)
    return site


@pytest.fixture
def site(shared_site):
    shared_site.events.clear()
    shared_site.applied.clear()
    yield shared_site
    assert PASSWORD not in repr(shared_site.events)


@pytest.fixture(scope="module")
async def strict(shared_site):
    async with shared_site.served() as endpoint:
        yield endpoint


@pytest.fixture(scope="module")
async def lenient(shared_site):
    async with shared_site.served(allow_insecure=True, allow_anonymous=True) as endpoint:
        yield endpoint


def node(client, name):
    return client.get_node(ua.NodeId(name, 2))


async def write(client, **values):
    nodes = [node(client, name) for name in values]
    return [status.name for status in await client.write_values(nodes, list(values.values()), False)]


async def call(client, name):
    return await node(client, "do/").call_method(ua.NodeId(f"do.{name}", 2), "go")


async def refused(client, error):
    with pytest.raises(error):
        await client.connect()


@contextlib.asynccontextmanager
async def channel(client):
    await client.connect_sessionless()
    try:
        yield client
    finally:
        client.disconnect_socket()


@pytest.mark.parametrize(
    "policy",
    [
        policies.SecurityPolicyBasic256Sha256,
        policies.SecurityPolicyAes128Sha256RsaOaep,
        policies.SecurityPolicyAes256Sha256RsaPss,
    ],
)
async def test_a_login_and_a_write_are_audited(site, strict, policy):
    async with site.client(strict, "engineer", policy=policy) as client:
        assert await write(client, mu=0.9) == ["Good"]
    assert site.applied == [{"mu": 0.9}]
    assert site.trail("login") == [("engineer", "127.0.0.1", "", "engineer, encrypted", "ok")]
    assert site.trail("write") == [("engineer", "mu", "0.5", "0.9", "ok")]


async def test_by_default_only_sign_and_encrypt_is_offered_and_nobody_is_anonymous(site, strict):
    endpoints = await plain_client(strict).connect_and_get_server_endpoints()
    assert {endpoint.SecurityMode for endpoint in endpoints} == {ua.MessageSecurityMode.SignAndEncrypt}
    await refused(site.client(strict), uaerrors.BadUserAccessDenied)
    assert site.outcomes("login") == ["anonymous clients are not allowed"]


async def test_an_anonymous_write_is_refused(site, lenient):
    async with plain_client(lenient) as client:
        assert await node(client, "limit").read_value() == 0.5
        assert await write(client, limit=1.0) == ["BadUserAccessDenied"]
    assert site.trail("write") == [("anonymous", "limit", "0.5", "1.0", "BadUserAccessDenied")]
    assert not site.applied


@pytest.mark.parametrize(
    ("user", "name", "value", "code"),
    [
        ("viewer", "limit", 1.0, "BadUserAccessDenied"),
        ("operator", "mu", 1.0, "BadUserAccessDenied"),
        ("device", "limit", 1.0, "BadUserAccessDenied"),
        ("device", "elsewhere", 1.0, "BadUserAccessDenied"),
        ("administrator", "measured", 1.0, "BadUserAccessDenied"),
        ("device", "measured", nan, "BadOutOfRange"),
        ("engineer", "mu", 1.5, "BadOutOfRange"),
        ("engineer", "limit", nan, "BadOutOfRange"),
        ("engineer", "limit", inf, "BadOutOfRange"),
        ("engineer", "mu", "0.7", "BadTypeMismatch"),
    ],
)
async def test_a_bad_write_is_refused(site, strict, user, name, value, code):
    async with site.client(strict, user) as client:
        assert await write(client, **{name: value}) == [code]
    assert site.trail("write") == [(user, name, "0.5", str(value), code)]
    assert not site.applied


async def test_only_a_device_may_write_a_status(site, strict):
    async with site.client(strict, "operator") as client:
        with pytest.raises(uaerrors.BadWriteNotSupported):
            await node(client, "limit").write_value(ua.DataValue(1.0, ua.StatusCode(ua.StatusCodes.BadNoData)))
    assert not site.applied


async def test_a_batch_with_one_bad_value_applies_nothing(site, strict):
    async with site.client(strict, "engineer") as client:
        assert await write(client, limit=7.0, mu=2.0) == ["BadOperationAbandoned", "BadOutOfRange"]
        assert await write(client, limit=13.0, mu=0.1) == ["BadOutOfRange"] * 2
    assert site.outcomes("write")[:3] == [
        "BadOperationAbandoned",
        "BadOutOfRange",
        "limit: is unlucky. Choose another.",
    ]
    assert not site.applied


async def test_a_write_to_a_node_that_does_not_exist_is_refused(site, strict):
    async with site.client(strict, "engineer") as client:
        assert await write(client, nothing=1.0) == ["BadNotWritable"]
    assert site.trail("write") == [("engineer", "ns=2;s=nothing", "", "1.0", "BadNotWritable")]


async def test_a_device_reads_and_writes_its_own_nodes_without_filling_the_trail(site, strict):
    async with site.client(strict, "device") as client:
        assert await write(client, measured=3.0) == ["Good"]
        assert await node(client, "limit").read_value() == 0.5
    assert site.applied == [{"measured": 3.0}]
    assert not site.trail("write")


async def test_commands_and_refused_calls_are_audited_but_queries_are_not(site, strict):
    async with site.client(strict, "viewer") as viewer, site.client(strict, "operator") as operator:
        assert await call(viewer, "query") == "viewer: go"
        assert await call(operator, "command") == "operator: go"
        with pytest.raises(uaerrors.BadUserAccessDenied):
            await call(viewer, "command")
    assert site.trail("call") == [
        ("operator", "do.command", "", "go", "ok"),
        ("viewer", "do.command", "", "go", "BadUserAccessDenied"),
    ]


async def test_even_an_administrator_cannot_change_the_address_space(site, strict):
    async with site.client(strict, "administrator") as client:
        with pytest.raises(uaerrors.BadUserAccessDenied):
            await client.nodes.objects.add_folder(2, "mine")
    assert site.outcomes("request") == ["AddNodes is not offered"]


@pytest.mark.parametrize("user", ["operator", "admin"])
async def test_wrong_passwords_are_refused_and_then_delayed_whether_or_not_the_account_exists(site, strict, user):
    for _ in range(FREE_FAILURES + 1):
        await refused(site.client(strict, user, "a wrong guess"), uaerrors.BadUserAccessDenied)
    await refused(site.client(strict, user), uaerrors.BadUserAccessDenied)
    assert site.outcomes("login") == ["wrong user name or password"] * 3 + [
        "delayed for 1 s more, after 3 failed logins"
    ]
    assert {event.user for event in site.events} == {user}
    assert "a wrong guess" not in repr(site.events)
    site.now_s += 1
    async with site.client(strict, "operator"):
        assert site.outcomes("login")[-1] == "ok"


async def test_a_server_with_too_many_logins_waiting_says_that_it_is_busy(site, strict, monkeypatch):
    monkeypatch.setattr(throttle, "MOST_WAITING", 0)
    await refused(site.client(strict, "viewer"), uaerrors.BadServerTooBusy)


async def test_a_certificate_is_refused_until_it_is_trusted_and_again_once_it_is_revoked(site, strict, tmp_path):
    stranger = Pki(tmp_path).create()
    fingerprint = fingerprint_of(stranger.certificate)
    await refused(site.client(strict, "viewer", identity=stranger), uaerrors.BadCertificateUntrusted)
    Pki(site.pki.folder).trust(fingerprint[:12])
    async with site.client(strict, "viewer", identity=stranger):
        Pki(site.pki.folder).revoke(fingerprint)
    await refused(site.client(strict, "viewer", identity=stranger), uaerrors.BadCertificateRevoked)
    untrusted, revoked = site.outcomes("certificate")
    assert f"{fingerprint}: is not trusted" in untrusted
    assert f"{fingerprint}: is revoked" in revoked


async def test_an_expired_certificate_is_refused_although_it_is_trusted(site, strict, tmp_path):
    expired = Pki(tmp_path).create(days=-1)
    site.pki.trust(Pki(tmp_path).certificate_path)
    await refused(site.client(strict, "viewer", identity=expired), uaerrors.BadCertificateTimeInvalid)
    assert "expired on" in site.outcomes("certificate")[0]


async def test_a_client_must_be_the_application_that_its_certificate_names(site, strict):
    renamed = site.peer._replace(application_uri="urn:other")
    await refused(site.client(strict, "viewer", identity=renamed), uaerrors.BadCertificateUriInvalid)
    assert "calls itself urn:other" in site.outcomes("certificate")[0]


async def test_a_user_certificate_logs_in_only_with_its_key_and_its_account(site, strict, tmp_path):
    def client(private_key):
        client = site.client(strict)
        client.user_certificate, client.user_private_key = card.certificate, private_key
        return client

    card = Pki(tmp_path).create()
    await refused(client(card.private_key), uaerrors.BadUserAccessDenied)
    site.accounts.add("carol", Role.OPERATOR, certificate=fingerprint_of(card.certificate))
    await refused(client(site.peer.private_key), uaerrors.BadUserAccessDenied)
    async with client(card.private_key) as carol:
        assert await call(carol, "command") == "carol: go"
    site.pki.revoke(Pki(tmp_path).certificate_path)
    await refused(client(card.private_key), uaerrors.BadUserAccessDenied)
    expected = ["no account has", "does not hold the key", "ok", "is revoked"]
    assert all(part in outcome for part, outcome in zip(expected, site.outcomes("login"), strict=True))


async def test_an_open_session_follows_its_account(site, strict):
    editor = Accounts(site.accounts.path)
    editor.add("dave", Role.ENGINEER, PASSWORD)
    async with site.client(strict, "dave") as client:
        assert await write(client, mu=0.1) == ["Good"]
        editor.set_role("dave", Role.VIEWER)
        assert await write(client, mu=0.2) == ["BadUserAccessDenied"]
        editor.remove("dave")
        with pytest.raises(uaerrors.BadUserAccessDenied):
            await node(client, "mu").read_value()
    assert site.trail("request") == [("dave", "127.0.0.1", "", "", "the login has been withdrawn")]


async def test_an_unencrypted_channel_that_is_not_offered_gets_no_session(site, strict):
    async with channel(plain_client(strict)) as client:
        with pytest.raises(uaerrors.BadSecurityPolicyRejected):
            await client.create_session()
    assert site.outcomes("connect") == ["the channel is not encrypted"]


async def test_naming_a_trusted_certificate_does_not_excuse_the_channels_own(site, strict, tmp_path):
    stranger = Pki(tmp_path).create()._replace(application_uri=site.peer.application_uri)
    async with channel(site.client(strict, identity=stranger)) as client:
        client.security_policy.host_certificate = site.peer.certificate.public_bytes(Encoding.DER)
        with pytest.raises(uaerrors.BadCertificateUntrusted):
            await client.create_session()
    assert fingerprint_of(stranger.certificate) in site.outcomes("certificate")[0]


async def test_a_session_cannot_be_taken_over_by_its_token(site, lenient):
    async with site.client(lenient, "engineer") as owner, channel(plain_client(lenient)) as other:
        other.uaclient.protocol.authentication_token = owner.uaclient.protocol.authentication_token
        with pytest.raises(uaerrors.BadSessionIdInvalid):
            await other.uaclient.activate_session(ua.ActivateSessionParameters())
        with pytest.raises(uaerrors.BadSessionIdInvalid):
            await write(other, mu=0.1)
        assert await write(owner, mu=0.2) == ["Good"]
    assert site.outcomes("login") == ["ok", "the session is not this connection's"]
    assert site.applied == [{"mu": 0.2}]


async def test_a_subscription_is_its_owners_alone(site, lenient):
    async with site.client(lenient, "operator") as owner, plain_client(lenient) as other:
        subscription = await owner.create_subscription(100, None)
        await subscription.subscribe_data_change(node(owner, "mu"))
        numbers = [subscription.subscription_id]
        with pytest.raises(uaerrors.BadSubscriptionIdInvalid):
            await other.uaclient.delete_subscriptions(numbers)
        with pytest.raises(uaerrors.BadServiceUnsupported):
            await other.uaclient.transfer_subscriptions(ua.TransferSubscriptionsParameters(numbers))
        assert [status.name for status in await owner.uaclient.delete_subscriptions(numbers)] == ["Good"]
    assert len(site.outcomes("request")) == 2


async def test_a_client_that_catches_up_is_told_when_there_is_no_more(site, strict):
    async with site.client(strict, "viewer") as client:
        subscription = await client.create_subscription(100, None)
        request = ua.RepublishRequest(Parameters=ua.RepublishParameters(subscription.subscription_id, 999))
        with pytest.raises(uaerrors.BadMessageNotAvailable):
            await client.uaclient.protocol.send_request(request)


async def test_on_an_insecure_channel_a_password_must_be_encrypted_for_this_session(site, lenient):
    async with plain_client(lenient, "operator") as client:
        assert await write(client, limit=1.0) == ["Good"]
    async with channel(plain_client(lenient)) as client:
        await client.create_session()
        client._server_nonce = bytes(32)
        with pytest.raises(uaerrors.BadUserAccessDenied):
            await client.activate_session("operator", PASSWORD)
        client.server_policy(ua.UserTokenType.UserName).SecurityPolicyUri = policies.SecurityPolicyNone.URI
        with pytest.raises(uaerrors.BadUserAccessDenied):
            await client.activate_session("operator", PASSWORD)
    assert [entry[3:] for entry in site.trail("login")] == [
        ("operator, insecure", "ok"),
        ("", "the password is unreadable, or was encrypted for another session"),
        ("", "the password was sent unencrypted"),
    ]


async def test_a_renewed_certificate_serves_the_next_connection_and_spares_open_ones(site, strict):
    async with site.client(strict, "viewer") as before:
        renewed = Pki(site.pki.folder).create()
        offer = (await plain_client(strict).connect_and_get_server_endpoints())[0]
        assert offer.ServerCertificate == renewed.certificate.public_bytes(Encoding.DER)
        assert offer.Server.ApplicationUri == renewed.application_uri
        async with site.client(strict, "viewer") as after:
            assert await node(before, "mu").read_value() == await node(after, "mu").read_value()
