"""Sunkeel and node-opcua, each with a certificate that `openssl` has signed, and neither knowing the other's."""

import asyncio
import contextlib
import json
import shutil
from subprocess import PIPE

import pytest

from opcua_server.ports import endpoint_at, free_port
from opcua_server.security.access import Gate
from opcua_server.security.accounts import accounts_in
from opcua_server.security.enrolment import import_certificate
from opcua_server.security.pki import pki_in
from opcua_server.server import GuardedServer
from plcconfig.parameters import Role
from sunkeel.field.link import LinkError
from sunkeel.field.opcua.session import Login, Session
from tests.authority import Authority, openssl
from tests.foreign import node_script

URI = "urn:site:peer"


class Site:
    """Sunkeel begins with a certificate that it has signed itself."""

    def __init__(self, folder, has_intermediate):
        self.pki, self.port, self._peer = pki_in(folder), free_port(), folder / "peer"
        root = Authority(folder / "root", "Root", key="rsa:2048")
        self.authorities = [Authority(folder / "plants", "Plants", root, key="rsa:2048")] * has_intermediate + [root]
        self.chain = [authority.certificate for authority in self.authorities]
        for kind in ("certs", "crl"):
            (self._peer / "trusted" / kind).mkdir(parents=True)
        for number, authority in enumerate(self.authorities):
            shutil.copy(authority.certificate, self._peer / "trusted" / "certs" / f"{number}.pem")
            shutil.copy(authority.revocation_list(), self._peer / "trusted" / "crl" / f"{number}.crl")
        openssl("genrsa", "-out", self._peer / "key.pem", 2048)
        self.peers_certificate = self.authorities[0].issue(self._peer / "key.pem", URI)
        pems = (openssl("x509", "-in", path) for path in (self.peers_certificate, *self.chain))
        (self._peer / "chain.pem").write_text("".join(pems))
        self.pki.create()
        self.pki.trust_authorities([root.certificate])

    def enrol(self):
        self.pki.request([], "Site")
        import_certificate(self.pki, [self.authorities[0].sign(self.pki.request_path), *self.chain])

    def revoke_peer(self):
        self.pki.trust_authorities([*self.chain, self.authorities[0].revocation_list(self.peers_certificate)])

    @contextlib.asynccontextmanager
    async def peer(self, role):
        command = [*node_script("signed.js"), role, str(self._peer), str(self.port), URI]
        process = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE)
        try:
            yield json.loads(await asyncio.wait_for(process.stdout.readline(), 120))
        finally:
            process.stdin.close()
            await process.wait()


@pytest.mark.parametrize("has_intermediate", [False, True])
async def test_as_a_client(tmp_path, has_intermediate):
    site = Site(tmp_path, has_intermediate)

    async def namespaces():
        login = Login(security="sign-and-encrypt", pki=site.pki)
        async with contextlib.aclosing(await Session.open(endpoint_at(site.port), login, 30)) as session:
            return session.namespaces

    async with site.peer("server") as report:
        assert report == {"listening": True}
        with pytest.raises(LinkError, match="does not trust Sunkeel"):
            await namespaces()
        site.enrol()
        assert URI in await namespaces()
        site.revoke_peer()
        with pytest.raises(LinkError, match="was revoked by"):
            await namespaces()


async def test_as_a_server_that_keeps_running(tmp_path):
    site, accounts, audited = Site(tmp_path, has_intermediate=True), accounts_in(tmp_path), []
    accounts.add("ada", Role.VIEWER, "correct horse")
    server = GuardedServer("urn:test", "Test", Gate(authentication=accounts, pki=site.pki, audit=audited.append))
    await server.prepare()
    await server.start(site.port, None)

    async def visit():
        async with site.peer("client") as report:
            return report

    try:
        assert "BadCertificateUntrusted" in (await visit())["error"]
        site.enrol()
        assert await visit() == {"state": "Running"}
        site.revoke_peer()
        assert "BadCertificateRevoked" in (await visit())["error"]
        assert "was revoked by CN=Plants" in audited[-1].outcome
    finally:
        await server.stop()


@pytest.mark.parametrize("host", ["127.0.0.1", "10.0.0.7"])
async def test_two_that_know_only_the_root_send_their_intermediate_and_the_host_counts(tmp_path, host):
    root, port = Authority(tmp_path / "root", "Root"), free_port()
    plants, (ours, theirs) = Authority(tmp_path / "plants", "Plants", root), (pki_in(tmp_path / name) for name in "ab")
    for pki in (ours, theirs):
        pki.request([], "Site")
        names = f"subjectAltName=URI:{pki.applicants()[0].application_uri},IP:{host}"
        import_certificate(pki, [plants.sign(pki.request_path, names), plants.certificate, root.certificate])
        pki.trust_authorities([root.certificate])
    server = GuardedServer(
        "urn:test", "Test", Gate(authentication=accounts_in(tmp_path), pki=theirs, allow_anonymous=True)
    )
    await server.prepare()
    await server.start(port, None)
    try:
        with contextlib.nullcontext() if host == "127.0.0.1" else pytest.raises(LinkError, match="not for 127"):
            await (await Session.open(endpoint_at(port), Login(security="sign-and-encrypt", pki=ours), 30)).aclose()
    finally:
        await server.stop()
