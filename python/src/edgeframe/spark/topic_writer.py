"""Each task appends its own rows, under keys that a second attempt at the task arrives at too."""

import uuid
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql.datasource import DataSourceArrowWriter, DataSourceStreamArrowWriter, WriterCommitMessage
from pyspark.sql.types import StructType

from ..append import Appender
from ..errors import EdgeframeError, invalid_option
from ..packets import DEFAULT_PACKET_BYTES, packets_of
from ..topic import Topic
from .options import Options
from .schemas import check_writable, schema_of

# Spark has nowhere to report a row that was left out, so a topic's lenient mode does not apply.
_READING = {"mode": "failfast"}


class _TopicSink:
    def __init__(self, options: Options, schema: StructType) -> None:
        self._topic = Topic(options.connection(), options.topic())
        self._packet_bytes = options.integer("maxPacketSize") or DEFAULT_PACKET_BYTES
        self._order = _order_of(options, schema)
        definition = _find_or_make(self._topic, options, schema)
        ignores_unknown = definition["unknownFields"] == "ignore"
        check_writable(schema, self._topic.name, schema_of(definition), ignores_unknown=ignores_unknown)

    def _append(self, batches: Iterable[pa.RecordBatch], write_id: str) -> WriterCommitMessage:
        if self._order and (batches := list(batches)):
            batches = pa.Table.from_batches(batches).sort_by(self._order).combine_chunks().to_batches()
        key = f"{write_id}/{_task().partitionId()}"
        appender = Appender(self._topic.connection, self._topic.name, key, _READING, writes_on_conflict=True)
        appender.send(packets_of(batches, self._packet_bytes))
        return WriterCommitMessage()


class TopicWriter(_TopicSink, DataSourceArrowWriter):
    def __init__(self, options: Options, schema: StructType) -> None:
        super().__init__(options, schema)
        self._write_id = uuid.uuid4().hex

    def write(self, iterator: Iterator[pa.RecordBatch]) -> WriterCommitMessage:
        # In `foreachBatch` the stream's ids are set too, but they would not tell two writes apart.
        return self._append(iterator, self._write_id)


class TopicStreamWriter(_TopicSink, DataSourceStreamArrowWriter):
    def write(self, iterator: Iterator[pa.RecordBatch]) -> WriterCommitMessage:
        # The query's id is kept in its checkpoint, so it is the same after a restart.
        query = _task().getLocalProperty("sql.streaming.queryId")
        batch = _task().getLocalProperty("streaming.sql.batchId")
        if query is None or batch is None:
            raise RuntimeError("This Spark gives a task no query and batch id, so a replay could add rows.")
        return self._append(iterator, f"{query}/{batch}")


def _task() -> TaskContext:
    task = TaskContext.get()
    assert task is not None
    return task


def _order_of(options: Options, schema: StructType) -> list[tuple[str, str]]:
    text = options.text("orderBy")
    names = [] if text is None else [name.strip() for name in text.split(",")]
    for name in names:
        if name not in schema.names:
            raise invalid_option("orderBy", f'there is no column "{name}".')
    return [(name, "ascending") for name in names]


def _find_or_make(topic: Topic, options: Options, schema: StructType) -> Any:
    layout = {"partitions": options.integer("partitions"), "key": options.text("key")}
    asked = {name: value for name, value in layout.items() if value is not None}
    try:
        definition = topic.describe()
    except EdgeframeError as error:
        if error.code != "not_found":
            raise
        # As in Spark's file formats: that one frame has no nulls says nothing of the next.
        wanted = {"schema": schema.toNullable().jsonValue(), **asked}
        return topic.connection.call("PUT", topic.path, json=wanted).json()
    for name, value in asked.items():
        if definition[name] != value:
            raise invalid_option(name, f'topic "{topic.name}" has {definition[name]!r}, which cannot change.')
    return definition
