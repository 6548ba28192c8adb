import datetime
import decimal
import sys
import time

import pyarrow as pa
import pytest
from pyspark import TaskContext
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema

from support.server import SERVER, TOKEN, URL
from support.spark import read, write

UTC = datetime.UTC
EARLIEST, LATEST = datetime.datetime.min, datetime.datetime.max
NAN, INFINITY = float("nan"), float("inf")

EXTREMES = {
    "boolean": (pa.bool_(), [True, False]),
    "byte": (pa.int8(), [-128, 127]),
    "short": (pa.int16(), [-32768, 32767]),
    "int": (pa.int32(), [-(2**31), 2**31 - 1]),
    "long": (pa.int64(), [-(2**63), 2**63 - 1]),
    "float": (pa.float32(), [3.4028234663852886e38, 1.401298464324817e-45, -0.0, NAN, -INFINITY]),
    "double": (pa.float64(), [sys.float_info.max, 5e-324, -0.0, NAN, INFINITY]),
    "whole": (pa.decimal128(38, 0), [decimal.Decimal(10**38 - 1), decimal.Decimal(1 - 10**38)]),
    "fraction": (pa.decimal128(38, 38), [decimal.Decimal("1e-38"), decimal.Decimal("-0." + "9" * 38)]),
    "a text, odd.name": (pa.string(), ["", '\0"\\\n', "é😀\uffff", "x" * 100_000]),
    "binary": (pa.binary(), [b"", bytes(range(256))]),
    "date": (pa.date32(), [EARLIEST.date(), LATEST.date(), datetime.date(1582, 10, 10)]),
    "timestamp": (pa.timestamp("us", "UTC"), [EARLIEST.replace(tzinfo=UTC), LATEST.replace(tzinfo=UTC)]),
    "ntz": (pa.timestamp("us"), [EARLIEST, LATEST, datetime.datetime(1969, 12, 31, 23, 59, 59, 999999)]),
    "array": (pa.list_(pa.list_(pa.int32())), [[], [None], [[1, None], []]]),
    "map": (pa.map_(pa.int32(), pa.string()), [[], [(1, None), (-1, "a")]]),
    "struct": (
        pa.struct({"a": pa.list_(pa.struct({"b": pa.binary()})), "c": pa.map_(pa.string(), pa.date32())}),
        [{"a": None, "c": None}, {"a": [{"b": b"1"}, None], "c": [("k", LATEST.date())]}],
    ),
}


def test_every_type_survives_from_spark_to_a_topic_and_back(spark, client, name):
    columns = {key: pa.array([*values, *[None] * 6][:6], kind) for key, (kind, values) in EXTREMES.items()}
    table = pa.table({"row": range(6), **columns})
    df = spark.createDataFrame(table, from_arrow_schema(table.schema, prefer_timestamp_ntz=True))
    write(df, topic=name)

    from_topic = read(spark, topic=name)
    over_json = spark.read.format("httpjson").options(
        **{"http.url": f"{URL}/v1/tables/{name}", "http.Authorization": f"Bearer {TOKEN}"}
    )
    assert from_topic.schema == df.schema
    for result in (from_topic.toArrow(), client.read(name).read_all(), over_json.load().toArrow()):
        # As text, so that NaN equals itself and -0.0 does not equal 0.0.
        assert repr(result.cast(table.schema).sort_by("row").to_pylist()) == repr(table.to_pylist())


def test_tasks_write_and_read_in_parallel(spark, client, name):
    write(spark.range(0, 50_000, 1, 3), topic=name, partitions=2, key="id", maxPacketSize=20_000)
    assert client.describe("topics", name)["key"] == "id"

    df = read(spark, topic=name, partitionSize=15_000, meta=True)
    tasks = F.count_distinct(F.col("task"))
    facts = df.withColumn("task", F.spark_partition_id()).agg(
        F.count("*"), F.count_distinct("id"), F.count_distinct("_partition", "_offset"), tasks
    )
    assert tuple(facts.first()) == (50_000, 50_000, 50_000, 4)


def test_a_retried_task_adds_no_rows(spark, client, name):
    def fail_once_midway(batches):
        for index, batch in enumerate(batches):
            if index == 8 and TaskContext.get().attemptNumber() == 0:
                # The first attempt must have written something for the second to repeat.
                while client.describe("topics", name)["offsets"][0]["end"] == 0:
                    time.sleep(0.05)
                raise RuntimeError("the first attempt fails")
            yield batch

    df = spark.range(0, 100_000, 1, 1)
    write(df.mapInArrow(fail_once_midway, df.schema), topic=name, maxPacketSize=50_000)
    assert client.read(name).read_all()["id"].to_pylist() == list(range(100_000))


def test_sql_reads_and_writes_through_a_view(spark, client, name):
    client.define("topics", name, schema="n BIGINT, word STRING")
    view = f"""CREATE OR REPLACE TEMPORARY VIEW words USING edgeframe
               OPTIONS (httpServletUrl '{URL}', token '{TOKEN}', topic '{name}')"""
    spark.sql(view)
    assert spark.sql("SELECT * FROM words").collect() == []
    spark.sql("INSERT INTO words VALUES (1, 'one'), (2, 'two')")
    spark.sql(view)
    assert spark.sql("SELECT word FROM words WHERE n = 2").first().word == "two"


def test_a_given_schema_chooses_columns(spark, client, name):
    client.define("topics", name, schema="n INT NOT NULL, word STRING, extra STRING")
    write(spark.sql("SELECT 'one' AS WORD, 1Y AS n"), topic=name)
    reader = spark.read.format("edgeframe").options(**SERVER)
    assert [tuple(row) for row in reader.schema("word STRING, n INT").load(name).collect()] == [("one", 1)]
    with pytest.raises(Exception, match='Column "n" is string in Spark, but int in topic'):
        reader.schema("n STRING").load(name).collect()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("1 AS n, named_struct('x', 1.5D) AS at", 'Column "at.x" is double in Spark, but int in topic'),
        ("1L AS n", 'Column "n" is bigint in Spark, but int in topic'),
        ("1 AS n, 2 AS m", 'has no column "m"'),
        ("named_struct('x', 1) AS at", 'Column "n" is NOT NULL'),
    ],
)
def test_a_mismatch_is_named_before_any_row_is_written(spark, client, name, columns, message):
    client.define("topics", name, schema="n INT NOT NULL, at STRUCT<x: INT>")
    with pytest.raises(Exception, match=message):
        write(spark.sql(f"SELECT {columns}"), topic=name)
    assert len(client.read(name).read_all()) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"failOnDataLos": "false"}, 'Did you mean "failOnDataLoss"'),
        ({"partitionSize": "many"}, 'Option "partitionSize": expected a whole number'),
        ({"includesTimestamp": "yes"}, 'Option "includesTimestamp": expected false or true'),
        ({"msFetchPeriod": "5"}, 'Option "msFetchPeriod": it does not apply to a batch read'),
        ({"includesTimestamp": "true", "timestampColumnName": "N"}, 'has a column "N" of its own'),
    ],
)
def test_a_bad_option_is_an_error(spark, client, name, options, message):
    client.define("topics", name, schema="n INT")
    with pytest.raises(Exception, match=message) as caught:
        read(spark, topic=name, **options).collect()
    assert TOKEN not in str(caught.value)


def test_a_topic_cannot_be_overwritten(spark, name):
    with pytest.raises(Exception, match="cannot be replaced"):
        spark.range(1).write.format("edgeframe").options(**SERVER).mode("overwrite").save(name)
