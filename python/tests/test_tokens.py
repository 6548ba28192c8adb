from pathlib import Path

import duckdb
import pyarrow as pa
import pytest
from duckdb_extensions import import_extension

from edgeframe import Client, EdgeframeError
from support.server import URL, serving, submit, token_for
from support.spark import text_under


def test_a_writer_and_an_executor_need_only_their_own_scope(client, name):
    client.define("topics", name, schema="n INT")
    client.define("endpoints", name, schema="n INT")
    scoped = Client(URL, token_for(f"write:topics/{name}", f"execute:endpoints/{name}"))
    assert scoped.append(name, [{"n": 1}]).rows == 1
    with serving(scoped, name, lambda batch: batch["n"]):
        assert submit(name, {"n": 1})().json() == {"reply": 1}
    with pytest.raises(EdgeframeError, match="forbidden"):
        scoped.read(name)


def test_duckdb_reads_a_large_topic_by_url_only_with_a_token(client, name, tmp_path):
    client.define("topics", name, schema="n BIGINT", partitions=2, key="n")
    client.append(name, pa.table({"n": pa.arange(0, 2_000_000)}))
    database = duckdb.connect(config={"extension_directory": str(tmp_path)})
    import_extension("httpfs", con=database)
    query = f"SELECT count(*), sum(n) FROM read_ndjson('{URL}/v1/topics/{name}/rows')"
    with pytest.raises(duckdb.HTTPException):
        database.sql(query)
    database.execute("CREATE SECRET (TYPE http, BEARER_TOKEN ?)", [token_for(f"read:topics/{name}")])
    assert database.sql(query).fetchall() == [(2_000_000, sum(range(2_000_000)))]


def test_sparks_plans_and_event_log_hold_no_token(spark, client, name, capsys):
    client.define("topics", name, schema="n INT")
    token = token_for(f"read:topics/{name}", f"write:topics/{name}")
    server = {"url": URL, "token": token}
    table = {"http.url": f"{URL}/v1/tables/{name}", "http.Authorization": f"Bearer {token}"}

    rows = spark.read.format("edgeframe").load(name, **server)
    rows = rows.union(spark.read.format("httpjson").load(**table))
    rows.write.format("edgeframe").save(name, mode="append", **server)
    rows.explain(extended=True)
    spark.readStream.format("edgeframe").load(name, **server).explain(extended=True)
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()

    for text in (capsys.readouterr().out, text_under(Path(spark.conf.get("spark.eventLog.dir")))):
        assert "httpjson" in text
        assert text.count(token) == 0
