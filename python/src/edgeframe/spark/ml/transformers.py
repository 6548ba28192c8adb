import re
from typing import Any, Self

from pyspark.ml.param import TypeConverters
from pyspark.sql import DataFrame

from .base import ServerTransformer
from .params import param
from .parsers import JSONInputParser, JSONOutputParser, StringOutputParser, from_output, to_output

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


class SimpleHTTPTransformer(ServerTransformer):
    """Sends `inputCol` to `url` as JSON, and adds the parsed reply as `outputCol`, or else `errorCol`.

    >>> parser = JSONOutputParser().setDataType("label STRING")
    >>> SimpleHTTPTransformer(inputCol="text", outputCol="result", url=url, outputParser=parser).transform(df)
    """

    url = param("url", "the service; {column} in its path or query is filled in", TypeConverters.toString)
    method = param("method", "the HTTP method; by default POST", TypeConverters.toString)
    maxBatchSize = param("maxBatchSize", "rows to send in one JSON array", TypeConverters.toInt)
    outputParser = param("outputParser", "how a reply is read; by default as text", to_output)

    def setUrl(self, value: str) -> Self:
        return self._set(url=value)

    def setMethod(self, value: str) -> Self:
        return self._set(method=value)

    def setMaxBatchSize(self, value: int) -> Self:
        return self._set(maxBatchSize=value)

    def setInputParser(self, value: JSONInputParser) -> Self:
        return self.setParams(url=value.url, method=value.method, headers=value.headers)

    def setOutputParser(self, value: JSONOutputParser | StringOutputParser) -> Self:
        return self._set(outputParser=value)

    def getUrl(self) -> Any:
        return self._value("url")

    def getMaxBatchSize(self) -> Any:
        return self._value("maxBatchSize")

    def getOutputParser(self) -> JSONOutputParser | StringOutputParser:
        return from_output(self._value("outputParser") or "string")

    def _source(self) -> dict[str, Any]:
        given = {name: self._value(name) for name in ("url", "method", "inputCol", "maxBatchSize")}
        return {**given, "output": self._value("outputParser")}

    def _sent_columns(self, df: DataFrame) -> list[str]:
        if not self.isDefined("inputCol"):
            return df.columns
        return list(dict.fromkeys([self.getInputCol(), *_PLACEHOLDER.findall(self.getUrl() or "")]))


class HTTPTransformer(ServerTransformer):
    """Sends each `HTTP_REQUEST` of `inputCol`, and adds its `HTTP_RESPONSE`, of any status, as `outputCol`.

    >>> HTTPTransformer(inputCol="request", outputCol="response", allowHosts=["example.com"]).transform(df)
    """

    allowHosts = param("allowHosts", "the hosts that requests may reach", TypeConverters.toListString)

    def setAllowHosts(self, value: list[str]) -> Self:
        return self._set(allowHosts=value)

    def _source(self) -> dict[str, Any]:
        return {
            "requestCol": self.getInputCol(),
            "allowHosts": self._value("allowHosts"),
            "output": "response",
        }

    def _sent_columns(self, df: DataFrame) -> list[str]:
        return [self.getInputCol()]
