import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import pyspark
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.streaming import StreamingQuery

from edgeframe.spark import register

from .server import PATIENCE_SECONDS, SERVER

# PySpark lets only warnings reach the console.
_LOG_SETTINGS = """
rootLogger = {level}, file
appender.file.type = File
appender.file.name = file
appender.file.fileName = {file}
"""


def start_spark(master: str, folder: Path, log_level: str = "OFF") -> SparkSession:
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    os.environ["PYTHONWARNINGS"] = "ignore::FutureWarning"
    os.environ["SPARK_HOME"] = str(_spark_home(folder, log_level))
    # A short run never earns back the time of the optimising compiler.
    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.extraJavaOptions": quick_start,
        "spark.executor.extraJavaOptions": quick_start,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.eventLog.enabled": "true",
        "spark.eventLog.compress": "false",
        "spark.eventLog.dir": str(folder),
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": "Asia/Kolkata",
        "spark.sql.warehouse.dir": str(folder),
    }
    spark = SparkSession.builder.master(master).config(map=settings).getOrCreate()
    register(spark)
    return spark


def _spark_home(folder: Path, log_level: str) -> Path:
    """One without pyspark.zip, which each new worker would compile, within the 10 s that it has to start."""
    home = folder / "spark-home"
    (home / "conf").mkdir(parents=True)
    log_settings = _LOG_SETTINGS.format(level=log_level, file=folder / "spark.log")
    (home / "conf/log4j2.properties").write_text(log_settings)
    for part in ("bin", "jars"):
        (home / part).symlink_to(Path(pyspark.__file__).with_name(part))
    return home


def read(spark: SparkSession, **options: object) -> DataFrame:
    return spark.read.format("edgeframe").options(**SERVER, **options).load()


def write(df: DataFrame, **options: object) -> None:
    df.write.format("edgeframe").options(**SERVER, **options).mode("append").save()


def read_stream(spark: SparkSession, **options: object) -> DataFrame:
    return spark.readStream.format("edgeframe").options(**SERVER, **options).load()


def start_stream(df: DataFrame, checkpoint: Path, **options: object) -> StreamingQuery:
    sink = df.writeStream.format("edgeframe").options(**SERVER, **options)
    return sink.start(checkpointLocation=str(checkpoint))


def drain(df: DataFrame, checkpoint: Path, **options: object) -> StreamingQuery:
    """Streams what there is now to a topic."""
    sink = df.writeStream.format("edgeframe").options(**SERVER, **options).trigger(availableNow=True)
    with stopping(sink.start(checkpointLocation=str(checkpoint))) as query:
        assert query.awaitTermination(PATIENCE_SECONDS)
    return query


@contextlib.contextmanager
def stopping(query: StreamingQuery) -> Iterator[StreamingQuery]:
    try:
        yield query
    finally:
        failure = query.exception()
        query.stop()
        if failure:
            raise failure


def forget_last_commit(checkpoint: Path) -> None:
    """Leaves the checkpoint as a crash would, after a batch's rows were written and before its commit."""
    last = max((checkpoint / "commits").glob("[0-9]*"), key=lambda file: int(file.name))
    last.unlink()
    last.with_name(f".{last.name}.crc").unlink(missing_ok=True)


def text_under(folder: Path) -> str:
    return "".join(file.read_text(errors="replace") for file in folder.rglob("*") if file.is_file())
