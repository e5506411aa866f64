"""A loopback HTTP server whose answers a test decides."""

import gzip
import ssl
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Request:
    method: str
    path: str
    parameters: dict
    headers: dict
    body: bytes


@dataclass
class Reply:
    """`ending` is `clean`, `cut` (the connection drops) or `stall` (it goes silent)."""

    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    ending: str = "clean"


class ScriptedServer:
    """Answers by `respond(request)`, except while `script` holds something for the next request.

    An entry of `script` is a Reply, or a function that alters the usual one.
    """

    def __init__(self, respond=None, certificate=None):
        self.respond = respond
        self.script = deque()
        self.requests = []
        self.stopping = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.owner = self
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self._server.server_port}"
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self._server.shutdown()
        self._server.server_close()

    def reply(self, request):
        self.requests.append(request)
        try:
            step = self.script.popleft()
        except IndexError:
            return self.respond(request)
        return step if isinstance(step, Reply) else step(self.respond(request))


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(OSError):
            super().handle()

    def do_GET(self):
        address = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.headers.get("Content-Encoding") == "gzip":
            body = gzip.decompress(body)
        parameters = dict(parse_qsl(address.query))
        request = Request(self.command, address.path, parameters, dict(self.headers), body)
        self._send(self.server.owner.reply(request))

    do_POST = do_GET

    def _send(self, reply):
        body, headers = reply.body, dict(reply.headers)
        if body and "gzip" in self.headers.get("Accept-Encoding", ""):
            body, headers["Content-Encoding"] = gzip.compress(body, 1), "gzip"
        if reply.status != 204:
            headers["Transfer-Encoding"] = "chunked"
        self.send_response(reply.status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        if body:
            self.wfile.write(b"%x\r\n%s\r\n" % (len(body), body))
        if reply.ending == "stall":
            self.server.owner.stopping.wait(30)
        if reply.ending != "clean":
            self.close_connection = True
        elif reply.status != 204:
            self.wfile.write(b"0\r\n\r\n")

    def log_message(self, *_):
        pass
