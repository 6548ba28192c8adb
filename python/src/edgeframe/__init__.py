"""Typed rows over HTTP. `Client` is the way in, and `edgeframe.spark` connects PySpark."""

from .append import Appended
from .client import Client
from .errors import EdgeframeError
from .replies import Reply

__all__ = ["Appended", "Client", "EdgeframeError", "Reply"]
