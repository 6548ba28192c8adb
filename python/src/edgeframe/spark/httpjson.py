"""The format `httpjson`: a table on any server of the HTTP JSON protocol."""

import base64
from collections.abc import Iterator, Mapping
from typing import Any

import httpx
import pyarrow as pa
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.types import StructType

from ..connection import Connection, check_header, check_url
from ..errors import EdgeframeError, invalid_option
from .reading.lines import read_lines
from .reading.rules import Rules
from .schemas import arrow_schema, schema_of

_PREFIX = "http."
# The protocol has no keep-alive, and a server may run a long query before its first row.
_SILENCE_SECONDS = 3600


class HttpJsonDataSource(DataSource):
    @classmethod
    def name(cls) -> str:
        return "httpjson"

    def schema(self) -> StructType:
        return schema_of(_Table(self.options).discover("GetTable", "schema")).toNullable()

    def reader(self, schema: StructType) -> DataSourceReader:
        return _Reader(_Table(self.options), arrow_schema(schema))


class _Table:
    def __init__(self, given: Mapping[str, str]) -> None:
        self.options = {name: value for name, value in given.items() if not name.startswith(_PREFIX)}
        self.connection = _connection_of(
            {name.removeprefix(_PREFIX): value for name, value in given.items() if name.startswith(_PREFIX)}
        )

    def discover(self, operation: str, expected: str) -> Any:
        headers, body = {"accept": "application/json"}, {"options": self.options}
        response = self.connection.call(
            "POST", f"/{operation}", headers=headers, json=body, timeout=_SILENCE_SECONDS
        )
        try:
            reply = dict(response.json())
        except (ValueError, TypeError):
            reply = {}
        if reply.get("error") is not None:
            raise EdgeframeError("upstream_failed", f"{operation} failed: {reply['error']}")
        if reply.get(expected) is None:
            detail = f'The reply to {operation} has no "{expected}". Check that http.url is a table\'s URL.'
            raise EdgeframeError("upstream_failed", detail)
        return reply


class _Reader(DataSourceReader):
    def __init__(self, table: _Table, schema: pa.Schema) -> None:
        self._table = table
        self._schema = schema
        is_permissive = table.options.get("mode", "").lower() == "permissive"
        self._rules = Rules("permissive" if is_permissive else "partial", epoch_unit="s", is_like_spark=True)

    def partitions(self) -> list[InputPartition]:
        planned = self._table.discover("PlanInputPartitions", "partitions")["partitions"]
        return [InputPartition({"payload": partition.get("payload")}) for partition in planned]

    def read(self, partition: InputPartition | None) -> Iterator[pa.RecordBatch]:
        # A plan with no partitions gets one from Spark, which holds nothing.
        if partition is None or partition.value is None:
            return
        connection = self._table.connection
        body = {"options": self._table.options, **partition.value}
        headers = {"accept": "application/json-seq"}
        retry = connection.retry()
        has_rows = False
        while True:
            try:
                with connection.stream(
                    "POST", "/ReadPartition", headers=headers, json=body, timeout=_SILENCE_SECONDS
                ) as response:
                    for batch in read_lines(response.iter_bytes(), self._schema, self._rules):
                        has_rows = True
                        yield batch
                return
            except (httpx.TransportError, EdgeframeError) as error:
                # The protocol has no offsets, so from here on only Spark can retry, by running the task anew.
                if has_rows:
                    raise
                retry.wait_or_raise(error)


def _connection_of(http: dict[str, str]) -> Connection:
    """Takes the options that it knows out of `http`. The rest are headers."""
    url = check_url("http.url", http.pop("url", ""))
    user, password = http.pop("user", None), http.pop("password", None)
    headers = {"accept-encoding": "gzip" if _take_flag(http, "gzip") else "identity"}
    check_host_name = not _take_flag(http, "ignorecertificates")
    if (user is None) != (password is None):
        raise invalid_option("http.user", "give it together with http.password.")
    if user is not None:
        headers["authorization"] = "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()
    headers |= {name: check_header(_PREFIX + name, value) for name, value in http.items()}
    return Connection(url, headers, check_host_name=check_host_name, retries_500=False)


def _take_flag(http: dict[str, str], name: str) -> bool:
    text = http.pop(name, "false").lower()
    if text not in ("true", "false"):
        raise invalid_option(_PREFIX + name, f'expected true or false, not "{text}".')
    return text == "true"
