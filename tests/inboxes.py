"""A real mail server and a real web server on loopback, which can be made to go down, dawdle or refuse."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from opcua_server.ports import LOOPBACK, free_port

SECRET = "s3cr3t-t0ken"


class Inbox:
    """`messages` holds each one's title and text. `manner` is "normal", "slow" or "refusing"."""

    def __init__(self):
        self.port, self.messages, self.manner, self.attempts = free_port(), [], "normal", 0
        self.may_answer, self.server = threading.Event(), None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.may_answer.set()
        if self.server:
            self.stop()

    def takes_it(self):
        self.attempts += 1
        if (manner := self.manner) == "slow":
            self.may_answer.wait(120)
        return manner == "normal"


class Mailbox(Inbox):
    @property
    def address(self):
        return f"mailto://plant:{SECRET}@{LOOPBACK}:{self.port}?from=plant@site.example&to=duty@site.example"

    def start(self):
        def log_in(_server, _session, _envelope, _mechanism, login):
            return AuthResult(success=login.password == SECRET.encode(), handled=False)

        self.server = Controller(self, LOOPBACK, self.port, authenticator=log_in, auth_require_tls=False)
        self.server.start()

    def stop(self):
        self.server.stop()
        self.server = None

    async def handle_DATA(self, server, _session, envelope):
        if not await server.loop.run_in_executor(None, self.takes_it):
            return "554 Transaction failed"
        self.last = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.messages.append((self.last["Subject"], self.last.get_body(("plain",)).get_content()))
        return "250 OK"


class Webhook(Inbox):
    @property
    def address(self):
        return f"json://{LOOPBACK}:{self.port}/hooks/{SECRET}"

    def start(self):
        inbox = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                posted = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if is_taken := inbox.takes_it() and self.path.endswith(SECRET):
                    inbox.messages.append((posted["title"], posted["message"]))
                self.send_response(200 if is_taken else 503)
                self.end_headers()

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer((LOOPBACK, self.port), Handler)
        self.server.handle_error = lambda *_: None  # a sender that has given up
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self.server.shutdown()
        self.server.server_close()
        self.server = None
