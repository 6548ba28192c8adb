"""Edgeframe in PySpark: the formats `edgeframe` and `httpjson`, and serving from a query.

The ML transformers are in `edgeframe.spark.ml`.
"""

from pyspark.sql import SparkSession

from .http_structs import HTTP_REQUEST, HTTP_RESPONSE, from_request, from_response, to_request, to_response
from .httpjson import HttpJsonDataSource
from .replies import make_reply
from .request_parsing import parse_request
from .source import EdgeframeDataSource

__all__ = [
    "HTTP_REQUEST",
    "HTTP_RESPONSE",
    "from_request",
    "from_response",
    "make_reply",
    "parse_request",
    "register",
    "to_request",
    "to_response",
]


def register(spark: SparkSession) -> None:
    """Adds the formats `edgeframe` and `httpjson` to a session."""
    spark.dataSource.register(EdgeframeDataSource)
    spark.dataSource.register(HttpJsonDataSource)
