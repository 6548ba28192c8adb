"""An endpoint's requests as a stream.

The driver leases them, and each lease travels inside a task. An offset only counts batches: a request cannot
be read twice, and comes back by itself if its lease ends unanswered.

A SimpleDataSourceStreamReader would do the same, but there one null in an array of numbers stops the query.
"""

from collections.abc import Iterator
from typing import TypeAlias

import pyarrow as pa
from pyspark.sql import types as T
from pyspark.sql.datasource import DataSourceStreamReader, InputPartition
from pyspark.sql.streaming.datasource import ReadLimit

from ..endpoint import Endpoint
from ..topic import conform
from .http_structs import HTTP_REQUEST
from .options import Options
from .schemas import arrow_schema, schema_of

Offset: TypeAlias = dict[str, int]

# The id column's metadata says where its requests came from, so that `parse_request` can refuse one.
ORIGIN = "edgeframe"

# Spark can neither stop the query nor run its other sources during a wait.
_WAIT_MS = 1000


def requests_schema(options: Options) -> T.StructType:
    endpoint = _endpoint_of(options)
    definition = endpoint.describe()
    origin = {"url": endpoint.connection.url, "endpoint": endpoint.name}
    return T.StructType(
        [
            T.StructField(definition["idCol"], T.StringType(), False, {ORIGIN: origin}),
            T.StructField(definition["requestCol"], HTTP_REQUEST, False),
            *(schema_of(definition) if definition["schema"] else []),
        ]
    )


class RequestReader(DataSourceStreamReader):
    def __init__(self, options: Options, schema: T.StructType) -> None:
        self._endpoint = _endpoint_of(options)
        definition = self._endpoint.describe()
        self._schema = arrow_schema(schema)
        self._queues: int = definition["partitions"]
        self._max_rows: int = (
            options.integer("maxRowsPerTrigger") or definition["maxBatchSize"] * self._queues
        )
        self._lease_ms = options.integer("leaseMs")
        self._leased: dict[int, list[pa.RecordBatch]] = {}

    def initialOffset(self) -> Offset:
        return {"batches": 0}

    def latestOffset(self, start: Offset, limit: ReadLimit) -> Offset:
        end = start["batches"] + 1
        self._leased = {end: self._leased.get(end) or self._lease()}
        return {"batches": end} if self._leased[end] else start

    def partitions(self, start: Offset, end: Offset) -> list[InputPartition]:
        held = self._leased.get(end["batches"], []) if start != end else []
        return [InputPartition(batch) for batch in held]

    def read(self, partition: InputPartition | None) -> Iterator[pa.RecordBatch]:
        # A plan with no tasks gets one from Spark, which holds nothing.
        if partition is not None and partition.value is not None:
            yield conform(partition.value, self._schema)

    def _lease(self) -> list[pa.RecordBatch]:
        batches: list[pa.RecordBatch] = []
        room = self._max_rows
        # A lease takes from one queue, and there is no waiting once there is work.
        while room > 0 and len(batches) < self._queues:
            batch = self._endpoint.lease(room, 0 if batches else _WAIT_MS, self._lease_ms)
            if batch is None:
                break
            batches.append(batch)
            room -= len(batch)
        return batches


def _endpoint_of(options: Options) -> Endpoint:
    return Endpoint(options.connection(), options.text("endpoint") or "")
