"""Arrow's stream format, to and from HTTP bodies."""

import io
from collections.abc import Iterator

import httpx
import pyarrow as pa

ARROW_STREAM = "application/vnd.apache.arrow.stream"


def encode(table: pa.Table) -> bytes:
    sink = io.BytesIO()
    _write(table, sink)
    return sink.getvalue()


def encoded_size(table: pa.Table) -> int:
    sink = pa.MockOutputStream()
    _write(table, sink)
    return int(sink.size())


def decode(body: bytes) -> pa.RecordBatch:
    batches = list(pa.ipc.open_stream(body))
    return batches[0] if len(batches) == 1 else pa.concat_batches(batches)


def batches_of(response: httpx.Response) -> Iterator[pa.RecordBatch]:
    """The batches of a reply. One that has none gives an empty batch, which carries its schema."""
    body = response.iter_bytes()
    reader = pa.ipc.open_stream(_Body(body))
    is_empty = True
    for batch in reader:
        is_empty = False
        yield batch
    # Only a reply that is read to its end leaves its connection fit for the next request.
    for _ in body:
        pass
    if is_empty:
        yield pa.RecordBatch.from_pylist([], reader.schema)


def _write(table: pa.Table, sink: object) -> None:
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)


class _Body:
    """As much of a file as pyarrow needs. Each byte is copied once."""

    closed = False

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def read(self, size: int) -> bytes:
        pieces = []
        while size > len(self._rest):
            pieces.append(self._rest)
            size -= len(self._rest)
            chunk = next(self._chunks, None)
            if chunk is None:
                # pyarrow stops at the end mark, so it asks for more only of a stream that has none.
                raise httpx.RemoteProtocolError("the reply stopped before its last row")
            self._rest = memoryview(chunk)
        pieces.append(self._rest[:size])
        self._rest = self._rest[size:]
        return b"".join(pieces)
