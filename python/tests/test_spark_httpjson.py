import base64
import datetime
import gzip
import ssl
import subprocess

import pytest
from pyspark.sql.types import StructType

from edgeframe import EdgeframeError
from edgeframe.spark.httpjson import HttpJsonDataSource
from support.network import json_answer, web_service

SCHEMA = StructType().add("n", "integer").add("at", "timestamp")


def table_of(*partitions):
    """A server of the protocol, whose partitions are these bodies."""

    def answer(call):
        if call.path.endswith("/GetTable"):
            return json_answer({"name": "pets", "schema": SCHEMA.jsonValue(), "error": None})
        if call.path.endswith("/PlanInputPartitions"):
            payloads = [base64.b64encode(bytes([index])).decode() for index in range(len(partitions))]
            return json_answer({"partitions": [{"payload": payload} for payload in payloads]})
        body = partitions[base64.b64decode(call.json["payload"])[0]]
        if call.headers["accept-encoding"] == "gzip":
            return 200, {"content-encoding": "gzip"}, gzip.compress(body)
        return 200, {}, body

    return web_service(answer)


def load(spark, url, **options):
    return spark.read.format("httpjson").options(**{"http.url": url}, **options).load()


def test_http_options_shape_the_calls_and_the_rest_go_to_the_server(spark):
    many = b"".join(b'{"n":%d,"unknown":1}\n' % n for n in range(2, 100_000))
    odd = b'\x1e{"n":0,"at":"2001-01-31T00:47:00.1234567Z"}\r\n\n{"n":"1","at":60}'
    options = {"http.user": "zoë", "http.password": "a:b", "http.gzip": "true", "http.X-Team": "Ops"}
    with table_of(odd, b"", many) as (url, calls):
        rows = load(spark, f"{url}/pets/", **options, anyOption="Kept").toArrow().sort_by("n")

    assert rows["n"].to_pylist() == list(range(100_000))
    assert rows["at"][:3].to_pylist() == [
        datetime.datetime(2001, 1, 31, 0, 47, 0, 123456, datetime.UTC),
        datetime.datetime(1970, 1, 1, 0, 1, tzinfo=datetime.UTC),
        None,
    ]
    assert [call.path for call in calls].count("/pets/ReadPartition") == 3
    for call in calls:
        assert call.json["options"] == {"anyoption": "Kept"}
        assert base64.b64decode(call.headers["authorization"].removeprefix("Basic ")).decode() == "zoë:a:b"
        assert (call.headers["x-team"], call.headers["accept-encoding"]) == ("Ops", "gzip")


def test_a_bad_value_fails_the_read_unless_it_is_permissive(spark):
    with table_of(b'{"n":1}\n{"n":1.5}\n') as (url, _):
        with pytest.raises(Exception, match='Row 2 of a partition, field "n"'):
            load(spark, url).collect()
        assert [row.n for row in load(spark, url, mode="PERMISSIVE").collect()] == [1, None]


@pytest.mark.parametrize(("body", "row"), [(b'null\n{"n":1}\n', 1), (b'{"n":1}\nnull\n', 2)])
def test_a_line_of_null_is_not_a_row(spark, body, row):
    with table_of(body) as (url, _), pytest.raises(Exception, match=f"Row {row} of a partition: expected"):
        load(spark, url).collect()


def test_a_plan_with_no_partitions_is_an_empty_table(spark):
    with table_of() as (url, _):
        assert load(spark, url).collect() == []


def test_the_servers_error_is_shown(spark):
    with (
        web_service(lambda _: json_answer({"error": "No such zoo."})) as (url, _),
        pytest.raises(Exception, match="GetTable failed: No such zoo"),
    ):
        load(spark, url)


def test_ignoring_certificates_skips_only_the_check_of_the_host_name(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=another.test"]
    subprocess.run([*make, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))

    with web_service(lambda _: json_answer({"schema": SCHEMA.jsonValue()}), tls) as (url, _):
        assert HttpJsonDataSource({"http.url": url, "http.ignorecertificates": "true"}).schema() == SCHEMA
        with pytest.raises(EdgeframeError, match="mismatch"):
            HttpJsonDataSource({"http.url": url}).schema()
