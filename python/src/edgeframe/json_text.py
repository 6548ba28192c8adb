import base64
import datetime
import decimal
import json
import uuid
from typing import Any


def to_json(value: object) -> bytes:
    """JSON in the forms that the server reads without loss. NaN and the infinities go bare."""
    return _encoder.encode(value).encode()


def _plain(value: Any) -> object:
    if isinstance(value, bytes | bytearray | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, decimal.Decimal | uuid.UUID):
        return str(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return value.tolist()
    raise TypeError(f"A value of type {type(value).__name__} has no JSON form.")


_encoder = json.JSONEncoder(default=_plain, separators=(",", ":"))
