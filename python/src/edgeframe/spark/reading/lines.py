"""JSON Lines to batches: by pyarrow where it can, and else value by value."""

import contextlib
from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.json

from ...errors import EdgeframeError
from .documents import parse_document
from .rules import Fault, Rules
from .values import read_row

_BLOCK_BYTES = 1024 * 1024
# RFC 7464 puts this before each row. The protocol's media type promises it, though few servers send it.
_RECORD_SEPARATOR = b"\x1e"


def read_lines(chunks: Iterable[bytes], schema: pa.Schema, rules: Rules) -> Iterator[pa.RecordBatch]:
    kind = pa.struct(schema)
    is_plain = _is_plain(kind)
    rows_before = 0
    for block in _blocks(chunks):
        table = _read_plain(block, schema) if is_plain else None
        if table is None:
            lines = enumerate(filter(bytes.strip, block.split(b"\n")), rows_before + 1)
            table = pa.Table.from_pylist([_read_line(line, row, kind, rules) for row, line in lines], schema)
        rows_before += len(table)
        yield from table.to_batches()


def _blocks(chunks: Iterable[bytes]) -> Iterator[bytes]:
    waiting = bytearray()
    for chunk in chunks:
        waiting += chunk.replace(_RECORD_SEPARATOR, b"")
        if len(waiting) >= _BLOCK_BYTES and b"\n" in chunk:
            end = waiting.rindex(b"\n") + 1
            yield bytes(waiting[:end])
            del waiting[:end]
    yield bytes(waiting)


def _is_plain(kind: pa.DataType) -> bool:
    """Whether pyarrow reads the type as the rules do, when it reads it at all."""
    if pa.types.is_struct(kind) or pa.types.is_list(kind):
        return all(_is_plain(kind.field(index).type) for index in range(kind.num_fields))
    exact = (pa.bool_(), pa.string(), pa.float32(), pa.float64(), pa.timestamp("us", "UTC"))
    return bool(pa.types.is_integer(kind)) or kind in exact


def _read_plain(block: bytes, schema: pa.Schema) -> pa.Table | None:
    # pyarrow takes the line `null` for a row, and crashes if that is the first.
    if not block.startswith(b"{"):
        return None
    with contextlib.suppress(pa.ArrowException):
        table = pyarrow.json.read_json(
            pa.BufferReader(block),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(block) + 1),
            pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore"),
        )
        table.validate(full=True)
        if len(table) == block.count(b"\n{") + 1:
            return table.cast(schema)
    return None


def _read_line(line: bytes, row: int, kind: pa.StructType, rules: Rules) -> dict[str, object]:
    try:
        return read_row(parse_document(line.decode("utf-8-sig", "surrogateescape")), kind, rules)
    except Fault as fault:
        if rules.check == "permissive":
            return {}
        place = (
            f'Row {row} of a partition, field "{fault.field}"' if fault.path else f"Row {row} of a partition"
        )
        detail = f"{place}: {fault} To read such values as null, set mode to permissive."
        raise EdgeframeError(fault.code, detail, facts={"row": row, "field": fault.field}) from None
