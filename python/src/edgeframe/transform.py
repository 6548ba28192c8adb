import itertools
import logging
from collections.abc import Iterator
from dataclasses import replace

import httpx
import pyarrow as pa

from . import ipc
from .connection import Connection, path_of
from .errors import EdgeframeError
from .packets import Packet, Rows, packets_of

# A run holds its input in the Worker until its last call ends, so it is kept small.
_PACKET_BYTES = 1024 * 1024
# The reply is silent while its next row waits for retries or for the rate limit.
_SILENCE_SECONDS = 3600

_log = logging.getLogger("edgeframe")


def transform_rows(connection: Connection, name: str, rows: Rows) -> pa.RecordBatchReader:
    path = path_of("transforms", name)
    packets = packets_of(rows, _PACKET_BYTES)
    batches = (batch for packet in packets for batch in _run(connection, path, packet))
    first = next(batches)

    def checked() -> Iterator[pa.RecordBatch]:
        for batch in filter(len, itertools.chain([first], batches)):
            if not batch.schema.equals(first.schema):
                detail = f'Later rows were inferred to have other columns. Give transform "{name}" a schema.'
                raise EdgeframeError("invalid_schema", detail)
            yield batch

    return pa.RecordBatchReader.from_batches(first.schema, checked())


def _run(connection: Connection, path: str, packet: Packet) -> Iterator[pa.RecordBatch]:
    """After a broken connection, only the rows that have not come back are sent again."""
    # Each attempt calls the upstream again.
    retry = replace(connection, retries_500=False).retry()
    headers = {"content-type": packet.content_type, "accept": ipc.ARROW_STREAM}
    while True:
        can_resume = True
        try:
            with connection.stream(
                "POST", path, headers=headers, content=packet.body(), timeout=_SILENCE_SECONDS
            ) as response:
                if report := response.headers.get("edgeframe-report"):
                    _log.warning("%s left out bad rows or values: %s", path, report)
                for batch in ipc.batches_of(response):
                    # With rows left out, the count of those that came back no longer gives a position.
                    can_resume = report is None
                    packet = packet.after(len(batch))
                    retry.progressed()
                    yield batch
            return
        except (httpx.TransportError, EdgeframeError) as error:
            if isinstance(error, EdgeframeError) and packet.halving_helps(error):
                for half in packet.halves():
                    yield from _run(connection, path, half)
                return
            if not can_resume:
                raise EdgeframeError("unreachable", f"The reply of {path} broke off: {error}.") from None
            retry.wait_or_raise(packet.locate(error) if isinstance(error, EdgeframeError) else error)
