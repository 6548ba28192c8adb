"""The real server that test/interop/python.test.ts has started."""

import contextlib
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from edgeframe import Client

if "TEST_SERVER_URL" not in os.environ:
    raise RuntimeError("These tests need a server. Run them with `npm run test:interop -- python`.")

URL = os.environ["TEST_SERVER_URL"]
TOKEN = os.environ["TEST_TOKEN"]
SERVER = {"url": URL, "token": TOKEN}
ROOT = Path(__file__).parents[3]

# Only a test that has hung should meet this.
PATIENCE_SECONDS = int(os.environ.get("TEST_PATIENCE_SECONDS", 240))

http = httpx.Client(base_url=URL, headers={"authorization": f"Bearer {TOKEN}"}, timeout=PATIENCE_SECONDS)


def new_name() -> str:
    return f"t{uuid.uuid4().hex[:12]}"


def restart_server() -> None:
    httpx.post(os.environ["TEST_RESTART_URL"], timeout=PATIENCE_SECONDS).raise_for_status()


def call_all(endpoint: str, bodies: list[object]) -> list[httpx.Response]:
    with ThreadPoolExecutor(len(bodies)) as pool:
        return list(pool.map(lambda body: http.post(f"/v1/serve/{endpoint}", json=body), bodies))


def submit(endpoint: str, body: object) -> Callable[[], httpx.Response]:
    """Queues a request, and gives a function that waits for its reply."""
    accepted = http.post(f"/v1/serve/{endpoint}", json=body, headers={"prefer": "respond-async"})
    location = accepted.raise_for_status().headers["location"]

    def result() -> httpx.Response:
        wait_until(lambda: http.get(location).status_code != 202)
        return http.get(location)

    return result


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.05)


def token_for(*scopes: str) -> str:
    return http.post("/v1/tokens", json={"scopes": scopes}).raise_for_status().json()["token"]


@contextlib.contextmanager
def serving(client: Client, endpoint: str, function: Callable, **options: object) -> Iterator[None]:
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        served = pool.submit(client.serve, endpoint, function, stop=stop, lease_seconds=60, **options)
        try:
            yield
        finally:
            stop.set()
        served.result()
