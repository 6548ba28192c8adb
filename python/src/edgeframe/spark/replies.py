from collections.abc import Mapping

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .columns import check_unused, column_named, find_field
from .http_structs import HTTP_RESPONSE, is_response

# The fields of a reply whose body the server is to print, just as it prints a pipeline's.
STATUS, BODY = "_status", "_body"


def make_reply(
    df: DataFrame,
    column: str,
    *,
    status: int | Column = 200,
    headers: Mapping[str, str | Column] | None = None,
    name: str = "reply",
) -> DataFrame:
    """Adds the column that a stream with `replyTo` answers with.

    Text and bytes go raw, a response as it is, and a null as no body. A struct, a map or an array of them
    goes as JSON, and any other value as `{"<column>": value}`.
    """
    field = find_field(df, column)
    if name != field.name:
        check_unused(df, [name], "Give the reply another name, and set replyCol to it.")
    value = column_named(field.name)
    if is_response(field.dataType):
        if headers or not isinstance(status, int) or status != 200:
            raise ValueError(f'"{column}" holds whole responses, with a status and headers of their own.')
        return df.withColumn(name, value)
    if not _stands_alone(field.dataType):
        value = F.when(value.isNotNull(), F.struct(value.alias(field.name)))
    code = F.lit(status).cast("int")
    if headers:
        return df.withColumn(name, _response(value, field.dataType, code, headers))
    return df.withColumn(name, F.struct(code.alias(STATUS), value.alias(BODY)))


def _stands_alone(kind: T.DataType) -> bool:
    if isinstance(kind, T.ArrayType):
        return isinstance(kind.elementType, T.StructType | T.MapType)
    return isinstance(kind, T.StringType | T.BinaryType | T.StructType | T.MapType)


def _response(value: Column, kind: T.DataType, status: Column, headers: Mapping[str, str | Column]) -> Column:
    """Only a whole response has room for headers, so here Spark prints the body."""
    if isinstance(kind, T.StringType):
        content_type = "text/plain; charset=utf-8"
    elif isinstance(kind, T.BinaryType):
        content_type = "application/octet-stream"
    else:
        content_type = "application/json"
        value = F.to_json(value, {"ignoreNullFields": "false", "timeZone": "UTC"})
    named = {"content-type": F.when(value.isNotNull(), content_type)}
    named |= {name.lower(): F.lit(text).cast("string") for name, text in headers.items()}
    pairs = F.array(
        *(F.struct(F.lit(name).alias("name"), text.alias("value")) for name, text in named.items())
    )
    types = HTTP_RESPONSE.toNullable()
    return _struct(
        types,
        headers=F.filter(pairs, lambda pair: pair["value"].isNotNull()),
        entity=F.when(value.isNotNull(), _struct(types["entity"].dataType, content=value.cast("binary"))),
        statusLine=_struct(types["statusLine"].dataType, statusCode=status),
    )


def _struct(kind: T.DataType, **given: Column) -> Column:
    """Null in the fields that are not given."""
    assert isinstance(kind, T.StructType)
    return F.struct(
        *(given.get(each.name, F.lit(None).cast(each.dataType)).alias(each.name) for each in kind)
    )
