"""An endpoint's requests as a stream.

The driver leases them, and Spark hands them to the executors with no Python worker in between. An offset
only counts batches: a request cannot be read twice, and comes back by itself if its lease ends unanswered.
"""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from pyspark.sql import types as T
from pyspark.sql.datasource import SimpleDataSourceStreamReader

from ..endpoint import Endpoint
from ..topic import conform
from .http_structs import HTTP_REQUEST
from .options import Options
from .schemas import arrow_schema, schema_of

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


class RequestReader(SimpleDataSourceStreamReader):
    def __init__(self, options: Options, schema: T.StructType) -> None:
        self._endpoint = _endpoint_of(options)
        definition = self._endpoint.describe()
        self._schema = arrow_schema(schema)
        self._queues: int = definition["partitions"]
        self._max_rows: int = (
            options.integer("maxRowsPerTrigger") or definition["maxBatchSize"] * self._queues
        )
        self._lease_ms = options.integer("leaseMs")

    def initialOffset(self) -> dict[str, int]:
        return {"batches": 0}

    def read(self, start: dict[str, int]) -> tuple[Iterator[Any], dict[str, int]]:
        batches: list[pa.RecordBatch] = []
        room = self._max_rows
        # A lease takes from one queue, and there is no waiting once there is work.
        while room > 0 and len(batches) < self._queues:
            batch = self._endpoint.lease(room, 0 if batches else _WAIT_MS, self._lease_ms)
            if batch is None:
                break
            batches.append(conform(batch, self._schema))
            room -= len(batch)
        return iter(batches), {"batches": start["batches"] + 1} if batches else start

    def readBetweenOffsets(self, start: dict[str, int], end: dict[str, int]) -> Iterator[Any]:
        return iter(())


def _endpoint_of(options: Options) -> Endpoint:
    return Endpoint(options.connection(), options.text("endpoint") or "")
