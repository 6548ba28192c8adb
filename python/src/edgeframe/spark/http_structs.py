"""HTTP requests and responses as Spark values, and as objects of the library `requests`."""

from __future__ import annotations

from collections.abc import Iterable
from io import BytesIO
from typing import TYPE_CHECKING, Any

from pyspark.sql import types as T

# Every Spark worker loads this module and few need `requests`, so the functions import it.
if TYPE_CHECKING:
    import requests

_HEADER = T.StructType().add("name", "string").add("value", "string")
_VERSION = (
    T.StructType().add("protocol", "string").add("major", "integer", False).add("minor", "integer", False)
)
_ENTITY = (
    T.StructType()
    .add("content", "binary")
    .add("contentEncoding", _HEADER)
    .add("contentLength", "long")
    .add("contentType", _HEADER)
    .add("isChunked", "boolean", False)
    .add("isRepeatable", "boolean", False)
    .add("isStreaming", "boolean", False)
)
_REQUEST_LINE = T.StructType().add("method", "string").add("uri", "string").add("protocolVersion", _VERSION)
_STATUS_LINE = (
    T.StructType()
    .add("protocolVersion", _VERSION)
    .add("statusCode", "integer", False)
    .add("reasonPhrase", "string")
)

HTTP_REQUEST = (
    T.StructType()
    .add("requestLine", _REQUEST_LINE)
    .add("headers", T.ArrayType(_HEADER))
    .add("entity", _ENTITY)
)
HTTP_RESPONSE = (
    T.StructType()
    .add("headers", T.ArrayType(_HEADER))
    .add("entity", _ENTITY)
    .add("statusLine", _STATUS_LINE)
    .add("locale", "string")
)

_HTTP_1_1 = {"protocol": "HTTP", "major": 1, "minor": 1}


def is_request(kind: T.DataType) -> bool:
    return kind.simpleString() == HTTP_REQUEST.simpleString()


def is_response(kind: T.DataType) -> bool:
    return kind.simpleString() == HTTP_RESPONSE.simpleString()


def from_request(request: requests.Request | requests.PreparedRequest) -> dict[str, Any]:
    """A value of the type `HTTP_REQUEST`."""
    import requests

    prepared = request.prepare() if isinstance(request, requests.Request) else request
    body = prepared.body.encode() if isinstance(prepared.body, str) else prepared.body
    if not isinstance(body, bytes | None):
        raise TypeError("A column cannot hold a streamed body. Give it as text or bytes.")
    return {
        "requestLine": {"method": prepared.method, "uri": prepared.url, "protocolVersion": _HTTP_1_1},
        **_message(prepared.headers.items(), body),
    }


def from_response(response: requests.Response) -> dict[str, Any]:
    """A value of the type `HTTP_RESPONSE`."""
    # The raw headers keep repeats apart. The content is decoded, so two of them no longer describe it.
    headers = getattr(response.raw, "headers", response.headers).items()
    kept = [pair for pair in headers if pair[0].lower() not in ("content-encoding", "content-length")]
    line = {"protocolVersion": _HTTP_1_1, "statusCode": response.status_code, "reasonPhrase": response.reason}
    return {**_message(kept, response.content or None), "statusLine": line, "locale": None}


def to_request(value: Any) -> requests.PreparedRequest:
    """From a Row or a dict of the type `HTTP_REQUEST`. A `requests.Session` can send it."""
    import requests

    line = value["requestLine"]
    return requests.Request(line["method"], line["uri"], headers_of(value), data=body_of(value)).prepare()


def to_response(value: Any) -> requests.Response:
    """From a Row or a dict of the type `HTTP_RESPONSE`."""
    import requests

    response = requests.Response()
    response.status_code = value["statusLine"]["statusCode"]
    response.reason = value["statusLine"]["reasonPhrase"]
    response.headers.update(headers_of(value))
    response.encoding = requests.utils.get_encoding_from_headers(response.headers)
    response.raw = BytesIO(body_of(value))
    return response


def headers_of(message: Any) -> dict[str, str]:
    """By lower-case name, with repeats joined by commas."""
    headers: dict[str, str] = {}
    for header in filter(None, message["headers"] or []):
        name, value = (header["name"] or "").lower(), header["value"] or ""
        headers[name] = f"{headers[name]}, {value}" if name in headers else value
    if message["entity"] and message["entity"]["contentType"]:
        headers.setdefault("content-type", message["entity"]["contentType"]["value"] or "")
    return headers


def body_of(message: Any) -> bytes:
    return bytes((message["entity"] and message["entity"]["content"]) or b"")


def _message(pairs: Iterable[tuple[str, str | bytes]], body: bytes | None) -> dict[str, Any]:
    headers = [
        {"name": name, "value": value.decode("latin-1") if isinstance(value, bytes) else value}
        for name, value in pairs
    ]
    by_name = {header["name"].lower(): header for header in headers}
    entity = body is not None and {
        "content": body,
        "contentEncoding": by_name.get("content-encoding"),
        "contentLength": len(body),
        "contentType": by_name.get("content-type"),
        "isChunked": False,
        "isRepeatable": True,
        "isStreaming": False,
    }
    return {"headers": headers, "entity": entity or None}
