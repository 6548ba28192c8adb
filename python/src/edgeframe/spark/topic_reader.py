import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import pyarrow as pa
from pyspark.sql import types as T
from pyspark.sql.datasource import DataSourceReader, InputPartition

from ..errors import EdgeframeError
from ..topic import UNUSED_ORIGIN, Range, Topic, conform
from .options import Options
from .schemas import arrow_schema, check_readable, field_named, schema_of

_PARTITION_ROWS = 1_000_000

_log = logging.getLogger("edgeframe")


def topic_schema(options: Options) -> T.StructType:
    """The topic's columns, and those of a row's origin that the options ask for."""
    own = schema_of(Topic(options.connection(), options.topic()).describe())
    added = list(_origin_fields(options).values())
    for field in added:
        if field_named(own, field.name) is not None:
            advice = "Set timestampColumnName" if field.dataType == T.TimestampType() else "Leave out meta"
            detail = f'Topic "{options.topic()}" has a column "{field.name}" of its own. {advice}.'
            raise EdgeframeError("column_collision", detail, facts={"field": field.name})
    return T.StructType([*own, *added])


def _origin_fields(options: Options) -> dict[str, T.StructField]:
    """By the parameter that names each one to the server."""
    has_meta, has_timestamp = options.flag("meta", False), options.flag("includesTimestamp", False)
    fields = {}
    if has_meta:
        fields["partitionCol"] = T.StructField("_partition", T.IntegerType(), False)
        fields["offsetCol"] = T.StructField("_offset", T.LongType(), False)
    if has_meta or has_timestamp:
        name = options.text("timestampColumnName") or ("_TIMESTAMP_" if has_timestamp else "_timestamp")
        fields["timestampCol"] = T.StructField(name, T.TimestampType(), False)
    return fields


@dataclass(frozen=True)
class TopicScan:
    """What batch and streaming reads share: ranges of offsets become tasks, and tasks become batches."""

    topic: Topic
    schema: pa.Schema
    view: dict[str, Any]
    partition_rows: int
    fails_on_loss: bool

    @classmethod
    def plan(cls, options: Options, schema: T.StructType) -> Self:
        stored = topic_schema(options)
        check_readable(schema, options.topic(), stored)
        origin = {parameter: field.name for parameter, field in _origin_fields(options).items()}
        view: dict[str, Any] = {"meta": True, **UNUSED_ORIGIN, **origin} if origin else {}
        own = [name for name in schema.names if name not in origin.values()]
        if own and len(schema) < len(stored) and not any("," in name for name in own):
            view["columns"] = ",".join(own)
        return cls(
            Topic(options.connection(), options.topic()),
            arrow_schema(schema),
            view,
            options.integer("partitionSize") or _PARTITION_ROWS,
            options.flag("failOnDataLoss", True),
        )

    def tasks(self, ranges: Iterable[Range]) -> list[InputPartition]:
        return [
            InputPartition(Range(whole.partition, start, min(start + self.partition_rows, whole.end)))
            for whole in ranges
            for start in range(whole.start, whole.end, self.partition_rows)
        ]

    def read(self, task: InputPartition | None) -> Iterator[pa.RecordBatch]:
        # A plan with no tasks gets one from Spark, which holds nothing.
        if task is not None and task.value is not None:
            for batch in self.topic.read(task.value, self.view, self.on_expired):
                yield conform(batch, self.schema)

    def on_expired(self, rows: Range) -> None:
        self.on_loss(self.topic.lost(rows))

    def on_loss(self, loss: EdgeframeError) -> None:
        if self.fails_on_loss:
            detail = f"{loss.detail} To go on without them, set failOnDataLoss to false."
            raise EdgeframeError(loss.code, detail, loss.status, loss.facts)
        _log.warning("%s", loss)


class TopicReader(DataSourceReader):
    def __init__(self, scan: TopicScan, since: str | None, until: str | None) -> None:
        self._scan = scan
        self._since = since
        self._until = until

    def partitions(self) -> list[InputPartition]:
        return self._scan.tasks(self._scan.topic.ranges(self._since, self._until))

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        return self._scan.read(partition)
