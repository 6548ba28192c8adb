"""Rows in any form, cut into request bodies."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import pyarrow as pa

from . import ipc
from .errors import EdgeframeError, shift_row
from .json_text import to_json

# Well under the server's limits, so that several writers fit in one isolate.
DEFAULT_PACKET_BYTES = 4 * 1024 * 1024


class ArrowStream(Protocol):
    """A table, batch or reader of pyarrow, a frame of pandas or Polars, a DuckDB result, and the like."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Rows: TypeAlias = ArrowStream | Iterable[pa.RecordBatch] | Iterable[Mapping[str, Any]]


@dataclass(frozen=True)
class Packet:
    """The rows of one request: a table, or lines of JSON."""

    rows: pa.Table | list[bytes]
    rows_before: int = 0

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def content_type(self) -> str:
        return "application/x-ndjson" if isinstance(self.rows, list) else ipc.ARROW_STREAM

    def body(self) -> bytes:
        return b"".join(self.rows) if isinstance(self.rows, list) else ipc.encode(self.rows)

    def after(self, count: int) -> "Packet":
        return Packet(self.rows[count:], self.rows_before + count)

    def halves(self) -> tuple["Packet", "Packet"]:
        middle = len(self) // 2
        return Packet(self.rows[:middle], self.rows_before), self.after(middle)

    def halving_helps(self, error: EdgeframeError) -> bool:
        return error.status == 413 and error.code != "row_too_large" and len(self) > 1

    def locate(self, error: EdgeframeError, **facts: object) -> EdgeframeError:
        """The error, with its row counted from the start of the whole input."""
        problem = shift_row({**error.facts, **facts, "detail": error.detail}, self.rows_before)
        return EdgeframeError(error.code, problem.pop("detail"), error.status, problem)


def packets_of(rows: Rows, max_bytes: int = DEFAULT_PACKET_BYTES) -> Iterator[Packet]:
    """At least one packet, each within `max_bytes` unless it is one row. Equal input is cut alike."""
    rows_before = 0
    for piece in _pieces(rows, max_bytes):
        yield Packet(piece, rows_before)
        rows_before += len(piece)


def _pieces(rows: Any, max_bytes: int) -> Iterator[pa.Table | list[bytes]]:
    if hasattr(rows, "iloc"):
        # An index with no name only numbers the rows.
        has_names = any(name is not None for name in rows.index.names)
        rows = pa.Table.from_pandas(rows.reset_index() if has_names else rows, preserve_index=False)
    if hasattr(rows, "__arrow_c_stream__"):
        reader = pa.RecordBatchReader.from_stream(rows)
        return _tables(reader, reader.schema, max_bytes)
    if isinstance(rows, Mapping):
        raise TypeError("A dict could be one row or several columns. Give [row], or pyarrow.table(columns).")
    items = iter(rows)
    first = list(itertools.islice(items, 1))
    if first and isinstance(first[0], pa.RecordBatch):
        return _tables(itertools.chain(first, items), first[0].schema, max_bytes)
    return _lines(itertools.chain(first, items), max_bytes)


def _lines(rows: Iterable[object], max_bytes: int) -> Iterator[list[bytes]]:
    """Dicts go as JSON: only the server's schema can tell a map from a struct, or a date from text."""
    lines: list[bytes] = []
    size = 0
    for row in rows:
        if not isinstance(row, Mapping):
            raise TypeError(f"Rows are a table, a frame, record batches or dicts, not {type(row).__name__}.")
        line = to_json(dict(row)) + b"\n"
        if lines and size + len(line) > max_bytes:
            yield lines
            lines, size = [], 0
        lines.append(line)
        size += len(line)
    yield lines


def _tables(batches: Iterable[pa.RecordBatch], schema: pa.Schema, max_bytes: int) -> Iterator[pa.Table]:
    plain = pa.schema(map(_plain, schema))
    # pyarrow cannot decode a dictionary of views in one step.
    halfway = pa.schema(_plain(field, keeps_dictionaries=True) for field in schema)
    room = max_bytes - ipc.encoded_size(pa.Table.from_batches([], plain))
    waiting: list[pa.RecordBatch] = []
    size = 0
    for batch in batches:
        whole = batch if plain.equals(schema) else batch.cast(halfway).cast(plain)
        for piece, piece_size in _split(whole, room):
            if waiting and size + piece_size > room:
                yield pa.Table.from_batches(waiting, plain)
                waiting, size = [], 0
            waiting.append(piece)
            size += piece_size
    yield pa.Table.from_batches(waiting, plain)


def _split(batch: pa.RecordBatch, max_bytes: int) -> Iterator[tuple[pa.RecordBatch, int]]:
    size = pa.ipc.get_record_batch_size(batch)
    if size > max_bytes and len(batch) > 1:
        middle = len(batch) // 2
        yield from _split(batch[:middle], max_bytes)
        yield from _split(batch[middle:], max_bytes)
    elif len(batch) > 0:
        yield batch, size


def _plain(field: pa.Field, keeps_dictionaries: bool = False) -> pa.Field:
    """A slice of views or of a dictionary still carries all the values, so those become plain columns."""
    kind = field.type
    if pa.types.is_dictionary(kind):
        values = _plain(field.with_type(kind.value_type))
        return field.with_type(pa.dictionary(kind.index_type, values.type)) if keeps_dictionaries else values
    if pa.types.is_string_view(kind):
        return field.with_type(pa.large_string())
    if pa.types.is_binary_view(kind):
        return field.with_type(pa.large_binary())
    if pa.types.is_struct(kind):
        return field.with_type(pa.struct(_plain(child, keeps_dictionaries) for child in kind))
    if pa.types.is_list(kind):
        return field.with_type(pa.list_(_plain(kind.value_field, keeps_dictionaries)))
    if pa.types.is_large_list(kind):
        return field.with_type(pa.large_list(_plain(kind.value_field, keeps_dictionaries)))
    return field
