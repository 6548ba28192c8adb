"""Web services as stages of a `pyspark.ml` Pipeline, under SynapseML's names."""

from .parsers import JSONInputParser, JSONOutputParser, StringOutputParser
from .transformers import HTTPTransformer, SimpleHTTPTransformer

__all__ = [
    "HTTPTransformer",
    "JSONInputParser",
    "JSONOutputParser",
    "SimpleHTTPTransformer",
    "StringOutputParser",
]
