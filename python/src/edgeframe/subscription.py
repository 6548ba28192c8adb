import logging
import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa

from . import ipc
from .connection import Connection
from .errors import EdgeframeError

_LONGEST_WAIT_SECONDS = 30

_log = logging.getLogger("edgeframe")


def follow(
    connection: Connection, path: str, terms: Mapping[str, Any], idle_seconds: float | None
) -> Iterator[pa.RecordBatch]:
    """Yields a subscription's batches, and acknowledges each when the next is asked for."""
    patience = math.inf if idle_seconds is None else idle_seconds
    give_up = time.monotonic() + patience
    while True:
        wait = max(0, min(give_up - time.monotonic(), _LONGEST_WAIT_SECONDS))
        query = {**terms, "format": "arrow", "waitMs": math.ceil(wait * 1000)}
        response = connection.call("POST", f"{path}/fetch", params=query)
        if response.status_code != 204:
            yield ipc.decode(response.content)
            _acknowledge(connection, path, response.headers["edgeframe-lease"])
            give_up = time.monotonic() + patience
        elif time.monotonic() >= give_up:
            return


def _acknowledge(connection: Connection, path: str, lease: str) -> None:
    try:
        connection.call("POST", f"{path}/ack", json={"lease": lease})
    except EdgeframeError as error:
        if error.code != "stale_lease":
            raise
        _log.warning(
            "A batch of %s outlasted its lease and went to another reader. Raise lease_seconds.", path
        )
