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
    # By name, since pandas and NumPy need not be installed.
    kind = type(value).__name__
    if kind in ("NAType", "NaTType"):
        return None
    if kind == "datetime64":
        return None if str(value) == "NaT" else str(value)
    if isinstance(value, bytes | bytearray | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, decimal.Decimal | uuid.UUID):
        return str(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        is_times = kind == "ndarray" and value.dtype.kind == "M"
        return list(value) if is_times else value.tolist()
    raise TypeError(f"A value of type {kind} has no JSON form.")


_encoder = json.JSONEncoder(default=_plain, separators=(",", ":"))
