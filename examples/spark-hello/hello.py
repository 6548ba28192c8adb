"""The `hello` service as a Spark query: {"foo": "hello", "bar": 3} gets {"fooLength": 5}."""

from pyspark.sql import SparkSession
from pyspark.sql import functions as F
from pyspark.sql.streaming import StreamingQuery

from edgeframe import Client
from edgeframe.spark import make_reply, parse_request, register


def start(
    spark: SparkSession, checkpoint: str, url: str | None = None, token: str | None = None
) -> StreamingQuery:
    Client(url, token).define("endpoints", "spark-hello")
    server = {name: value for name, value in {"url": url, "token": token}.items() if value}

    requests = spark.readStream.format("edgeframe").options(**server, endpoint="spark-hello").load()
    greetings = parse_request(requests, "foo STRING, bar INT", token=token)
    replies = make_reply(
        greetings.withColumn("fooLength", F.length(F.coalesce("foo", F.lit("")))), "fooLength"
    )
    sink = replies.writeStream.format("edgeframe").options(**server, replyTo="spark-hello")
    return sink.start(checkpointLocation=checkpoint)


if __name__ == "__main__":
    session = SparkSession.builder.appName("hello").getOrCreate()
    register(session)
    start(session, ".edgeframe/checkpoints/spark-hello").awaitTermination()
