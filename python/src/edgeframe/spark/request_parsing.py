import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from ..connection import Connection
from ..endpoint import Endpoint
from ..errors import EdgeframeError, invalid_option
from ..packets import Packet
from ..replies import problem_row
from .columns import check_unused, column_named, computed_once, find_field
from .http_structs import is_request
from .reading.requests import request_document
from .reading.rules import Fault, Rules
from .reading.values import read_row
from .request_reader import ORIGIN
from .schemas import arrow_schema

_PARSED = "edgeframe:parsed"

_log = logging.getLogger("edgeframe")


def parse_request(
    df: DataFrame,
    schema: T.StructType | str,
    *,
    parsing_check: Literal["none", "partial", "full"] = "partial",
    date_order: Literal["dmy", "mdy"] | None = None,
    epoch_unit: Literal["s", "ms", "us"] | None = None,
    id_col: str = "_id",
    request_col: str = "_request",
    token: str | None = None,
) -> DataFrame:
    """Adds a column for each field of the requests' JSON. One BINARY field takes the body as it is.

    A request that does not parse gets a 400 at once, and its row goes no further. For that, give the stream's
    `token` here too, unless it is in EDGEFRAME_TOKEN. `parsing_check="none"` gives nulls instead, and
    "full" also refuses a null or missing value.
    """
    fields = T.StructType.fromDDL(schema) if isinstance(schema, str) else schema
    if not isinstance(fields, T.StructType):
        raise invalid_option("schema", 'expected columns, such as "foo STRING, bar INT".')
    if not is_request(find_field(df, request_col).dataType):
        raise invalid_option("request_col", f'"{request_col}" must be of the type HTTP_REQUEST.')
    check_unused(df, fields.names, "If the endpoint has a schema, its requests come parsed.")
    request = column_named(request_col)
    if len(fields) == 1 and isinstance(fields[0].dataType, T.BinaryType):
        return df.withColumn(fields[0].name, F.coalesce(request["entity"]["content"], F.lit(b"")))

    rules = _rules_for(fields, parsing_check, date_order, epoch_unit)
    refuser = None if parsing_check == "none" else _Refuser.of(df, id_col, token)
    kind = pa.struct(arrow_schema(fields))

    def parse(requests: pa.Array, ids: pa.Array) -> pa.Array:
        rows = list(_read_requests(requests, kind, rules))
        if refuser:
            refuser.refuse([(ids[at].as_py(), row) for at, row in enumerate(rows) if isinstance(row, Fault)])
        return pa.array([None if isinstance(row, Fault) else row for row in rows], kind)

    ids = column_named(id_col) if refuser else F.lit("")
    parsed = df.withColumn(_PARSED, computed_once(parse, fields, request, ids))
    if refuser:
        parsed = parsed.where(column_named(_PARSED).isNotNull())
    return parsed.withColumns({name: column_named(_PARSED)[name] for name in fields.names}).drop(_PARSED)


def _rules_for(fields: T.StructType, check: Any, date_order: Any, epoch_unit: Any) -> Rules:
    for name, value, allowed in (
        ("parsing_check", check, ("none", "partial", "full")),
        ("date_order", date_order, ("dmy", "mdy", None)),
        ("epoch_unit", epoch_unit, ("s", "ms", "us", None)),
    ):
        if value not in allowed:
            raise invalid_option(name, f"expected one of {allowed}, not {value!r}.")
    required = [field.name for field in fields if not field.nullable]
    if check == "none" and required:
        raise invalid_option("parsing_check", f'"none" gives nulls, but "{required[0]}" is NOT NULL.')
    return Rules("permissive" if check == "none" else check, date_order, epoch_unit)


def _read_requests(requests: pa.Array, kind: pa.StructType, rules: Rules) -> Iterator[object]:
    for request in requests.to_pylist():
        try:
            yield read_row(request_document(request, kind, rules), kind, rules)
        except Fault as fault:
            yield fault
        except Exception:
            # The request would come back after a restart, and stop the query again.
            _log.exception("A request could not be read, and is refused.")
            yield Fault("invalid_value", "it could not be read.")


@dataclass(frozen=True)
class _Refuser:
    endpoint: Endpoint
    id_column: str

    @classmethod
    def of(cls, df: DataFrame, id_col: str, token: str | None) -> "_Refuser":
        origin = find_field(df, id_col).metadata.get(ORIGIN)
        if origin is None:
            cause = f'"{id_col}" did not come from an endpoint, so no request can be refused.'
            raise invalid_option("id_col", f'{cause} Use parsing_check="none".')
        endpoint = Endpoint(Connection.to(origin["url"], token), origin["endpoint"])
        try:
            return cls(endpoint, endpoint.describe()["idCol"])
        except EdgeframeError as error:
            if error.status != 401:
                raise
            cause = "parse_request answers bad requests itself. Give it the token, or set EDGEFRAME_TOKEN."
            raise invalid_option("token", cause) from None

    def refuse(self, faults: list[tuple[str, Fault]]) -> None:
        rows = [problem_row(self.id_column, request_id, _refusal(fault)) for request_id, fault in faults]
        self.endpoint.reply(self.id_column, [Packet(rows)])


def _refusal(fault: Fault) -> EdgeframeError:
    status = 415 if fault.code == "unsupported_media_type" else 400
    if not fault.path:
        return EdgeframeError(fault.code, f"The request's body: {fault}", status)
    return EdgeframeError(fault.code, f'Field "{fault.field}": {fault}', status, {"field": fault.field})
