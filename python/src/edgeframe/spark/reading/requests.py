"""Where a request keeps its row: in its body, or for a GET in its query string."""

import json
import re
from typing import Any
from urllib.parse import parse_qsl

import pyarrow as pa

from ..http_structs import body_of, headers_of
from .documents import Members, parse_document
from .rules import Fault, Rules
from .values import match_field

_QUERY_METHODS = {"GET", "HEAD", "DELETE", "OPTIONS"}
# The JSON types, and those that clients send when nobody has chosen one.
_JSON_TYPE = re.compile(
    r"|text/(plain|json)|application/((x-)?(nd)?json(l|lines)?|[\w.-]+\+json|x-www-form-urlencoded)"
)
_CHARSET = re.compile(r';\s*charset\s*=\s*"?([^\s";]+)')


def request_document(request: Any, kind: pa.StructType, rules: Rules) -> object:
    body = body_of(request) if request else b""
    if body:
        return parse_document(_body_text(body, headers_of(request).get("content-type", "").lower()))
    line = request and request["requestLine"]
    if line and line["method"] in _QUERY_METHODS:
        return _query_document((line["uri"] or "").partition("#")[0].partition("?")[2], kind, rules)
    raise Fault("invalid_json", "there is none. Send a JSON object.")


def _body_text(body: bytes, content_type: str) -> str:
    media_type = content_type.partition(";")[0].strip()
    if not _JSON_TYPE.fullmatch(media_type):
        raise Fault("unsupported_media_type", f"it is {media_type}. Send a JSON object (application/json).")
    encoding: str = json.detect_encoding(body)
    charset = _CHARSET.search(content_type)
    if encoding == "utf-8" and charset and not charset[1].endswith("ascii"):
        encoding = charset[1]
    try:
        return body.decode(encoding)
    except LookupError:
        raise Fault("unsupported_media_type", "its charset is not one that can be read.") from None
    except ValueError:
        raise Fault(
            "invalid_encoding", f"it is not valid {encoding}. Name its charset, or use UTF-8."
        ) from None


def _query_document(query: str, kind: pa.StructType, rules: Rules) -> Members:
    members = Members()
    lists: dict[str, list[object]] = {}
    for key, text in parse_qsl(query, keep_blank_values=True):
        field = match_field(kind, key, rules)
        if field is not None and pa.types.is_list(field.type):
            lists.setdefault(key, []).append(_query_value(text, field.type.value_type))
        elif field is not None:
            members.append((key, _query_value(text, field.type)))
    members.extend(lists.items())
    return members


def _query_value(text: str, kind: pa.DataType) -> object:
    try:
        return parse_document(text) if pa.types.is_nested(kind) else text
    except Fault:
        return text
