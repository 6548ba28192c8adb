import hashlib
import json
import re
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, Self

import pyarrow as pa
from pyspark.ml import Transformer
from pyspark.ml.util import DefaultParamsReadable, DefaultParamsWritable, MLWriter
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType

from ...connection import Connection, path_of
from ...errors import invalid_option
from ...transform import transform_rows
from ..columns import check_unused, column_named, computed_once, find_field
from ..schemas import arrow_schema
from .params import HTTPParams

_RESULT, _OUTPUT, _ERROR = "edgeframe:result", "edgeframe:output", "edgeframe:error"
_CREDENTIAL_HEADER = re.compile("auth|key|token|secret|password|cookie|signature", re.IGNORECASE)


class ServerTransformer(Transformer, HTTPParams, DefaultParamsReadable[Any], DefaultParamsWritable):
    """Defines a transform on the server, and has each task send its rows through that."""

    def __init__(self, **params: Any) -> None:
        super().__init__()
        self._setDefault(errorCol=f"{self.uid}_errors")
        self.setParams(**params)

    def setParams(self, **params: Any) -> Self:
        for name, value in params.items():
            setter = getattr(self, f"set{name[:1].upper()}{name[1:]}", None)
            if setter is None:
                known = ", ".join(each.name for each in self.params)
                raise TypeError(f'{type(self).__name__} has no parameter "{name}". It has {known}.')
            if value is not None:
                setter(value)
        return self

    def write(self) -> MLWriter:
        for name, value in (self._value("headers") or {}).items():
            if isinstance(value, str) and _CREDENTIAL_HEADER.search(name):
                advice = 'Keep it on the server, and give it as {"secret": "UPSTREAM_…"}.'
                raise invalid_option("headers", f'saving would write out the value of "{name}". {advice}')
        return super().write()

    @abstractmethod
    def _source(self) -> dict[str, Any]:
        """The transform's options that say what to send, and how to read the reply."""

    @abstractmethod
    def _sent_columns(self, df: DataFrame) -> list[str]: ...

    def _transform(self, dataset: DataFrame) -> DataFrame:
        output_col, error_col = self.getOutputCol(), self.getErrorCol()
        check_unused(dataset, [output_col, error_col], "Set outputCol and errorCol to new names.")
        sent = StructType([find_field(dataset, name) for name in self._sent_columns(dataset)])
        connection = Connection.to(self._value("serverUrl"), self._token)
        name = self._define(connection)
        # A run without rows finds a mistake now, and gives the types of the result.
        schema = transform_rows(connection, name, arrow_schema(sent).empty_table()).schema
        added = from_arrow_schema(pa.schema([schema.field(_OUTPUT), schema.field(_ERROR)]))

        def call(chunks: Iterator[pa.Array]) -> Iterator[pa.Array]:
            for chunk in chunks:
                for batch in transform_rows(connection, name, pa.RecordBatch.from_struct_array(chunk)):
                    yield batch.select([_OUTPUT, _ERROR]).to_struct_array()

        rows = F.struct(*(column_named(each).alias(each) for each in sent.names))
        result = column_named(_RESULT)
        return (
            dataset.withColumn(_RESULT, computed_once(call, added, rows))
            .withColumns({output_col: result[_OUTPUT], error_col: result[_ERROR]})
            .drop(_RESULT)
        )

    def _define(self, connection: Connection) -> str:
        options = {
            **self._source(),
            **{
                name: self._value(name)
                for name in ("headers", "concurrency", "handlingStrategy", "maxAttempts", "rateLimit")
            },
            "timeoutMs": _milliseconds(self.getTimeout()),
            "deadlineMs": _milliseconds(self.getConcurrentTimeout()),
            "outputCol": _OUTPUT,
            "errorCol": _ERROR,
        }
        definition = {name: value for name, value in options.items() if value is not None}
        # Equal settings get one name, so they share a rate limit and leave one definition behind.
        digest = hashlib.sha256(json.dumps(definition, sort_keys=True).encode()).hexdigest()
        name: str = self._value("transformName") or f"spark-{digest[:16]}"
        connection.call("PUT", path_of("transforms", name), json=definition)
        return name


def _milliseconds(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds * 1000)
