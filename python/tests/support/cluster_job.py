"""Two queries on executors that are separate processes. They run until the test kills them."""

import sys
from pathlib import Path

from pyspark.sql import SparkSession
from pyspark.sql.streaming import StreamingQuery

from edgeframe.spark import make_reply, parse_request

from .server import PATIENCE_SECONDS, TOKEN
from .spark import read_stream, start_spark, start_stream


def copy_rows(spark: SparkSession, name: str, folder: Path) -> StreamingQuery:
    rows = read_stream(spark, topic=name, maxRowsPerTrigger=1000)
    return start_stream(
        rows, folder / "copy", topic=f"{name}-copy", maxPacketSize=2000, partitions=3, key="n"
    )


def name_digits(spark: SparkSession, name: str, folder: Path) -> StreamingQuery:
    names = spark.sql("SELECT id AS n, concat('number ', id) AS name FROM range(100)")
    requests = parse_request(read_stream(spark, endpoint=name), "n BIGINT", token=TOKEN)
    joined = requests.repartition(2, "n").join(names, "n")
    return start_stream(make_reply(joined, "name"), folder / "serve", replyTo=name)


if __name__ == "__main__":
    name, folder = sys.argv[1], Path(sys.argv[2])
    session = start_spark("local-cluster[2,1,1024]", folder, log_level="INFO")
    copy_rows(session, name, folder)
    name_digits(session, name, folder)
    session.streams.awaitAnyTermination(2 * PATIENCE_SECONDS)
