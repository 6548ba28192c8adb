"""A topic as a stream. Spark's checkpoint holds the offsets, and the server holds nothing.

An offset is `{"id", "next"}`: the topic's id, and the next row of each partition. It also has `"from"` if
its batch does not begin where the one before ended. Spark stores no initial offset, so without that a
replay of the first batch could begin somewhere else.
"""

import time
from collections.abc import Iterator
from typing import Any, TypeAlias

import pyarrow as pa
from pyspark.sql.datasource import DataSourceStreamReader, InputPartition
from pyspark.sql.streaming.datasource import (
    ReadAllAvailable,
    ReadLimit,
    ReadMaxRows,
    SupportsTriggerAvailableNow,
)

from ..errors import EdgeframeError
from ..topic import Range
from .options import Options
from .topic_reader import TopicScan

Offset: TypeAlias = dict[str, Any]

_FETCH_PERIOD_MS = 100


class TopicStreamReader(DataSourceStreamReader, SupportsTriggerAvailableNow):
    def __init__(self, scan: TopicScan, options: Options) -> None:
        self._scan = scan
        self._starts_at_latest = options.choice("startingOffsets", "earliest", "latest") == "latest"
        self._max_rows = options.integer("maxRowsPerTrigger")
        period_ms = options.integer("msFetchPeriod", least=0)
        self._period_seconds = (_FETCH_PERIOD_MS if period_ms is None else period_ms) / 1000
        self._next_look = 0.0
        self._last_seen: Any = None
        self._is_frozen = False

    def initialOffset(self) -> Offset:
        return {}

    def getDefaultReadLimit(self) -> ReadLimit:
        return ReadAllAvailable() if self._max_rows is None else ReadMaxRows(self._max_rows)

    def prepareForTriggerAvailableNow(self) -> None:
        self._look()
        self._is_frozen = True

    def latestOffset(self, start: Offset, limit: ReadLimit) -> Offset:
        topic = self._look()
        ends = [each["end"] for each in topic["offsets"]]
        first = self._first_offsets(start, topic)
        backlogs = [end - offset for offset, end in zip(first, ends, strict=True)]
        taken = share_out(limit.max_rows, backlogs) if isinstance(limit, ReadMaxRows) else backlogs
        end = {"id": topic["id"], "next": [offset + rows for offset, rows in zip(first, taken, strict=True)]}
        if (topic["id"], first) != (start.get("id"), start.get("next")):
            return {**end, "from": first}
        if any(taken):
            return end
        self._next_look = time.monotonic() + self._period_seconds
        return start

    def reportLatestOffset(self) -> Offset | None:
        topic = self._last_seen
        return topic and {"id": topic["id"], "next": [each["end"] for each in topic["offsets"]]}

    def partitions(self, start: Offset, end: Offset) -> list[InputPartition]:
        if start == end:
            return []
        # Only a batch that is replayed after a restart has not just been checked.
        if (self._last_seen or self._look())["id"] != end["id"]:
            self._scan.on_loss(self._replaced())
            return []
        bounds = zip(end.get("from") or start["next"], end["next"], strict=True)
        return self._scan.tasks(Range(partition, *pair) for partition, pair in enumerate(bounds))

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        return self._scan.read(partition)

    def _look(self) -> Any:
        if not self._is_frozen:
            time.sleep(max(0, self._next_look - time.monotonic()))
            self._last_seen = self._scan.topic.describe()
        return self._last_seen

    def _first_offsets(self, start: Offset, topic: Any) -> list[int]:
        earliest = [each["start"] for each in topic["offsets"]]
        if not start:
            return [each["end"] for each in topic["offsets"]] if self._starts_at_latest else earliest
        if start["id"] != topic["id"]:
            self._scan.on_loss(self._replaced())
            return earliest
        for partition, (offset, kept) in enumerate(zip(start["next"], earliest, strict=True)):
            if offset < kept:
                self._scan.on_expired(Range(partition, offset, kept))
        return list(map(max, start["next"], earliest))

    def _replaced(self) -> EdgeframeError:
        name = self._scan.topic.name
        detail = f'The checkpoint is of another topic than today\'s "{name}", so its unread rows are gone.'
        return EdgeframeError("rows_expired", detail)


def share_out(rows: int, backlogs: list[int]) -> list[int]:
    """At most `rows` in all, in proportion to each partition's backlog."""
    total = sum(backlogs)
    if total <= rows:
        return backlogs
    shares = [rows * backlog // total for backlog in backlogs]
    by_remainder = sorted(range(len(backlogs)), key=lambda index: -(rows * backlogs[index] % total))
    for index in by_remainder[: rows - sum(shares)]:
        shares[index] += 1
    return shares
