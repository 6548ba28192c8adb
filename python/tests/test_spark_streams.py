import os
import signal
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pytest
from pyspark.sql import functions as F

from support import cluster_job
from support.server import PATIENCE_SECONDS, TOKEN, call_all, restart_server, submit, wait_until
from support.spark import drain, forget_last_commit, read_stream, start_stream, stopping, text_under


def append_numbers(client, topic, start, end):
    client.append(topic, pa.table({"n": pa.arange(start, end)}))


def numbers_in(client, topic):
    if topic not in [each["name"] for each in client.definitions("topics")]:
        return []
    return sorted(client.read(topic).read_all()["n"].to_pylist())


def test_triggers_are_capped_and_a_replayed_batch_adds_no_rows(spark, client, name, tmp_path):
    client.define("topics", name, schema="n BIGINT", partitions=2, key="n")
    append_numbers(client, name, 0, 250)
    rows = read_stream(spark, topic=name, maxRowsPerTrigger=100, includesTimestamp=True)
    sink = {"topic": f"{name}-copy", "maxPacketSize": 800, "partitions": 2}

    query = drain(rows, tmp_path, **sink)
    assert [progress.numInputRows for progress in query.recentProgress] == [100, 100, 50]
    forget_last_commit(tmp_path)
    append_numbers(client, name, 250, 260)
    query = drain(rows, tmp_path, **sink)
    assert [progress.numInputRows for progress in query.recentProgress] == [50, 10]

    copied = client.read(f"{name}-copy").read_all().sort_by("n")
    assert copied["n"].to_pylist() == list(range(260))
    assert copied["_TIMESTAMP_"] == client.read(name, meta=True).read_all().sort_by("n")["_timestamp"]


@pytest.mark.parametrize(("options", "copies"), [({"orderBy": "n"}, 1), ({}, 2)])
def test_a_replay_in_another_order_loses_nothing(spark, client, name, tmp_path, options, copies):
    client.define("topics", name, schema="n BIGINT")
    append_numbers(client, name, 0, 50)
    rows = read_stream(spark, topic=name)
    drain(rows, tmp_path, topic=f"{name}-copy", **options)
    forget_last_commit(tmp_path)
    drain(rows.select((49 - F.col("n")).alias("n")), tmp_path, topic=f"{name}-copy", **options)
    assert numbers_in(client, f"{name}-copy") == sorted([*range(50)] * copies)


def test_a_stream_from_the_latest_row_outlasts_a_restart_of_the_server(spark, client, name, tmp_path):
    client.define("topics", name, schema="n BIGINT")
    append_numbers(client, name, -5, 0)
    rows = read_stream(spark, topic=name, startingOffsets="latest", msFetchPeriod=20, maxRowsPerTrigger=100)
    with stopping(start_stream(rows, tmp_path, topic=f"{name}-copy")) as query:
        wait_until(lambda: query.lastProgress or not query.isActive)
        append_numbers(client, name, 0, 300)
        restart_server()
        append_numbers(client, name, 300, 310)
        query.processAllAvailable()
        wait_until(lambda: len(numbers_in(client, f"{name}-copy")) >= 310 or not query.isActive)
    assert numbers_in(client, f"{name}-copy") == list(range(310))


def expire_rows(client, name):
    append_numbers(client, name, 10, 20)
    client.define("topics", name, schema="n BIGINT", retention={"seconds": 1})
    wait_until(lambda: client.describe("topics", name)["offsets"][0]["start"] == 20)
    client.define("topics", name, schema="n BIGINT")


def replace_topic(client, name):
    client.delete("topics", name)
    client.define("topics", name, schema="n BIGINT")


@pytest.mark.parametrize(
    ("lose", "message"), [(expire_rows, "Retention deleted 10 unread rows"), (replace_topic, "another topic")]
)
def test_lost_rows_fail_the_query_unless_it_opts_out(spark, client, name, tmp_path, lose, message):
    client.define("topics", name, schema="n BIGINT")
    append_numbers(client, name, 0, 10)
    drain(read_stream(spark, topic=name), tmp_path, topic=f"{name}-copy")
    lose(client, name)
    append_numbers(client, name, 20, 40)

    with pytest.raises(Exception, match=f"{message}.*failOnDataLoss"):
        drain(read_stream(spark, topic=name), tmp_path, topic=f"{name}-copy")
    drain(read_stream(spark, topic=name, failOnDataLoss=False), tmp_path, topic=f"{name}-copy")
    assert numbers_in(client, f"{name}-copy") == [*range(10), *range(20, 40)]


def test_queries_killed_on_a_cluster_resume_with_each_row_once(spark, client, name, tmp_path):
    client.define("topics", name, schema="n BIGINT", partitions=2, key="n")
    client.define("endpoints", name, mode="distributed", timeoutMs=PATIENCE_SECONDS * 1000, maxAttempts=100)
    append_numbers(client, name, 0, 1000)
    command = [sys.executable, "-m", cluster_job.__name__, name, str(tmp_path)]
    with (tmp_path / "stderr.log").open("w") as log:
        job = subprocess.Popen(command, cwd=Path(__file__).parent, stderr=log, start_new_session=True)
    try:
        replies = call_all(name, [{"n": n} for n in range(20)])
        assert [reply.text for reply in replies] == [f"number {n}" for n in range(20)]
        append_numbers(client, name, 1000, 5000)
        wait_until(lambda: len(numbers_in(client, f"{name}-copy")) > 1000 or job.poll() is not None)
        assert job.poll() is None
    finally:
        # The group is the driver, its JVM and the executors' JVMs.
        os.killpg(job.pid, signal.SIGKILL)
        job.wait()
    assert (tmp_path / "spark.log").read_text().count("Streaming query made progress") > 0
    assert text_under(tmp_path).count(TOKEN) == 0

    waiting = submit(name, {"n": 42})
    with stopping(cluster_job.copy_rows(spark, name, tmp_path)) as query:
        query.processAllAvailable()
    with stopping(cluster_job.name_digits(spark, name, tmp_path)):
        assert waiting().text == "number 42"
    assert numbers_in(client, f"{name}-copy") == list(range(5000))
