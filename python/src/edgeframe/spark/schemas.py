"""Whether Spark's columns fit a topic's."""

from typing import Any

import pyarrow as pa
from pyspark.sql import types as T
from pyspark.sql.pandas.types import to_arrow_type

from ..errors import EdgeframeError

_WIDENINGS = ((T.ByteType, T.ShortType, T.IntegerType, T.LongType), (T.FloatType, T.DoubleType))


def schema_of(definition: Any) -> T.StructType:
    return T.StructType.fromJson(definition["schema"])


def arrow_schema(schema: T.StructType) -> pa.Schema:
    return pa.schema(to_arrow_type(schema, timezone="UTC"))


def field_named(schema: T.StructType, name: str) -> T.StructField | None:
    """As in Spark, letter case counts only where it tells two fields apart."""
    alike = [field for field in schema if field.name.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else next((field for field in alike if field.name == name), None)


def check_writable(given: T.StructType, topic: str, stored: T.StructType, *, ignores_unknown: bool) -> None:
    """Throws unless the topic takes each column as it is, or as a wider number."""

    def check(ours: T.DataType, theirs: T.DataType, path: tuple[str, ...]) -> None:
        if isinstance(ours, T.StructType) and isinstance(theirs, T.StructType):
            for field in ours:
                match = field_named(theirs, field.name)
                if match is not None:
                    check(field.dataType, match.dataType, (*path, field.name))
                elif not ignores_unknown:
                    raise _unknown(topic, ".".join((*path, field.name)), theirs)
            for field in theirs:
                if not field.nullable and field_named(ours, field.name) is None:
                    name = ".".join((*path, field.name))
                    detail = f'Column "{name}" is NOT NULL in topic "{topic}", but Spark has no such column.'
                    raise EdgeframeError("missing_value", detail, facts={"field": name})
        elif isinstance(ours, T.ArrayType) and isinstance(theirs, T.ArrayType):
            check(ours.elementType, theirs.elementType, (*path, "element"))
        elif isinstance(ours, T.MapType) and isinstance(theirs, T.MapType):
            check(ours.keyType, theirs.keyType, (*path, "key"))
            check(ours.valueType, theirs.valueType, (*path, "value"))
        elif not _widens(ours, theirs):
            raise _mismatch(topic, ".".join(path), ours, theirs)

    check(given, stored, ())


def check_readable(asked: T.StructType, topic: str, stored: T.StructType) -> None:
    """A schema that the user gives may leave columns out, and change nothing else."""
    for field in asked:
        if field.name not in stored.names:
            raise _unknown(topic, field.name, stored)
        theirs = stored[field.name].dataType
        if not _has_fields_of(theirs, field.dataType):
            raise _mismatch(topic, field.name, field.dataType, theirs)


def _has_fields_of(whole: T.DataType, part: T.DataType) -> bool:
    if isinstance(whole, T.StructType) and isinstance(part, T.StructType):
        return all(
            field.name in whole.names and _has_fields_of(whole[field.name].dataType, field.dataType)
            for field in part
        )
    if isinstance(whole, T.ArrayType) and isinstance(part, T.ArrayType):
        return _has_fields_of(whole.elementType, part.elementType)
    if isinstance(whole, T.MapType) and isinstance(part, T.MapType):
        return whole.keyType == part.keyType and _has_fields_of(whole.valueType, part.valueType)
    return whole == part


def _widens(narrow: T.DataType, wide: T.DataType) -> bool:
    if narrow == wide or isinstance(narrow, T.NullType):
        return True
    if isinstance(narrow, T.DecimalType) and isinstance(wide, T.DecimalType):
        return narrow.scale <= wide.scale and narrow.precision - narrow.scale <= wide.precision - wide.scale
    return any(
        type(narrow) in kinds and type(wide) in kinds[kinds.index(type(narrow)) :] for kinds in _WIDENINGS
    )


def _unknown(topic: str, name: str, stored: T.StructType) -> EdgeframeError:
    detail = f'Topic "{topic}" has no column "{name}". It has {", ".join(stored.names)}.'
    return EdgeframeError("unknown_column", detail, facts={"field": name})


def _mismatch(topic: str, name: str, ours: T.DataType, theirs: T.DataType) -> EdgeframeError:
    detail = (
        f'Column "{name}" is {ours.simpleString()} in Spark, but {theirs.simpleString()} in topic "{topic}". '
        "Give it the topic's type."
    )
    return EdgeframeError("wrong_type", detail, facts={"field": name})
