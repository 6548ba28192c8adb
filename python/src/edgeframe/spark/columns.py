from collections.abc import Callable, Iterable
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.functions import arrow_udf
from pyspark.sql.types import StructField, StructType

from ..errors import EdgeframeError
from .schemas import field_named


def column_named(name: str) -> Column:
    """A column by its exact name, in which a dot is a dot."""
    return F.col("`" + name.replace("`", "``") + "`")


def find_field(df: DataFrame, name: str) -> StructField:
    field = field_named(df.schema, name)
    if field is None:
        detail = f'There is no column "{name}". There are {", ".join(df.columns)}.'
        raise EdgeframeError("unknown_column", detail, facts={"field": name})
    return field


def check_unused(df: DataFrame, names: Iterable[str], advice: str) -> None:
    used = {name.lower() for name in df.columns}
    for name in names:
        if name.lower() in used:
            detail = f'There is a column "{name}" already. {advice}'
            raise EdgeframeError("column_collision", detail, facts={"field": name})
        used.add(name.lower())


def computed_once(function: Callable[..., Any], kind: StructType, *arguments: Column) -> Column:
    """Calls a function on Arrow arrays. Spark would call a deterministic one for each use of its result."""
    # PySpark's annotations lack the form that goes by the function's own.
    make: Any = arrow_udf
    column: Column = make(function, kind).asNondeterministic()(*arguments)
    return column
