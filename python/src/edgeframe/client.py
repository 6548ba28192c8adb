import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any, Literal, TypeAlias

import pyarrow as pa

from . import executor
from .append import Appended, Appender
from .connection import Connection, check_name, path_of
from .endpoint import Endpoint
from .errors import invalid_option
from .packets import DEFAULT_PACKET_BYTES, Rows, packets_of
from .retry import DEFAULT_RETRY_SECONDS
from .subscription import follow
from .topic import Topic, columns_parameter, read_topic
from .transform import transform_rows

Kind: TypeAlias = Literal["topics", "tables", "transforms", "endpoints", "jobs"]


class Client:
    """An Edgeframe server. It needs no closing, and threads may share it.

    `url` and `token` default to EDGEFRAME_URL and EDGEFRAME_TOKEN. A call outlasts an outage of up to
    `retry_seconds`.

    >>> client = Client("http://localhost:8787")
    >>> client.define("topics", "clicks", schema="user STRING, at TIMESTAMP")
    >>> client.append("clicks", [{"user": "ada", "at": "2026-01-31T00:47:00Z"}])
    >>> client.read("clicks").read_pandas()
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        retry_seconds: float = DEFAULT_RETRY_SECONDS,
    ) -> None:
        self._connection = Connection.to(url, token, retry_seconds)

    def __repr__(self) -> str:
        return f"Client({self._connection.url!r})"

    def define(self, kind: Kind, name: str, /, **options: Any) -> Any:
        """Makes or changes a definition. The options are those of `PUT /v1/<kind>/<name>`."""
        return self._connection.call("PUT", path_of(kind, name), json=options).json()

    def describe(self, kind: Kind, name: str) -> Any:
        return self._connection.call("GET", path_of(kind, name)).json()

    def definitions(self, kind: Kind) -> Any:
        return self._connection.call("GET", f"/v1/{kind}").json()[kind]

    def delete(self, kind: Kind, name: str) -> None:
        self._connection.call("DELETE", path_of(kind, name))

    def append(
        self,
        topic: str,
        rows: Rows,
        *,
        idempotency_key: str | None = None,
        max_packet_bytes: int = DEFAULT_PACKET_BYTES,
        mode: Literal["failfast", "dropmalformed", "permissive"] | None = None,
        unknown_fields: Literal["error", "ignore"] | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        epoch_unit: Literal["s", "ms", "us"] | None = None,
    ) -> Appended:
        """Appends rows of pyarrow, pandas or Polars, or dicts, and returns once all are durable.

        They go in packets, and an error's `rowsDone` counts the rows before the packet that failed. Called
        again with the same rows and `idempotency_key` within 24 hours, it writes only what is missing.
        """
        reading = {
            "mode": mode,
            "unknownFields": unknown_fields,
            "dateOrder": date_order,
            "epochUnit": epoch_unit,
        }
        appender = Appender(self._connection, check_name(topic), idempotency_key or uuid.uuid4().hex, reading)
        return appender.send(packets_of(rows, max_packet_bytes))

    def read(
        self,
        topic: str,
        *,
        columns: Sequence[str] | None = None,
        since: datetime | str | None = None,
        until: datetime | str | None = None,
        limit: int | None = None,
        meta: bool = False,
    ) -> pa.RecordBatchReader:
        """Streams the rows that the topic holds now. Loop over the batches, or call `read_all()`."""
        if limit is not None and limit < 0:
            raise invalid_option("limit", "it must not be negative.")
        source = Topic(self._connection, topic)
        view = {"columns": columns_parameter(columns), "meta": meta}
        return read_topic(source, source.ranges(since, until), view, limit)

    def subscribe(
        self,
        topic: str,
        name: str,
        *,
        start: Literal["latest", "earliest"] = "latest",
        max_rows: int | None = None,
        lease_seconds: float = 30,
        idle_seconds: float | None = None,
        meta: bool = False,
    ) -> Iterator[pa.RecordBatch]:
        """Makes the subscription if it is new, and yields its batches until none comes for `idle_seconds`.

        A batch is acknowledged when the loop asks for the next, so one that raises or breaks comes again.
        """
        path = _subscription_path(topic, name)
        self._connection.call("PUT", path, json={"from": start})
        terms = {"maxRows": max_rows, "leaseMs": round(lease_seconds * 1000), "meta": meta}
        return follow(self._connection, path, terms, idle_seconds)

    def unsubscribe(self, topic: str, name: str) -> None:
        self._connection.call("DELETE", _subscription_path(topic, name))

    def transform(self, name: str, rows: Rows) -> pa.RecordBatchReader:
        """Streams the rows back in order, each with the transform's output or its error."""
        return transform_rows(self._connection, name, rows)

    def serve(
        self,
        endpoint: str,
        function: Callable[[pa.RecordBatch], Any],
        *,
        max_rows: int | None = None,
        lease_seconds: float = 10,
        stop: threading.Event | None = None,
    ) -> None:
        """Answers the endpoint's requests, until `stop` is set.

        `function` takes a batch of `_id`, `_request` and the schema's columns. It returns a reply for each
        row: a list of values or `Reply`s, an Arrow or NumPy array, or a table, whose rows go out as JSON.
        If it raises, it is called again on parts of the batch, and only the rows to blame get a 500.
        """
        executor.serve(
            Endpoint(self._connection, endpoint), function, max_rows, round(lease_seconds * 1000), stop
        )


def _subscription_path(topic: str, name: str) -> str:
    return f"{path_of('topics', topic)}/subscriptions/{check_name(name)}"
