"""What an executor's function returns, as rows for the route `replies`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from .errors import EdgeframeError
from .json_text import to_json


@dataclass(frozen=True)
class Reply:
    """An answer with a status or headers of its own. With headers, a body of any other type goes as JSON."""

    body: object = None
    status: int = 200
    headers: Mapping[str, str] = field(default_factory=dict)


def reply_rows(id_column: str, ids: pa.Array, results: Any) -> pa.Table | list[bytes]:
    """Columns stay Arrow. Python values go as JSON, since each may be of another type."""
    if isinstance(results, str | bytes | Mapping) or not hasattr(results, "__len__"):
        raise TypeError(f"The function must return a reply for each row, not a {type(results).__name__}.")
    if len(results) != len(ids):
        raise ValueError(f"The function returned {len(results)} replies for {len(ids)} rows.")
    if isinstance(results, list | tuple):
        pairs = zip(ids.to_pylist(), results, strict=True)
        return [to_json({id_column: id_, **_fields_of(result)}) + b"\n" for id_, result in pairs]
    return pa.table({id_column: ids, "reply": _column_of(results)})


def failure_row(id_column: str, request_id: str) -> bytes:
    """A 500 that keeps its cause from the caller."""
    detail = "The executor failed on this request. Its log has the cause."
    return problem_row(id_column, request_id, EdgeframeError("executor_failed", detail, 500))


def problem_row(id_column: str, request_id: str, error: EdgeframeError) -> bytes:
    """An error in the form of the server's own."""
    problem = {
        "type": f"urn:edgeframe:{error.code}",
        "title": error.code.replace("_", " ").capitalize(),
        "status": error.status,
        "code": error.code,
        "detail": error.detail,
        **error.facts,
    }
    reply = Reply(problem, error.status or 500, {"content-type": "application/problem+json"})
    return to_json({id_column: request_id, **_fields_of(reply)}) + b"\n"


def _column_of(results: Any) -> pa.Array | pa.ChunkedArray:
    if isinstance(results, pa.Array | pa.ChunkedArray):
        return results
    if hasattr(results, "columns"):
        return pa.table(results).to_struct_array()
    if getattr(results, "ndim", 1) == 2:
        return pa.FixedSizeListArray.from_arrays(results.reshape(-1), results.shape[1])
    return pa.array(results)


def _fields_of(result: object) -> dict[str, object]:
    reply = result if isinstance(result, Reply) else Reply(result)
    if not reply.headers and not isinstance(reply.body, bytes):
        return {"reply": reply.body, "status": reply.status}
    content, content_type = _content_of(reply.body)
    headers = {"content-type": content_type} if content_type else {}
    headers |= {name.lower(): value for name, value in reply.headers.items()}
    return {
        "response": {
            "statusLine": {"statusCode": reply.status},
            "headers": [{"name": name, "value": value} for name, value in headers.items()],
            "entity": None if content is None else {"content": content},
        }
    }


def _content_of(body: object) -> tuple[bytes | None, str | None]:
    if body is None:
        return None, None
    if isinstance(body, bytes):
        return body, "application/octet-stream"
    if isinstance(body, str):
        return body.encode(), "text/plain; charset=utf-8"
    return to_json(body), "application/json"
