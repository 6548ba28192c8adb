"""Answers `topic NAME` and `file NAME` with the milliseconds of a read. `serve ENDPOINT` starts a query."""

import sys
import time
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

import hello
from edgeframe import Client
from edgeframe.spark import make_reply, register

client = Client()
folder = Path(sys.argv[1])
settings = {
    "spark.driver.host": "127.0.0.1",
    "spark.local.dir": str(folder),
    "spark.log.level": "ERROR",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
}
spark = SparkSession.builder.master("local[*]").config(map=settings).getOrCreate()
register(spark)


def digest(df: DataFrame) -> tuple[int, int]:
    """Needs every value of every row."""
    return tuple(df.agg(F.count("*"), F.sum(F.hash(*df.columns))).collect()[0])


def serve(endpoint: str) -> None:
    for query in spark.streams.active:
        query.stop()
    checkpoint = str(folder / endpoint)
    if endpoint == "spark-hello":
        hello.start(spark, checkpoint)
        return
    client.define("endpoints", endpoint, schema="foo STRING, bar INT")
    requests = spark.readStream.format("edgeframe").load(endpoint=endpoint)
    replies = make_reply(requests.withColumn("fooLength", F.length("foo")), "fooLength")
    replies.writeStream.format("edgeframe").start(replyTo=endpoint, checkpointLocation=checkpoint)


digests = {}
for line in sys.stdin:
    question, name = line.split()
    if question == "serve":
        serve(name)
        print(0)
        continue
    ddl = client.describe("topics", name)["ddl"]
    start = time.perf_counter()
    if question == "topic":
        result = digest(spark.read.format("edgeframe").load(name))
    else:
        result = digest(spark.read.schema(ddl).json(str(folder / name)))
    print((time.perf_counter() - start) * 1000)
    assert digests.setdefault(name, result) == result, "The topic and the file gave different rows."
