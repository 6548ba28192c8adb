"""Reading a topic by offsets, so that a broken connection costs a retry and no rows."""

import functools
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import httpx
import pyarrow as pa

from . import ipc
from .connection import Connection, path_of
from .errors import EdgeframeError

# The parameters that name the columns of a row's origin, with names that no topic's own column has.
UNUSED_ORIGIN = {name: f"edgeframe:{name}" for name in ("partitionCol", "offsetCol", "timestampCol")}


@dataclass(frozen=True)
class Range:
    partition: int
    start: int
    end: int


@dataclass(frozen=True)
class Topic:
    connection: Connection
    name: str

    @property
    def path(self) -> str:
        return path_of("topics", self.name)

    def describe(self) -> Any:
        return self.connection.call("GET", self.path).json()

    def ranges(self, since: datetime | str | None = None, until: datetime | str | None = None) -> list[Range]:
        """What each partition holds now, of the rows that arrived between two times."""
        held = [Range(each["partition"], each["start"], each["end"]) for each in self.describe()["offsets"]]
        if since is not None:
            held = [replace(whole, start=self._offset_at(since, whole)) for whole in held]
        if until is not None:
            held = [replace(whole, end=self._offset_at(until, whole)) for whole in held]
        return [each for each in held if each.start < each.end]

    def schema(self, view: Mapping[str, Any]) -> pa.Schema:
        return pa.ipc.open_stream(self._rows({**view, "limit": 0})).schema

    def read(
        self, wanted: Range, view: Mapping[str, Any], on_loss: Callable[[Range], None]
    ) -> Iterator[pa.RecordBatch]:
        """`view` holds the query's other parameters. `on_loss` raises, or lets expired rows be skipped."""
        retry = self.connection.retry()
        offset = wanted.start
        while offset < wanted.end:
            query = {"format": "arrow", "partition": wanted.partition, "start": offset, "end": wanted.end}
            try:
                with self.connection.stream("GET", f"{self.path}/rows", params={**view, **query}) as response:
                    for batch in filter(len, ipc.batches_of(response)):
                        offset += len(batch)
                        retry.progressed()
                        yield batch
            except (httpx.TransportError, EdgeframeError) as error:
                if isinstance(error, EdgeframeError) and "earliest" in error.facts:
                    earliest = min(error.facts["earliest"], wanted.end)
                    on_loss(Range(wanted.partition, offset, earliest))
                    offset = earliest
                else:
                    retry.wait_or_raise(error)
                continue
            if offset < wanted.end:
                detail = (
                    f'Partition {wanted.partition} of topic "{self.name}" ends before offset {wanted.end}, '
                    "so the topic was deleted and made again. Start a new read."
                )
                raise EdgeframeError("invalid_offset", detail)

    def lost(self, rows: Range) -> EdgeframeError:
        detail = (
            f'Retention deleted {rows.end - rows.start} unread rows of topic "{self.name}", '
            f"from offset {rows.start} of partition {rows.partition}."
        )
        return EdgeframeError("rows_expired", detail, 410, {"earliest": rows.end})

    def _offset_at(self, time: datetime | str, within: Range) -> int:
        since = time.isoformat() if isinstance(time, datetime) else time
        query = {"partition": within.partition, "since": since, "limit": 1, "meta": True, **UNUSED_ORIGIN}
        first = pa.ipc.open_stream(self._rows(query)).read_all()[UNUSED_ORIGIN["offsetCol"]].to_pylist()
        return int(min([*first, within.end]))

    def _rows(self, query: Mapping[str, Any]) -> bytes:
        return self.connection.call("GET", f"{self.path}/rows", params={**query, "format": "arrow"}).content


def columns_parameter(columns: Sequence[str] | None) -> str | None:
    if isinstance(columns, str):
        return columns
    return None if columns is None else ",".join(columns)


def conform(batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    """The batch in the schema that its reader was promised, though the topic may have gained columns."""
    if batch.schema.equals(schema, check_metadata=True):
        return batch
    # This casts the columns that differ, and adds the metadata, which Spark compares too.
    columns = batch.select(schema.names).columns
    return pa.RecordBatch.from_arrays(columns, schema=schema) if columns else batch.select([])


def read_topic(
    topic: Topic, ranges: Sequence[Range], view: Mapping[str, Any], limit: int | None
) -> pa.RecordBatchReader:
    schema = topic.schema(view)

    def refuse_gap(whole: Range, lost: Range) -> None:
        # Retention may move a partition's start before its turn comes. That leaves no gap.
        if lost.start > whole.start:
            raise topic.lost(lost)

    def batches() -> Iterator[pa.RecordBatch]:
        left = sys.maxsize if limit is None else limit
        for whole in ranges:
            for batch in topic.read(whole, view, functools.partial(refuse_gap, whole)):
                yield conform(batch[:left], schema)
                left -= len(batch)
                if left <= 0:
                    return

    return pa.RecordBatchReader.from_batches(schema, batches())
