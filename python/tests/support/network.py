"""The other ends of a test's connections: a web service, and a line that breaks."""

import contextlib
import json
import socket
import socketserver
import ssl
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import urlsplit


@dataclass
class Call:
    method: str
    path: str
    headers: dict[str, str]
    body: bytes

    @property
    def json(self) -> Any:
        return json.loads(self.body)


Answer = tuple[int, dict[str, str], bytes]


def json_answer(value: object, status: int = 200) -> Answer:
    return status, {"content-type": "application/json"}, json.dumps(value).encode()


@contextlib.contextmanager
def web_service(
    answer: Callable[[Call], Answer], tls: ssl.SSLContext | None = None
) -> Iterator[tuple[str, list[Call]]]:
    """Gives its URL, and the calls that it gets."""
    calls: list[Call] = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            call = Call(self.command, self.path, {k.lower(): v for k, v in self.headers.items()}, body)
            calls.append(call)
            status, headers, content = answer(call)
            self.send_response(status)
            for name, value in {**headers, "content-length": str(len(content))}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_PUT = do_POST

        def log_message(self, *_: object) -> None:
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    with _running(server):
        yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}", calls


@contextlib.contextmanager
def breaking_line(url: str, after_bytes: list[int]) -> Iterator[str]:
    """A proxy that takes each item off the list by breaking a connection that far into its replies."""
    target = urlsplit(url)

    def forward(source: socket.socket, sink: socket.socket, may_break: bool) -> None:
        passed = 0
        with contextlib.suppress(OSError):
            while chunk := source.recv(65536):
                if may_break and after_bytes and passed + len(chunk) > after_bytes[0]:
                    sink.sendall(chunk[: max(0, after_bytes.pop(0) - passed)])
                    break
                passed += len(chunk)
                sink.sendall(chunk)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.create_connection((target.hostname, target.port)) as server:
                threading.Thread(target=forward, args=(self.request, server, False), daemon=True).start()
                forward(server, self.request, True)

    proxy = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler)
    proxy.daemon_threads = True
    with _running(proxy):
        yield f"http://127.0.0.1:{proxy.server_address[1]}"


@contextlib.contextmanager
def _running(server: socketserver.BaseServer) -> Iterator[None]:
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()
