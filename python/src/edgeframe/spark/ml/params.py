"""The parameters that both transformers have."""

from typing import Any, Self

from pyspark.ml.param import Param, Params, TypeConverters
from pyspark.ml.param.shared import HasInputCol, HasOutputCol


def param(name: str, doc: str, converter: Any = TypeConverters.identity) -> "Param[Any]":
    return Param(Params._dummy(), name, doc, converter)


class HTTPParams(HasInputCol, HasOutputCol):
    errorCol = param("errorCol", "the column that says why a row has no output", TypeConverters.toString)
    headers = param("headers", 'sent with each call; a value may be {"secret": "UPSTREAM_…"}', dict)
    concurrency = param("concurrency", "calls in flight for each task", TypeConverters.toInt)
    timeout = param("timeout", "seconds for one attempt", TypeConverters.toFloat)
    concurrentTimeout = param(
        "concurrentTimeout", "seconds for a row with its retries", TypeConverters.toFloat
    )
    handlingStrategy = param(
        "handlingStrategy", '"advanced" retries, "basic" does not', TypeConverters.toString
    )
    maxAttempts = param("maxAttempts", "attempts for a row", TypeConverters.toInt)
    rateLimit = param("rateLimit", '{"requests": n, "perSeconds": s}, for the whole cluster', dict)
    serverUrl = param("serverUrl", "the Edgeframe server; by default EDGEFRAME_URL", TypeConverters.toString)
    transformName = param("transformName", "the transform's name on the server", TypeConverters.toString)

    # No Param, since those are printed and saved.
    _token: str | None = None

    def setToken(self, value: str | None) -> Self:
        """Edgeframe's token, by default EDGEFRAME_TOKEN. It is never saved."""
        self._token = value
        return self

    def setInputCol(self, value: str) -> Self:
        return self._set(inputCol=value)

    def setOutputCol(self, value: str) -> Self:
        return self._set(outputCol=value)

    def setErrorCol(self, value: str) -> Self:
        return self._set(errorCol=value)

    def setHeaders(self, value: dict[str, Any]) -> Self:
        return self._set(headers=value)

    def setConcurrency(self, value: int) -> Self:
        return self._set(concurrency=value)

    def setTimeout(self, value: float) -> Self:
        return self._set(timeout=value)

    def setConcurrentTimeout(self, value: float) -> Self:
        return self._set(concurrentTimeout=value)

    def setHandlingStrategy(self, value: str) -> Self:
        return self._set(handlingStrategy=value)

    def setMaxAttempts(self, value: int) -> Self:
        return self._set(maxAttempts=value)

    def setRateLimit(self, value: dict[str, float]) -> Self:
        return self._set(rateLimit=value)

    def setServerUrl(self, value: str) -> Self:
        return self._set(serverUrl=value)

    def setTransformName(self, value: str) -> Self:
        return self._set(transformName=value)

    def getErrorCol(self) -> Any:
        return self._value("errorCol")

    def getConcurrency(self) -> Any:
        return self._value("concurrency")

    def getTimeout(self) -> Any:
        return self._value("timeout")

    def getConcurrentTimeout(self) -> Any:
        return self._value("concurrentTimeout")

    def getHandlingStrategy(self) -> Any:
        return self._value("handlingStrategy")

    def _value(self, name: str) -> Any:
        """None leaves the choice to the server."""
        return self.getOrDefault(name) if self.isDefined(name) else None
