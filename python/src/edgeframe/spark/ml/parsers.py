"""How a row becomes a request, and a reply a value. These only describe it: the server does the work."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from pyspark.sql.types import DataType, StructField


@dataclass
class JSONInputParser:
    """Another way to give a SimpleHTTPTransformer its `url`, `method` and `headers`."""

    url: str | None = None
    method: str | None = None
    headers: Mapping[str, Any] | None = None

    def setUrl(self, value: str) -> Self:
        self.url = value
        return self

    def setMethod(self, value: str) -> Self:
        self.method = value
        return self

    def setHeaders(self, value: Mapping[str, Any]) -> Self:
        self.headers = value
        return self


@dataclass
class JSONOutputParser:
    """Reads a reply's JSON as a type, or as DDL says. When rows are batched, it is the type of one item."""

    dataType: DataType | str | None = None

    def setDataType(self, value: DataType | str) -> Self:
        self.dataType = value
        return self

    def getDataType(self) -> DataType | str | None:
        return self.dataType


@dataclass
class StringOutputParser:
    """Gives a reply's text."""


def to_output(parser: JSONOutputParser | StringOutputParser | str | dict[str, Any]) -> str | dict[str, Any]:
    """The transform's option `output`, which is also how a parser is saved."""
    if isinstance(parser, str | dict):
        return parser
    if isinstance(parser, StringOutputParser):
        return "string"
    if not isinstance(parser, JSONOutputParser) or parser.dataType is None:
        raise TypeError("Expected JSONOutputParser().setDataType(...) or StringOutputParser().")
    kind = parser.dataType
    if isinstance(kind, str):
        return kind
    json = kind.jsonValue()
    return json if isinstance(json, dict) else kind.simpleString()


def from_output(output: str | dict[str, Any]) -> JSONOutputParser | StringOutputParser:
    if isinstance(output, dict):
        return JSONOutputParser(StructField.fromJson({"name": "output", "type": output}).dataType)
    return StringOutputParser() if output == "string" else JSONOutputParser(output)
